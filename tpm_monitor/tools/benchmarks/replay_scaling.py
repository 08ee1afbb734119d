"""How `tpm replay` grows with the length of a log."""

from __future__ import annotations

import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

from ...errors import TpmError
from ...maps.files import save_map
from .drives import calm_following
from .library import Row, laps


def _replay(samples: np.ndarray, folder: Path) -> tuple[float, float]:
    log = folder / "log.csv"
    np.savetxt(log, samples, "%.6f", ",", header="t,x,y,yaw,vx,vy,yaw_rate", comments="")
    return _cost_of("replay", log, "--csv", folder / "out.csv")


def _cost_of(tool: str, *arguments: str | Path) -> tuple[float, float]:
    """Seconds, and the most memory in MB."""
    command = [sys.executable, "-m", "tpm_monitor", tool, *map(str, arguments)]
    start, peak = time.perf_counter(), 0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, psutil.Process(process.pid).memory_info().rss)
            time.sleep(0.05)
    if process.returncode:
        raise TpmError(f"tpm {tool} ended with status {process.returncode}")
    return time.perf_counter() - start, peak / 1e6


def replay_rows(seconds: float, folder: Path) -> list[Row]:
    samples = laps(10 * seconds)[1]
    short, long = _replay(samples[: len(samples) // 10], folder), _replay(samples, folder)
    return [
        Row(f"replay of 10 x the log; baseline: {seconds:g} s of log", long[0], "s", short[0]),
        Row("its memory", long[1], "MB", short[1]),
    ]


def scan_replay_rows(seconds: float, folder: Path) -> list[Row]:
    """Bags with poses and scans of a drive behind another car."""
    from .scan_bag import write_bag  # the other parts run without rosbags

    costs = []
    for name, length in (("short", seconds), ("long", 10 * seconds)):
        stage = calm_following(length)
        save_map(stage.clearance.grid, folder / "track.yaml")
        write_bag(stage, folder / f"{name}.bag")
        outputs = "--csv", folder / "out.csv", "--obstacles", folder / "obstacles.csv"
        costs.append(_cost_of("replay", folder / f"{name}.bag", "--map", folder / "track.yaml", *outputs))
    short, long = costs
    report, _ = _cost_of("report", folder / "long.bag", "--map", folder / "track.yaml", "--json")
    return [
        Row(f"replay of 10 x the bag with scans; baseline: {seconds:g} s of bag", long[0], "s", short[0]),
        Row("its memory", long[1], "MB", short[1]),
        Row("the length of that bag; baseline: its replay", 10 * seconds, "s", long[0]),
        Row("the same; baseline: its report", 10 * seconds, "s", report),
    ]
