"""The cost of verifying candidates, beside that of a whole decision and that of one check in plain Python."""

from __future__ import annotations

import itertools
import time
from typing import Callable

import numpy as np

from ...kernel import SLOWNESS
from ...shield.command import Command
from ...shield.filter.verifier import HOLD, Verifier
from ...shield.trajectory.shapes import Backup
from ..sim.audit import violation
from .cycle import new_supervisor, record
from .drives import too_fast
from .library import Row

SHARES, TURNS = (
    np.linspace(0.6, 1.0, 5).tolist(),
    np.linspace(-0.05, 0.05, 10).tolist(),
)  # of the sent command
EVERY = 5  # cycles


def _milliseconds(job: Callable[..., object], *arguments: object) -> float:
    start = time.perf_counter()
    job(*arguments)
    return 1e3 * (time.perf_counter() - start)


def _verify_all(verifier: Verifier, sent: Command, backup: Backup) -> None:
    for share, turn in itertools.product(SHARES, TURNS):
        verifier.check(verifier.plan(Command(share * sent.speed, sent.steering + turn), HOLD), backup)


def candidate_rows(seconds: float) -> list[Row]:
    """At race pace with `correct`, on a map and with a lidar."""
    recording = record(too_fast(seconds), correct=True)
    supervisor, spent = new_supervisor(recording.clearance, correct=True), []
    for count, cycle in enumerate(recording.cycles):
        supervisor.on_pose(cycle.t, cycle.pose, cycle.twist)
        supervisor.on_scan(cycle.t, cycle.scan)
        supervisor.front.gather()
        deciding = _milliseconds(supervisor.filter, cycle.t, *cycle.wanted)
        safety = supervisor.shield.filter
        decision, commitment = safety.last, safety.commitment
        if count % EVERY == 0 and commitment and commitment.state.speed:
            verifying = _milliseconds(_verify_all, safety.verifier, decision.command, commitment.backup)
            spent.append((verifying, deciding, _milliseconds(violation, supervisor, decision)))
    verifying, deciding, auditing = np.median(spent, axis=0).tolist()
    what = f"{len(SHARES) * len(TURNS)} verified candidates" + ", not compiled" * bool(SLOWNESS)
    return [
        Row(f"{what}, median; baseline: a decision", verifying, "ms", deciding),
        Row("the same; baseline: one candidate in Python and NumPy", verifying, "ms", auditing),
    ]
