"""`tpm demo`: a failed controller, an unmapped box and another car, each without and with the shield."""
