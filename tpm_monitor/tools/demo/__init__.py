"""`tpm demo`: four ways to crash, each without and with the shield."""
