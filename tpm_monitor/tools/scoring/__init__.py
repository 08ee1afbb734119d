"""Predictions against what followed, for a replay and an evaluation alike."""
