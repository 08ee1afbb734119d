"""Keeps the last minute on disk, and cuts incidents from it. See docs/report.md."""
