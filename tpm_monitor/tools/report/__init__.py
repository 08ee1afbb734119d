"""`tpm report`: what happened on a recording, why, and where to find time."""
