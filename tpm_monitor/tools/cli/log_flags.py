"""The flags that say how to read a log."""

from __future__ import annotations

import argparse

from ..replay.placed_log import LogOptions


def add_log_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("log")
    group.add_argument(
        "--topic", metavar="T", help="The pose topic of a bag or export; /tf or /tf:FRAME for tf"
    )
    group.add_argument(
        "--scan-topic", metavar="T", help="The LaserScan or PointCloud2 topic of a bag; several with commas"
    )
    group.add_argument("--command-topic", metavar="T", help="The topic of a bag that holds the commands")
    group.add_argument("--columns", help="What the columns hold, as in _,t,x,y or t=stamp,x=3,y=4")
    group.add_argument("--time-unit", metavar="UNIT", help="The unit of the time column: s, ms, us or ns")
    group.add_argument(
        "--up-axis",
        metavar="AXIS",
        help="Selects the ground plane by the axis that points up: z (default), y or x; =-y if y points down",
    )
    group.add_argument(
        "--same-frame",
        action="store_true",
        help="The poses are in the map's frame, whatever theirs is called",
    )


def log_options(arguments: argparse.Namespace) -> LogOptions:
    return LogOptions(
        arguments.topic,
        arguments.columns,
        arguments.time_unit,
        arguments.same_frame,
        arguments.scan_topic,
        arguments.command_topic,
        arguments.up_axis,
    )
