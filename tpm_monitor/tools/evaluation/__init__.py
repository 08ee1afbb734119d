"""Predictors compared over many recordings, and the experiments of the paper. See docs/evaluation.md."""
