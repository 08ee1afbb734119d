"""Between a steering angle and a twist, and what of a twist each kind of robot can do."""

from __future__ import annotations

import math

from ...settings.shield import ShieldSettings
from ..command import AnyCommand, Command, TwistCommand

FASTEST = 1e3  # m/s and rad/s; a wilder command is modelled as this one
NEGLIGIBLE_SPEED, NEGLIGIBLE_YAW_RATE = 0.01, 0.05  # m/s, rad/s
BRAKING_LEAD = 0.15  # s; the speed asked for is this far down the braking ramp, so the brakes stay full on
CRAWL, STANDS_BELOW = 0.05, 0.3  # m/s


def as_steering(command: AnyCommand, car: ShieldSettings) -> Command:
    if isinstance(command, Command):
        return command
    speed = command.speed
    return Command(speed, math.atan(command.yaw_rate * car.wheelbase / speed) if speed else 0.0)


def as_twist(command: AnyCommand, car: ShieldSettings) -> TwistCommand:
    if isinstance(command, Command):
        steering = max(-car.max_steering, min(car.max_steering, command.steering))
        command = TwistCommand(command.speed, 0.0, command.speed * math.tan(steering) / car.wheelbase)
    return TwistCommand(*(max(-FASTEST, min(FASTEST, value)) for value in command))


def as_modelled(command: AnyCommand, car: ShieldSettings) -> AnyCommand:
    """In the form that the model of `car.kinematics` takes, without what that robot cannot do."""
    if car.kinematics == "ackermann":
        return as_steering(command, car)
    twist = as_twist(command, car)
    return twist if car.kinematics == "holonomic" else twist._replace(lateral=0.0)


def unmodelled_part(command: AnyCommand, car: ShieldSettings) -> str:
    """What `as_modelled` leaves out, in words."""
    if isinstance(command, Command) or car.kinematics == "holonomic":
        return ""
    if abs(command.lateral) > NEGLIGIBLE_SPEED:
        return "moves sideways"
    sharpest = abs(command.speed) * math.tan(car.max_steering) / car.wheelbase
    if car.kinematics == "ackermann" and abs(command.yaw_rate) > sharpest + NEGLIGIBLE_YAW_RATE:
        return "turns tighter than a car can" if command.speed else "turns on the spot"
    return ""


def braking_twist(steering: float, speed: float, car: ShieldSettings) -> TwistCommand:
    """Brake from `speed` along the arc of `steering`.

    Zero speed with a yaw rate is full lock to a car and a spin to a differential base. A lower speed with
    the arc's own yaw rate is the same arc to both.
    """
    if not steering or abs(speed) < STANDS_BELOW:
        return TwistCommand()
    slower = math.copysign(max(abs(speed) - car.braking * (BRAKING_LEAD + car.latency), CRAWL), speed)
    yaw_rate, most = as_twist(Command(slower, steering), car).yaw_rate, car.grip / abs(slower)
    return TwistCommand(slower, 0.0, max(-most, min(most, yaw_rate)))
