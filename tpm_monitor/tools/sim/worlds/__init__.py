"""Closed-loop worlds. Each function here draws a `Stage` from a seed, with a fault or without."""
