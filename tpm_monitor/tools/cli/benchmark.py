"""tpm benchmark: time, latency and memory, each beside its baseline."""

from __future__ import annotations

import argparse
import math
import tempfile
from importlib.util import find_spec
from pathlib import Path

from ...maps.files import load_map, save_map
from ..benchmarks.candidates import candidate_rows
from ..benchmarks.cycle import cycle_rows
from ..benchmarks.library import Row, endurance_rows, laps, map_rows, update_rows
from ..benchmarks.replay_scaling import replay_rows, scan_replay_rows
from ..benchmarks.signal_scaling import check_rows, long_check_row
from .number_flags import at_least
from .output import print_notes, strict_json
from .progress import progress
from .text_table import print_table

PARTS = (
    "update",
    "map",
    "endurance",
    "replay",
    "scan-replay",
    "node",
    "cycle",
    "supervisor",
    "check",
    "signals",
    "candidates",
)
LONG_DRIVE = "long-drive"  # only on request: it runs in real time
HOUR = 60  # min
SHORTEST_DRIVE = 3.0  # s; the leader has stopped once by then


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--only",
        choices=(*PARTS, LONG_DRIVE),
        nargs="+",
        default=PARTS,
        help=f"Measure only these (default: all but {LONG_DRIVE})",
    )
    parser.add_argument(
        "--minutes",
        type=at_least(1),
        default=HOUR,
        help=f"The length of {LONG_DRIVE}, which runs in real time (default {HOUR})",
    )
    parser.add_argument(
        "--quick", action="store_true", help="A twentieth of the samples; the figures are rough"
    )
    parser.add_argument("--json", action="store_true", help="Print the results as JSON")


def _measure(part: str, scale: float, folder: Path, minutes: float) -> list[Row]:
    if part == "update":
        return update_rows(120 * scale)
    if part == "endurance":
        return endurance_rows(3600 * scale)
    if part == "replay":
        return replay_rows(120 * scale, folder)
    if part == "scan-replay":
        return scan_replay_rows(20 * scale, folder)
    if part == "cycle":
        return cycle_rows(max(30 * scale, SHORTEST_DRIVE))
    if part == "candidates":
        return candidate_rows(max(30 * scale, SHORTEST_DRIVE))
    if part == "check":
        return [*check_rows(60 * scale, folder), long_check_row(60 * HOUR * scale, folder)]
    if part == "map":
        save_map(laps(120)[0], folder / "map.yaml")
        return map_rows(lambda: load_map(folder / "map.yaml"))
    if not find_spec("rclpy"):
        print_notes([f"rclpy is not installed, so the part {part} is not measured"])
        return []
    if part == LONG_DRIVE:
        from ..benchmarks.long_drive import long_drive_rows

        return long_drive_rows(60 * minutes * scale)
    if part == "signals":
        from ..benchmarks.signal_nodes import signal_node_rows

        return signal_node_rows(20 * scale, folder)
    if part == "supervisor":
        from ..benchmarks.supervisor_nodes import supervisor_rows

        return supervisor_rows(20 * scale)
    from ..benchmarks.nodes import node_rows

    return node_rows(*laps(120), 20 * scale)


def run(arguments: argparse.Namespace) -> None:
    rows, minutes = [], getattr(arguments, "minutes", HOUR)
    with tempfile.TemporaryDirectory() as folder, progress("Measuring") as report:
        for done, part in enumerate(arguments.only, 1):
            rows += _measure(part, 0.05 if arguments.quick else 1.0, Path(folder), minutes)
            report(done / len(arguments.only))
    if arguments.json:
        print(strict_json([row._asdict() for row in rows]))
    else:
        print_table(["what", "measured", "baseline", "ratio"], map(_cells, rows))


def _cells(row: Row) -> list[str]:
    if math.isnan(row.baseline) or not row.baseline:
        return [row.what, f"{row.value:.4g} {row.unit}", "", ""]
    return [
        row.what,
        f"{row.value:.4g} {row.unit}",
        f"{row.baseline:.4g} {row.unit}",
        f"{row.value / row.baseline:.2f}",
    ]
