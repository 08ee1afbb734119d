"""What was seen during one drive of the demo."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..sim.car import Car
from ..sim.scenarios import DEMO_FAULT_AT

FAULT = "frozen"
AFTER_FAULT = 2.0  # s, if no crash ends the drive first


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

    def add(
        self, t: float, car: Car, is_warned: bool, is_intervening: bool, predicted: np.ndarray | None
    ) -> None:
        if not self.is_over and (not self.frames or t > self.frames[-1].t):
            self.frames.append(Frame(t, *car.pose, is_warned, is_intervening, predicted))
            self.crashed = car.crashed

    @property
    def is_over(self) -> bool:
        return self.crashed or (bool(self.frames) and self.frames[-1].t >= DEMO_FAULT_AT + AFTER_FAULT)

    @property
    def lead_time(self) -> float:
        """How long the warning had been on, without a break, when the drive ended."""
        return self.frames[-1].t - next((frame.t for frame in self.frames[::-1] if not frame.is_warned), 0.0)

    @property
    def takeover(self) -> float | None:
        """When the shield first stepped in after the fault."""
        return next(
            (frame.t for frame in self.frames if frame.t >= DEMO_FAULT_AT and frame.is_intervening), None
        )
