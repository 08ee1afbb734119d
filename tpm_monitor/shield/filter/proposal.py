"""What a proposer is told, and what it answers."""

from __future__ import annotations

from typing import NamedTuple

from ..command import AnyCommand
from ..decision import Decision, Mode, Reason
from ..trajectory.shapes import Backup
from .verifier import Verifier


class Situation(NamedTuple):
    """Commands are in the form that the robot's model takes."""

    now: float
    elapsed: float  # s since the last decision
    verifier: Verifier
    asked: AnyCommand
    applied: AnyCommand  # what the robot was last told
    last: Decision
    crawl: float  # m/s; the least that its wheels answer to
    measured: float  # m/s now, whereas the verifier's state lies a latency ahead


class Leeway(NamedTuple):
    """What a correction may do."""

    overrun: float  # m that must stay open beyond the stop
    may_steer: bool
    keeps_behind: bool  # a car on the controller's own line


class Proposal(NamedTuple):
    command: AnyCommand
    mode: Mode
    backup: Backup | None = None  # that has served in a preview
    reason: Reason = Reason.NONE  # unless it is what stands in the way of the controller's command
