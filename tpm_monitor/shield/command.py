"""What a controller asks of a robot."""

from __future__ import annotations

import math
from typing import NamedTuple, Union


class Command(NamedTuple):
    speed: float = 0.0  # m/s
    steering: float = 0.0  # rad, positive to the left

    @property
    def is_finite(self) -> bool:
        return math.isfinite(self.speed) and math.isfinite(self.steering)

    @property
    def is_turn(self) -> bool:
        return bool(self.steering)

    @property
    def velocity(self) -> complex:
        """In the robot's own frame."""
        return complex(self.speed)


class TwistCommand(NamedTuple):
    speed: float = 0.0  # m/s, forward
    lateral: float = 0.0  # m/s, to the left
    yaw_rate: float = 0.0  # rad/s

    @property
    def is_finite(self) -> bool:
        return all(map(math.isfinite, self))

    @property
    def is_turn(self) -> bool:
        return bool(self.yaw_rate)

    @property
    def velocity(self) -> complex:
        return complex(self.speed, self.lateral)


AnyCommand = Union[Command, TwistCommand]
STOP = Command()
ALIKE_SPEED, ALIKE_TURN = 0.05, 0.03  # a share; and rad, rad/s or m/s sideways


def moves(command: AnyCommand) -> bool:
    return bool(command.velocity) or (isinstance(command, TwistCommand) and command.is_turn)


def is_alike(command: AnyCommand, other: AnyCommand) -> bool:
    """Whether the two move a robot much the same way. A stop is only like itself."""
    if type(command) is not type(other) or not abs(command.speed - other.speed) <= ALIKE_SPEED * abs(
        other.speed
    ):
        return False
    leeway = ALIKE_TURN if other.speed else 0.0
    return all(abs(new - old) <= leeway for new, old in zip(command[1:], other[1:]))
