"""How often the shield would have stepped in on a recording."""

from __future__ import annotations

import cmath
import math
from typing import Any, Iterable

from ..core.geometry import IDENTITY, unwrap
from ..core.motion import MotionEstimator
from ..evaluation.replay import Step
from ..maps.clearance import Clearance
from ..shield.bicycle import CarState
from ..shield.command import STOP, Command
from ..shield.rollout import Rollout
from ..shield.settings import ShieldSettings
from ..shield.shield import Mode, Shield

AFTERMATH = 0.6  # s


def count_takeovers(steps: Iterable[Step], clearance: Clearance, settings: ShieldSettings) -> dict[str, Any]:
    """A log has no commands, so the controller is taken to ask for the motion that the car has.

    A takeover's `room` is the least gap between the recorded footprint and a wall just after it.
    """
    shield, estimator = Shield(settings, clearance), MotionEstimator(0.0)
    rollout = Rollout(settings)
    takeovers: list[dict[str, float]] = []
    seconds = overridden = yaw = 0.0
    was_overriding = False
    for sample, verdict, position, piece, now in steps:
        if piece is None:
            continue
        if verdict.states is None:
            estimator.restart()
        yaw = unwrap(sample.yaw, yaw)
        twist = (sample.vx, sample.vy, sample.yaw_rate)
        motion, command = estimator.add(sample.t, complex(sample.x, sample.y), yaw, twist), STOP
        if motion and (speed := motion.signed_speed(yaw)):
            command = Command(speed, math.atan(motion.latest_turn[0] * settings.wheelbase / speed))
        shield.to_map = sample.to_map or IDENTITY
        shield.on_pose(now, sample.t, (sample.x, sample.y, yaw), twist)
        shield.on_verdict(now, verdict.time_to_violation)
        shield.on_command(now, command)
        is_overriding = shield.decide(now).mode is Mode.FALLBACK
        shield.on_applied(now, command)
        if is_overriding and not was_overriding:
            takeovers.append(
                {
                    "t": now,
                    "x": position[0],
                    "y": position[1],
                    "speed": command.speed,
                    "room": math.inf,
                }
            )
        if takeovers and now - takeovers[-1]["t"] <= AFTERMATH and verdict.state is not None:
            heading = verdict.state[2]
            centre = complex(*position) + cmath.rect(settings.centre_offset, heading)
            room = rollout.room(clearance, [CarState(centre, heading, command.speed)])
            takeovers[-1]["room"] = min(takeovers[-1]["room"], room)
        overridden += (now - seconds) * was_overriding
        seconds, was_overriding = now, is_overriding
    return {"seconds": seconds, "seconds_overridden": overridden, "takeovers": takeovers}
