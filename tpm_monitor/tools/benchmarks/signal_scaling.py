"""How `tpm check` grows with the rules and with the log."""

from __future__ import annotations

import math
import time
from pathlib import Path
from typing import Any, Mapping

import numpy as np

from ...core.rules import Rules
from ..logs.opening import open_signals
from ..replay.check import Check
from .library import Row

RATE = 100  # Hz
JOINTS = ["shoulder", "elbow", "wrist"]
COLUMNS = ["x", "y", "z", "speed", *JOINTS]
TEN_RULES = [
    "hypot(x, y) < {}",
    "z < {}",
    "z > -{}",
    "abs(speed) < {}",
    "abs(x) < {} or z > 1",
    "-{0} < shoulder < {0}",
    "-{0} < elbow < {0}",
    "-{0} < wrist < {0}",
    "abs(shoulder + elbow) < 2 * {}",
    "z + 0.3 * elbow < 2 * {}",
]


def rules_content(tens: int, signals: Mapping[str, str]) -> dict[str, Any]:
    """Ten rules for each of `tens`, no two alike. `samples` keeps them all."""
    texts = [rule.format(2 + count / 10) for count in range(tens) for rule in TEN_RULES]
    return {"signals": dict(signals), "rules": {f"rule{number}": text for number, text in enumerate(texts)}}


def samples(seconds: float) -> np.ndarray:
    """Rows of the time and the COLUMNS, each a noisy swing at a pace of its own."""
    times = np.arange(round(seconds * RATE)) / RATE
    swings = np.sin(np.outer(times, np.linspace(0.5, 1.5, len(COLUMNS))))
    return np.column_stack([times, swings + np.random.default_rng(0).normal(0, 0.001, swings.shape)])


def _cpu_seconds(seconds: float, tens: int, folder: Path) -> float:
    """Without Python's start, which would flatter the ratios."""
    log = folder / "signals.csv"
    np.savetxt(log, samples(seconds), "%.6f", ",", header=",".join(["t", *COLUMNS]), comments="")
    start = time.process_time()
    check = Check(open_signals(log, Rules(rules_content(tens, {}))))
    check.run()
    check.summary()
    return time.process_time() - start


def long_check_row(seconds: float, folder: Path) -> Row:
    return Row(
        f"check of 10 rules on {seconds:g} s of log, CPU", _cpu_seconds(seconds, 1, folder), "s", math.nan
    )


def check_rows(seconds: float, folder: Path) -> list[Row]:
    base = _cpu_seconds(seconds, 1, folder)
    return [
        Row("check of 100 rules, CPU; baseline: 10 rules", _cpu_seconds(seconds, 10, folder), "s", base),
        Row(
            f"check of 10 x the log, CPU; baseline: {seconds:g} s of log",
            _cpu_seconds(10 * seconds, 1, folder),
            "s",
            base,
        ),
    ]
