"""tpm calibrate: a car's parameters from a bag of its commands and poses."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any, Iterator

from ...errors import LogError
from ...settings import MONITOR_NODE, MonitorSettings, read_parameters
from ...settings.shield import SHIELD_NODE, ShieldSettings
from ..calibration.fit import Calibration, calibrate
from ..calibration.parameter_file import TO_SHOW, accuracy, parameter_file
from ..calibration.stretches import HORIZON
from ..logs import open_log
from ..logs.log import Event, Log
from .monitor_flags import add_params_flags
from .output import atomic_output, check_outputs, print_notes, print_text, strict_json
from .progress import progress
from .text_table import print_table

NODES = {MONITOR_NODE: MonitorSettings, SHIELD_NODE: ShieldSettings}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("log", metavar="LOG", help="A ROS bag with poses and commands")
    parser.add_argument("--topic", metavar="T", help="The pose topic")
    parser.add_argument(
        "--command-topic", metavar="T", help="What the car really got, such as a mux's output"
    )
    add_params_flags(parser)
    parser.add_argument("--out", metavar="YAML", help="Write a parameter file")
    parser.add_argument("--json", action="store_true", help="Print the result as JSON")


def run(arguments: argparse.Namespace) -> None:
    check_outputs([arguments.out], [arguments.log, arguments.params])
    kept: dict[str, dict[str, Any]] = {
        node: read_parameters(arguments.params, node, kind, is_required=False, namespace=arguments.namespace)
        if arguments.params
        else {}
        for node, kind in NODES.items()
    }
    base = ShieldSettings().changed(kept[SHIELD_NODE])
    with progress("Reading") as report:
        log = open_log(
            Path(arguments.log).expanduser(),
            arguments.topic,
            on_progress=report,
            command_topic=arguments.command_topic,
        )
    calibration = _calibrate(log, base)
    if arguments.out:
        with atomic_output(arguments.out) as file:
            file.write_text(parameter_file(calibration, log.path.name, kept), encoding="utf-8")
    if arguments.json:
        topics = {"topic": log.topic, "command_topic": log.command_topic}
        print(strict_json({**calibration._asdict(), "horizon": HORIZON, **topics}))
    else:
        _print_summary(calibration, log)
    print_notes(log.warnings)


def _calibrate(log: Log, base: ShieldSettings) -> Calibration:
    if log.command_topic is None:
        raise LogError(f"{log.path}: no commands found; record a bag with them, or give --command-topic")
    with progress("Calibrating") as report:

        def events() -> Iterator[Event]:
            for event in log.events(scans=False, commands=True):
                report(log.progress)
                yield event

        calibration = calibrate(events(), base)
    if calibration is None:
        raise LogError(
            f"{log.path}: the poses on {log.topic} never move forward for {HORIZON:g} s "
            f"as {log.command_topic} commands; check --topic and --command-topic"
        )
    return calibration


def _print_summary(calibration: Calibration, log: Log) -> None:
    print_text(f"Poses from {log.topic}, commands from {log.command_topic}.")
    if calibration.parameters:
        print_table(["parameter", "value"], calibration.parameters.items())
    for name in calibration.not_shown:
        print(f"The log could not show {name}: {TO_SHOW[name]}.")
    print(accuracy(calibration))
