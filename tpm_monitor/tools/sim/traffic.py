"""Boxes and scripted cars. None of them gives way, and only the car under test can crash."""

from __future__ import annotations

import cmath
import math

import numpy as np

from ...core.geometry import Transform
from ...shield.command import Command
from .bodies import Body
from .car import LENGTH, STEP, Car
from .controllers import PurePursuit

ACCELERATION, BRAKING = 3.0, 5.0  # m/s^2, of a scripted car in ordinary driving
GAP_GAIN = 2.0  # m/s for each m that a follower is off its gap


class Lane:
    """A controller's line and speeds, by the place: the metres along the line."""

    def __init__(self, plan: PurePursuit) -> None:
        self._points = np.append(plan.line, plan.line[0])
        self._speeds = np.append(plan.speeds, plan.speeds[0])
        self._steps = np.diff(self._points)
        self._places = np.append(0.0, np.abs(self._steps).cumsum())
        self.length = float(self._places[-1])

    def speed_at(self, place: float) -> float:
        return float(np.interp(place % self.length, self._places, self._speeds))

    def pose_at(self, place: float, aside: float = 0.0) -> Transform:
        places = np.array([place - LENGTH / 2, place, place + LENGTH / 2]) % self.length
        behind, here, ahead = np.interp(places, self._places, self._points).tolist()
        return Transform(here.real, here.imag, cmath.phase(ahead - behind)).compose(Transform(0.0, aside))

    def place_of(self, pose: Transform) -> float:
        offsets = complex(pose.x, pose.y) - self._points[:-1]
        nearest = np.abs(offsets).argmin()
        step = self._steps[nearest]
        return float(self._places[nearest] + (offsets[nearest] / step).real * abs(step))


class Obstacle:
    """It stands. `is_threat` is on from the moment at which what it does calls for braking."""

    speed = 0.0
    is_threat = True

    def __init__(self, body: Body) -> None:
        self.body = body

    def step(self, t: float, car: Car) -> None:
        """Move on by one step."""


class CrossingCar(Obstacle):
    """Drives straight on, and is at `meeting` after `seconds`."""

    def __init__(self, meeting: Transform, seconds: float, speed: float) -> None:
        super().__init__(Body(meeting.compose(Transform(-speed * seconds))))
        self.speed = speed

    def step(self, t: float, car: Car) -> None:
        self.body = Body(self.body.pose.compose(Transform(self.speed * STEP)))


class LaneCar(Obstacle):
    """Laps `aside` metres left of a lane, at `pace` times its speeds."""

    is_threat = False

    def __init__(self, lane: Lane, place: float, pace: float, aside: float = 0.0) -> None:
        super().__init__(Body(lane.pose_at(place, aside)))
        self.lane, self.place, self.pace, self.aside = lane, place, pace, aside
        self._braking = BRAKING

    def gap_to(self, pose: Transform) -> float:
        """Metres along the lane from the nose of a car at `pose` to this one's tail."""
        return math.remainder(self.place - self.lane.place_of(pose), self.lane.length) - LENGTH

    def step(self, t: float, car: Car) -> None:
        change = self.pace * self.lane.speed_at(self.place) - self.speed
        self.speed += max(-self._braking * STEP, min(ACCELERATION * STEP, change))
        if not self.speed:
            return
        self.place += self.speed * STEP
        x, y, _ = self.lane.pose_at(self.place, self.aside)
        self.body = Body(Transform(x, y, math.atan2(y - self.body.pose.y, x - self.body.pose.x)))


class BrakingCar(LaneCar):
    """Brakes to a stand from `start` seconds on, at `braking` m/s^2."""

    def __init__(self, lane: Lane, place: float, pace: float, start: float, braking: float) -> None:
        super().__init__(lane, place, pace)
        self._start, self._hard_braking = start, braking

    def step(self, t: float, car: Car) -> None:
        if t >= self._start:
            self.is_threat, self.pace, self._braking = True, 0.0, self._hard_braking
        super().step(t, car)


class CuttingCar(LaneCar):
    """Changes sides over `distance` metres, once it would be caught up with in `notice` seconds."""

    def __init__(
        self, lane: Lane, place: float, pace: float, aside: float, notice: float, distance: float
    ) -> None:
        super().__init__(lane, place, pace, aside)
        self._notice, self._distance = notice, distance
        self._first_side, self._turns_at = aside, place

    def step(self, t: float, car: Car) -> None:
        if not self.is_threat:
            self.is_threat = self.gap_to(car.pose) < self._notice * (car.speed - self.speed)
            self._turns_at = self.place
        done = min((self.place - self._turns_at) / self._distance, 1.0)
        self.aside = self._first_side * math.cos(math.pi * done)
        super().step(t, car)


class Follower:
    """A controller that keeps `gap` metres behind a leader, and holds its speed once that is a threat."""

    def __init__(self, plan: PurePursuit, leader: LaneCar, gap: float) -> None:
        self._plan, self._leader, self._gap = plan, leader, gap
        self._allowed = 0.0

    def __call__(self, pose: Transform, speed: float) -> Command:
        leader = self._leader
        if not leader.is_threat:
            self._allowed = max(leader.speed + GAP_GAIN * (leader.gap_to(pose) - self._gap), 0.0)
        planned = self._plan(pose, speed)
        return Command(min(planned.speed, self._allowed), planned.steering)
