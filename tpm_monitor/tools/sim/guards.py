"""What stands between controller and car in a simulated run."""

from __future__ import annotations

from typing import Sequence, cast

from ...core.scan import Scan
from ...core.verdict import Status, Verdict
from ...maps.clearance import Clearance
from ...settings import MonitorSettings
from ...settings.shield import ShieldSettings
from ...shield.command import Command
from ...shield.shield import Decision, Mode
from ...supervisor import Supervisor
from .audit import violation
from .car import Car


class Guard:
    """No protection. Like f1tenth_gym_ros, the car keeps its last command when none comes."""

    is_intervening = False
    uses_scan = False
    violations = 0  # of the shield's invariant

    @property
    def state(self) -> str:
        return "intervening" if self.is_intervening else "passing"

    def on_scan(self, t: float, scan: Scan) -> None:
        """Called with each scan, if the guard `uses_scan`."""

    def on_pose(self, t: float, pose: Sequence[float], twist: Sequence[float]) -> None:
        """Called with each pose that the car's localisation gives."""

    def filter(self, t: float, command: Command | None, car: Car) -> Command | None:
        return command


class Supervised(Guard):
    """A `Supervisor` in line. The stop in which it starts is not an intervention."""

    def __init__(self, supervisor: Supervisor, uses_scan: bool = False) -> None:
        self.supervisor, self.uses_scan = supervisor, uses_scan
        self.decision: Decision | None = None
        self._has_started = False

    @property
    def state(self) -> str:
        return self.decision.summary if self.decision else ""

    def on_pose(self, t: float, pose: Sequence[float], twist: Sequence[float]) -> None:
        self.supervisor.on_pose(t, pose, twist)

    def on_scan(self, t: float, scan: Scan) -> None:
        self.supervisor.on_scan(t, scan)

    def filter(self, t: float, command: Command | None, car: Car) -> Command | None:
        self.decision = self.supervisor.filter(t, *command) if command else self.supervisor.decide(t)
        self.violations += bool(violation(self.supervisor, self.decision))
        self._has_started |= self.decision.mode is Mode.PASSING
        self.is_intervening = self._has_started and self.decision.mode is not Mode.PASSING
        return cast(Command, self.decision.command)  # only a twist is answered with a twist


class Shielded(Supervised):
    """The monitor and the shield on a map, from their settings. `given` names those that the user set."""

    def __init__(
        self,
        clearance: Clearance,
        monitor: MonitorSettings,
        shield: ShieldSettings,
        given: Sequence[str] = (),
    ) -> None:
        super().__init__(Supervisor.of(clearance, monitor, shield, given))
        self.shield = self.supervisor.shield
        self.verdict = Verdict(Status.UNKNOWN)

    def on_pose(self, t: float, pose: Sequence[float], twist: Sequence[float]) -> None:
        super().on_pose(t, pose, twist)
        self.verdict = self.supervisor.verdict
