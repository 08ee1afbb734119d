"""Names that `tpm_monitor.ros` once held, and under which these modules still import and run."""
