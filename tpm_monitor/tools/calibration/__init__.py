"""A car's parameters, from a recording of its commands and poses."""
