"""The `tpm` command."""
