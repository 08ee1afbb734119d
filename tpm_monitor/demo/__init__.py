"""`tpm demo`: the same steering fault without and with the shield."""
