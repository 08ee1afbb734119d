"""Recordings as people save them: ROS bags, CSV and TUM files. See docs/logs.md."""

from .log import Log, Sample
from .opening import open_log
from .text.columns import read_columns, read_table

__all__ = ["Log", "Sample", "open_log", "read_columns", "read_table"]
