"""What was seen during one drive of the demo."""

from __future__ import annotations

import cmath
from dataclasses import dataclass, field
from typing import NamedTuple, Sequence

import numpy as np

from ..sim.bodies import Body
from ..sim.car import Car
from ..sim.track import WIDTH
from .scenes import AFTER_FAULT, FAULT, STEERING, Scene

__all__ = ["AFTER_FAULT", "FAULT", "Frame", "Trace"]


class Frame(NamedTuple):
    t: float
    x: float
    y: float
    yaw: float
    is_warned: bool
    is_intervening: bool
    predicted: np.ndarray | None  # rows of x, y


@dataclass
class Trace:
    frames: list[Frame] = field(default_factory=list)
    crashed: bool = False
    scene: Scene = STEERING
    others: list[Sequence[Body]] = field(default_factory=list)  # boxes and cars, for each frame
    cause: str = ""  # the shield's reason for its takeover

    def add(
        self,
        t: float,
        car: Car,
        is_warned: bool,
        is_intervening: bool,
        predicted: np.ndarray | None,
        others: Sequence[Body] = (),
        state: str = "",
    ) -> None:
        """`state` is the shield's, as on its topic."""
        if not self.is_over and (not self.frames or t > self.frames[-1].t):
            self.frames.append(Frame(t, *car.pose, is_warned, is_intervening, predicted))
            self.others.append(others)
            self.crashed = car.crashed or any(other.touches(Body(car.pose)) for other in others)
            if is_intervening and t >= self.scene.threat_at:
                self.cause = self.cause or state.partition(": ")[2]

    @property
    def is_over(self) -> bool:
        return self.crashed or (bool(self.frames) and self.frames[-1].t >= self.scene.seconds)

    @property
    def lap_time(self) -> float | None:
        """When it was first back at the start, if ever."""
        first, has_left = self.frames[0], False
        for frame in self.frames:
            offset = complex(frame.x - first.x, frame.y - first.y) / cmath.rect(1, first.yaw)
            if has_left and offset.real >= 0 and abs(offset) < WIDTH:
                return frame.t
            has_left |= abs(offset) > 2 * WIDTH
        return None

    @property
    def lead_time(self) -> float:
        """How long the warning had been on, without a break, when the drive ended."""
        return self.frames[-1].t - next((frame.t for frame in self.frames[::-1] if not frame.is_warned), 0.0)

    @property
    def takeover(self) -> float | None:
        """When the shield first stepped in after the threat arose."""
        return next((f.t for f in self.frames if f.t >= self.scene.threat_at and f.is_intervening), None)

    @property
    def early_takeovers(self) -> int:
        """How often it stepped in before that."""
        driven = [False, *(f.is_intervening for f in self.frames if f.t < self.scene.threat_at)]
        return sum(now and not before for before, now in zip(driven, driven[1:]))
