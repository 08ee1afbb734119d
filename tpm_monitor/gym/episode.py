"""The shield in one episode, on a clock of its own."""

from __future__ import annotations

import cmath
import math
from typing import Callable

from ..shield.command import AnyCommand, moves
from ..shield.decision import Decision, Mode, Reason
from ..shield.filter.verifier import HOLD
from ..supervisor import Supervisor
from .f1tenth import Sensed

WARM_UP = 0.2  # s of poses that the monitor needs
STUCK_AFTER = 1.5  # s of zeros that were not asked for; a stop is over sooner, or a try at backing out begins
ROUNDING = 1e-6  # s


class Episode:
    """A decision lasts for as long as it was verified, since a simulator is never late."""

    def __init__(self, supervisor: Supervisor, first: Sensed, timestep: float) -> None:
        self.supervisor, self._timestep = supervisor, timestep
        self._steps, self._decided_at, self._scanned_at = 0, -math.inf, -math.inf
        self._held_for = 0.0
        self._decision: Decision | None = None
        supervisor.shield.stalls.expect(timestep)
        (x, y, yaw), twist, _ = first
        velocity = complex(*twist[:2]) * cmath.rect(1, yaw) if twist is not None else 0j
        period = max(timestep, HOLD)
        for t in (-period * count for count in range(max(math.ceil(WARM_UP / period), 3), 0, -1)):
            supervisor.on_pose(t, (x + velocity.real * t, y + velocity.imag * t, yaw), twist, now=t)

    @property
    def is_stuck(self) -> bool:
        return self._held_for > STUCK_AFTER or bool(self._decision and self._decision.reason is Reason.STUCK)

    def decide(self, sense: Callable[[], Sensed], asked: AnyCommand) -> Decision:
        """For the next step. `sense` reads the newest observation."""
        decision = self._choose(sense, asked)
        self._held_for = (self._held_for + self._timestep) * (moves(asked) and not moves(decision.command))
        return decision

    def _choose(self, sense: Callable[[], Sensed], asked: AnyCommand) -> Decision:
        t, supervisor, last = self._steps * self._timestep, self.supervisor, self._decision
        self._steps += 1
        if last and t + self._timestep - self._decided_at <= HOLD + ROUNDING:
            if asked == last.command or (last.mode is not Mode.PASSING and _allows(asked, last.command)):
                return last
            if supervisor.shield.is_as_good_as_checked(t, asked):
                return self._applied(t, last._replace(command=asked))
        pose, twist, scan = sense()
        if scan is not None and t + self._timestep - self._scanned_at > HOLD + ROUNDING:
            supervisor.on_scan(t, scan, now=t)
            self._scanned_at = t
        supervisor.on_pose(t, pose, twist, now=t)
        supervisor.shield.on_command(t, asked)
        self._decided_at = t
        return self._applied(t, supervisor.decide(t, now=t))

    def _applied(self, t: float, decision: Decision) -> Decision:
        self.supervisor.shield.on_applied(t, decision.command)
        self._decision = decision
        return decision


def _allows(asked: AnyCommand, sent: AnyCommand) -> bool:
    """The shield is never faster than it is asked to be. It backs out only while it is asked to go on."""
    return 0 <= sent.speed <= asked.speed or sent.speed < 0 < asked.speed
