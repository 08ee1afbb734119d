"""The robot's figures as the shield counts on them: the parameters, corrected by what has been learned."""

from __future__ import annotations

import math
from typing import Iterable

from ...errors import SettingError
from ...sensing.poses.robot import Robot
from ...settings.car_file import CarFile
from ...settings.response import ResponseSettings
from ...settings.shield import ShieldSettings
from ..command import AnyCommand
from ..model.twists import as_steering
from .belief import WORSE
from .body import Body
from .learner import Knowledge, Learner

# With a change of these, as of a learned figure itself, what was learned no longer holds.
LEARNED_UNDER = (
    *ResponseSettings.options(),
    "wheelbase",
    "steering_rate",
    "steering_ceiling",
    "slip",
    "mass_height",
    "yaw_offset",
    "use_map",
)
SCALE_STEP = 0.05  # by which the odometry's scale must change, for the figures to follow


class Response:
    """`given` names the parameters that the user set. With None nothing is learned."""

    def __init__(self, settings: ShieldSettings, given: Iterable[str] | None) -> None:
        self._settings = self.car = settings
        self._given = None if given is None else {*given, *_differences(settings, ShieldSettings())}
        self._file = CarFile(settings.car_file, WORSE) if settings.car_file else None
        self._remembered = self._file.figures if self._file else {}
        self.warning = self._file.warning if self._file else ""
        self._scale = 1.0
        self._start()

    def _start(self) -> None:
        is_learning = self._given is not None and self._settings.learn
        self._fixed = frozenset(self._given or _differences(self._settings, ShieldSettings()))
        self._learner = Learner(self._settings, self._fixed, self._remembered) if is_learning else None
        self._learned: ShieldSettings | None = None
        self._refresh(is_stale=True)

    def configure(self, settings: ShieldSettings) -> None:
        changed = _differences(settings, self._settings)
        self._settings = settings
        if self._given is not None:
            self._given |= changed
        if self._learner is None or changed & {*LEARNED_UNDER, *self.estimates()}:
            self._start()
        self._refresh(is_stale=True)

    @property
    def known(self) -> Knowledge | None:
        """All that has been learned, for another shield of the same robot on the same floor."""
        return self._learner.known if self._learner else None

    @known.setter
    def known(self, known: Knowledge | None) -> None:
        if self._learner and known:
            self._learner.known = known
            self._refresh()

    def estimates(self) -> dict[str, float]:
        return self._learner.estimates() if self._learner else {}

    def save(self) -> None:
        """Write the `car_file`. Any thread may do so, while the shield decides."""
        if self._file is None:
            raise SettingError("there is no car_file to save to")
        self._file.save(self._learner.to_remember() if self._learner else self._remembered)

    def on_command(self, now: float, command: AnyCommand) -> None:
        if self._learner:
            self._learner.on_command(now, as_steering(command, self._settings))

    def on_pose(self, now: float, robot: Robot, body: Body) -> None:
        if self._learner:
            x, y, yaw = robot.pose
            self._learner.on_motion(now, complex(x, y), yaw, robot.twist, robot.feed.motion, body)
        scale = body.testimony.scale if body.testimony else 1.0
        is_rescaled = abs(scale - self._scale) > SCALE_STEP
        if is_rescaled:
            self._scale = scale
        self._refresh(is_rescaled)

    def on_scan_pose(self, robot: Robot) -> None:
        if self._learner:
            x, y, yaw = robot.pose
            self._learner.on_scan_pose(robot.heard, complex(x, y), yaw, robot.feed.motion and robot.twist)

    def distrust(self) -> None:
        """The last poses or commands may have been wrong."""
        if self._learner:
            self._learner.restart()
            self._refresh()

    def _refresh(self, is_stale: bool = False) -> None:
        learned = self._learner.car if self._learner else None
        if is_stale or learned is not self._learned:
            self._learned = learned
            recalled = {name: value for name, value in self._remembered.items() if name not in self._fixed}
            figures = self.estimates() if learned else recalled
            car = self._settings.changed(figures) if figures else self._settings
            self.car = car if self._scale == 1 else _scaled(car, self._scale)


def _scaled(car: ShieldSettings, scale: float) -> ShieldSettings:
    """For odometry that counts too little. Brakes that were learned on it err on the safe side already."""
    limits = {name: car.options()[name].limits or (0, math.inf) for name in ("speed_gain", "acceleration")}
    return car.changed({name: min(getattr(car, name) * scale, most) for name, (_, most) in limits.items()})


def _differences(one: ShieldSettings, other: ShieldSettings) -> set[str]:
    return {name for name in one.options() if getattr(one, name) != getattr(other, name)}
