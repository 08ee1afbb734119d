"""What the shield itself tells the robot: the way to a stop with the most room."""

from __future__ import annotations

from ..core.footprint import Source as Room
from ..core.geometry import Transform
from ..sensing.front_end import FrontEnd
from ..sensing.sources import Points, Tightest
from ..settings.shield import ShieldSettings
from .bicycle import CarState
from .car_tracker import CarTracker
from .command import STOP, TwistCommand
from .decision import Decision, Mode, Reason, Source
from .rollout import Rollout
from .twists import braking_twist

# With these the pose is still good, so a stop may steer by the map as well as by the scan.
POSE_IS_GOOD = (Reason.NO_COMMANDS, Reason.INVALID_COMMAND, Reason.NO_SCAN, Reason.UNCHECKABLE_COMMAND)


class Fallback:
    """For one moment. Its command is a twist if the controller `sends_twists`."""

    def __init__(
        self, now: float, front: FrontEnd, rollout: Rollout, car: ShieldSettings, sends_twists: bool
    ) -> None:
        self._now, self._front, self._rollout, self._car = now, front, rollout, car
        self._sends_twists = sends_twists

    def zeros(self, reason: Reason) -> Decision:
        return Decision(Mode.STOPPED, reason, Source.BUILT_IN, TwistCommand() if self._sends_twists else STOP)

    def escape(self, reason: Reason, state: CarState) -> Decision:
        return self._steered(Mode.FALLBACK, reason, self._all_known(), state)

    def stop(self, reason: Reason, state: CarState | None, tracker: CarTracker) -> Decision:
        """Zeros; but if straight on is an obstacle, steer by whatever can still be believed."""
        room = None
        if reason in POSE_IS_GOOD and state:
            room = self._all_known()
        elif reason is not Reason.CONTRADICTION and self._front.has_scan(self._now):
            state, room = tracker.reckoned(self._now + self._car.latency), self._scan_alone(tracker)
        if room and state and state.speed and not self._rollout.can_just_stop(room, state):
            return self._steered(Mode.STOPPED, reason, room, state)
        return self.zeros(reason)

    def _all_known(self) -> Room:
        return Tightest([obstacle.source for obstacle in self._front.obstacles(self._now)])

    def _scan_alone(self, tracker: CarTracker) -> Room | None:
        """The newest scan, around where the model alone puts the robot. That needs no true pose."""
        lidar = self._front.lidar
        then = tracker.reckoned(lidar.taken_at)
        if then is None or lidar.returns is None:
            return None
        believed = lidar.pose.compose(Transform(self._car.centre_offset))
        move = Transform(then.position.real, then.position.imag, then.yaw).compose(believed.inverse())
        # Without a true pose no object's motion is known, so each is taken to stand.
        seen = lidar.memory.newest, self._front.movers.points
        return Tightest([Points(move.place(points)) for points in seen])

    def _steered(self, mode: Mode, reason: Reason, room: Room, state: CarState) -> Decision:
        command, path = self._rollout.best_escape(room, state)
        told = braking_twist(command.steering, state.speed, self._car) if self._sends_twists else command
        to_map = self._front.to_map
        return Decision(mode, reason, Source.BUILT_IN, told, to_map.place(path) if to_map else None)
