"""One recording through the supervisor, and its report. See docs/replay.md."""
