"""Recordings as people save them: ROS bags, CSV, TUM and echoed messages. See docs/logs.md."""

from .log import CommandSample, Event, Log, Sample, ScanSample
from .opening import open_log
from .text.columns import read_columns, read_table

__all__ = ["CommandSample", "Event", "Log", "Sample", "ScanSample", "open_log", "read_columns", "read_table"]
