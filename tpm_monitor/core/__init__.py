"""Stencil, predictors, safety properties and the monitor. Needs only NumPy."""
