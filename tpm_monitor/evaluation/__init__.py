"""Replay recordings through the monitor and score it. See docs/replay.md and docs/evaluation.md."""
