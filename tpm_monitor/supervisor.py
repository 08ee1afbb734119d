"""One pass over everything: gather once, then let the monitor and the shield decide. No ROS import."""

from __future__ import annotations

import logging
import math
from typing import Any, Iterable, Mapping, Sequence

from .core.clock import SteadyClock
from .core.geometry import IDENTITY, Transform
from .core.options import check_names
from .core.scan import Mount, Scan
from .core.verdict import Cause, Verdict
from .errors import SettingError, one_line
from .maps.clearance import Clearance
from .maps.files import load_map
from .maps.grid import Grid
from .monitor.alarm import Collision
from .monitor.live_verdicts import Watch
from .sensing.cautions import cautions
from .sensing.front_end import FrontEnd
from .sensing.objects import MovingObject
from .settings import MonitorSettings
from .settings.shield import ShieldSettings, split_parameters
from .shield.command import AnyCommand, Command, TwistCommand
from .shield.decision import Decision
from .shield.shield import Shield

logger = logging.getLogger(__name__)


class Supervisor:
    """The monitor and the shield on one copy of the input. The keywords are the two nodes' parameters.

    Every `t` is seconds on the caller's clock, which may start anywhere and jump. A caller with a steady
    clock of its own, such as a node, gives that as `now` in every call, and `t` is then only a stamp.
    `shield`, `front` and `watch` are internal.
    """

    def __init__(self, grid: Grid | Clearance | None = None, **parameters: Any) -> None:
        monitor, shield = split_parameters(parameters)
        if grid is None and monitor.map_file:
            grid = load_map(monitor.map_file)
        if not isinstance(grid, (Grid, Clearance, type(None))):
            raise SettingError(f"the map must come from load_map, not be a {type(grid).__name__}")
        if (
            isinstance(grid, Clearance)
            and parameters.get("unknown_is_free", grid.unknown_is_free) != grid.unknown_is_free
        ):
            grid = grid.grid
        clearance = (
            Clearance(grid, monitor.margin, monitor.unknown_is_free) if isinstance(grid, Grid) else grid
        )
        self._assemble(clearance, monitor, shield, parameters)

    @classmethod
    def of(
        cls,
        clearance: Clearance | None,
        monitor: MonitorSettings | None,
        shield: ShieldSettings | None,
        given: Iterable[str] = (),
    ) -> Supervisor:
        """From settings. Either half may be left out. `given` names what the user set to its default."""
        supervisor = cls.__new__(cls)
        supervisor._assemble(clearance, monitor, shield, given)
        return supervisor

    def _assemble(
        self,
        clearance: Clearance | None,
        monitor: MonitorSettings | None,
        shield: ShieldSettings | None,
        given: Iterable[str],
    ) -> None:
        if monitor and shield:
            monitor, shield = shield.agreed_with(monitor)
        shared = monitor or shield
        if shared is None:
            raise SettingError("a supervisor needs the settings of a monitor or of a shield")
        self.front = FrontEnd(shared, clearance)
        self._watch = Watch(monitor, self.front) if monitor else None
        self._shield = Shield(shield, front=self.front, given=given) if shield else None
        self._clock = SteadyClock()
        self.now = 0.0  # of the last call, on the steady clock
        self.cause = Cause.NO_ODOMETRY  # the front end's answer to the last pose
        self.failure = ""  # the last error in the monitor's own code

    @property
    def has_monitor(self) -> bool:
        return self._watch is not None

    @property
    def has_shield(self) -> bool:
        return self._shield is not None

    @property
    def watch(self) -> Watch:
        if self._watch is None:
            raise SettingError("this supervisor has no monitor")
        return self._watch

    @property
    def shield(self) -> Shield:
        if self._shield is None:
            raise SettingError("this supervisor has no shield")
        return self._shield

    @property
    def verdict(self) -> Verdict:
        return self.watch.verdict

    @property
    def collision(self) -> Collision:
        try:
            return self.watch.collision(self.now)
        except Exception as error:
            self.fail_monitor(error)
            return Collision(math.nan)

    @property
    def alarm(self) -> bool:
        """Whether the predicted footprint is about to touch something, or the monitor is blind."""
        return self.collision.is_alarm

    @property
    def time_to_collision(self) -> float:
        """Seconds; infinite if nothing is touched within the look-ahead, NaN when unknown."""
        return self.collision.time

    def configure(self, changes: Mapping[str, Any], half: Watch | Shield | None = None) -> None:
        """Change parameters. Addressed to one `half`, they reach the other only if they are shared."""
        halves = [each for each in (self._watch, self._shield) if each]
        known = {name for each in halves for name in each.settings.options()}
        check_names(changes, known)
        changed: list[Any] = [
            each.settings.changed(each.settings.share_of(changes, is_addressed=half in (None, each)))
            for each in halves
        ]
        self.front.configure(changed[0])
        for each, settings in zip(halves, changed):
            each.configure(settings)

    def on_pose(
        self,
        t: float,
        pose: Sequence[float],
        twist: Sequence[float] | None = None,
        to_map: Transform | None = IDENTITY,
        *,
        frame: str | None = None,
        now: float | None = None,
    ) -> bool:
        """Take (x, y, yaw) and the reported (vx, vy, yaw rate). Whether `verdict` is due to be published.

        `to_map` places the frame of the poses on the map, and is None while that is not known.
        """
        if now is None:
            now = self._clock.advance(t) if _is_number(t) else self._clock.now
        self.now, self.front.to_map = now, to_map
        self.cause = cause = self.front.on_pose(now, t, pose, twist, frame)
        if self._shield:
            self._shield.follow(now, cause)
        if self._watch is None:
            return False
        try:
            is_due = self._watch.judge(now, cause)
        except Exception as error:
            self.fail_monitor(error)
            return True
        self._tell_shield()
        return is_due

    def on_scan(
        self, t: float, scan: Scan, mount: Mount | None = None, *, now: float | None = None, name: str = ""
    ) -> None:
        """`mount` is the lidar's place on the robot; the parameter `lidar_pose` outranks it.

        Several lidars are told apart by `name`, such as their frame, or else by their mounts.
        """
        self.now = self._clock.glance(t) if now is None else now
        self.front.on_scan(self.now, t if _is_number(t) else math.nan, scan, mount, name)

    def on_other_car(
        self, t: float, name: str, pose: Sequence[float], *, on_map: bool = False, now: float | None = None
    ) -> None:
        """The (x, y, yaw) of another car's centre, in the frame of the poses or else `on_map`.

        A pose that is not finite is dropped, as is one on the map while the robot's place there is unknown.
        """
        self.now = self._clock.glance(t) if now is None else now
        to_map = self.front.to_map if on_map else IDENTITY
        if len(pose) != 3:
            raise SettingError(f"the pose of {name!r} must be (x, y, yaw), not {len(pose)} values")
        if to_map and all(map(_is_number, pose)):
            placed = to_map.inverse().compose(Transform(*map(float, pose)))
            self.front.on_other_car(self.now, t if _is_number(t) else math.nan, name, placed)

    @property
    def objects(self) -> list[MovingObject]:
        """What moves nearby, in the frame of the poses and at the newest one's stamp."""
        return self.front.objects(self.now)

    @property
    def cautions(self) -> dict[str, str]:
        """What is amiss in the set-up although the robot may drive, in words, each by a lasting name."""
        slowness = self._shield.stalls.caution if self._shield else ""
        return {**cautions(self.front), **({"stalls": slowness} if slowness else {})}

    def now_at(self, t: float) -> float:
        """The steady clock, for an event at `t` whose source may have a clock of its own."""
        return self._clock.glance(t)

    def save_car(self) -> None:
        """Write what has been learned of the car to the `car_file`."""
        self.shield.response.save()

    def rearm(self) -> bool:
        """Let a robot go that `latch` holds. False while a fault lasts, since it must not start by itself."""
        return self.shield.latch.rearm()

    def on_applied(self, t: float, speed: float, steering: float) -> None:
        """What the car really got, where that may not be the decision, as behind a mux."""
        self.shield.on_applied(self.now_at(t), Command(float(speed), float(steering)))

    def filter(self, t: float, speed: float, steering: float) -> Decision:
        """What the car is to be told in place of this command, in m/s and rad."""
        return self._filter(t, Command(float(speed), float(steering)))

    def filter_twist(self, t: float, vx: float, vy: float, yaw_rate: float) -> Decision:
        """As `filter`, for a twist. The decision's command is a `TwistCommand`."""
        return self._filter(t, TwistCommand(float(vx), float(vy), float(yaw_rate)))

    def _filter(self, t: float, command: AnyCommand) -> Decision:
        now = self._clock.advance(t)
        self.shield.on_command(now, command)
        return self.decide(t, now=now)

    def decide(self, t: float, *, now: float | None = None) -> Decision:
        """For a moment at which no command came."""
        self.has_lapsed(self._clock.advance(t) if now is None else now)
        return self.shield.decide(self.now)

    def has_lapsed(self, now: float) -> bool:
        """Whether input is overdue. If so, `verdict` has become unknown and is to be published."""
        self.now = now
        if self._watch is None:
            return False
        has_lapsed = self._watch.has_lapsed(now)
        self._tell_shield()
        return has_lapsed

    def fail_monitor(self, error: Exception) -> None:
        """A fault in the monitor's code makes the status unknown, and leaves the shield to stop the robot."""
        failure = f"{type(error).__name__}: {one_line(error)}"
        if type(error).__name__ != self.failure.partition(":")[0]:
            logger.error("the monitor failed", exc_info=error)
        self.failure = failure
        self.watch.fail(self.now)
        self._tell_shield()

    def _tell_shield(self) -> None:
        if self._shield:
            self._shield.on_verdict(self.now, self.verdict.time_to_violation, self.verdict.states)


def _is_number(t: Any) -> bool:
    try:
        return math.isfinite(t)
    except (TypeError, OverflowError):
        return False
