"""How `tpm replay` grows with the length of a log."""

from __future__ import annotations

import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

from ..errors import TpmError
from .library import Row, laps


def _replay(samples: np.ndarray, folder: Path) -> tuple[float, float]:
    """Seconds, and the most memory in MB."""
    log = folder / "log.csv"
    np.savetxt(log, samples, "%.6f", ",", header="t,x,y,yaw,vx,vy,yaw_rate", comments="")
    command = [sys.executable, "-m", "tpm_monitor", "replay", str(log), "--csv", str(folder / "out.csv")]
    start, peak = time.perf_counter(), 0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, psutil.Process(process.pid).memory_info().rss)
            time.sleep(0.05)
    if process.returncode:
        raise TpmError(f"tpm replay ended with status {process.returncode}")
    return time.perf_counter() - start, peak / 1e6


def replay_rows(seconds: float, folder: Path) -> list[Row]:
    samples = laps(10 * seconds)[1]
    short, long = _replay(samples[: len(samples) // 10], folder), _replay(samples, folder)
    return [
        Row(f"replay of 10 x the log; baseline: {seconds:g} s of log", long[0], "s", short[0]),
        Row("its memory", long[1], "MB", short[1]),
    ]
