"""Ray-cast scenes of walls, cones and cars, whose true motion is known in closed form."""

import cmath
from typing import Callable, NamedTuple

import numpy as np

from tpm_monitor.sensing.objects import ObjectTracker

LENGTH, WIDTH = 0.58, 0.31


def sides(corners, is_closed=True):
    corners = np.asarray(corners, complex)
    pairs = np.column_stack((corners, np.roll(corners, -1)))
    return pairs if is_closed else pairs[:-1]


def rectangle(centre, yaw=0.0, length=LENGTH, width=WIDTH):
    own = np.array([1, -1, -1, 1]) * length / 2 + 1j * np.array([1, 1, -1, -1]) * width / 2
    return sides(centre + own * cmath.rect(1, yaw))


def cone(centre, radius=0.1):
    return sides(centre + radius * np.exp(2j * np.pi * np.arange(8) / 8))


def ring(radius):
    """A 2.2 m wide track that leaves the origin along x and bends left."""
    turns = np.exp(2j * np.pi * np.arange(60) / 60)
    return np.concatenate([sides(1j * radius + (radius + side) * turns) for side in (-1.1, 1.1)])


OPEN_FLOOR = np.zeros((0, 2), complex)
CORRIDOR = np.array([[-50 - 1.1j, 90 - 1.1j], [-50 + 1.1j, 90 + 1.1j]])
HALL = rectangle(4, 0, 24, 18)


def straight(start, speed, yaw=0.0, brakes_at=np.inf, braking=9.0):
    def pose(t):
        slowing = min(max(t - brakes_at, 0), speed / braking)
        distance = speed * (min(t, brakes_at) + slowing) - braking / 2 * slowing**2
        return start + cmath.rect(distance, yaw), yaw

    return pose


def round_ring(radius, speed, ahead=0.0):
    def pose(t):
        yaw = (ahead + speed * t) / radius
        return 1j * radius * (1 - cmath.rect(1, yaw)), yaw

    return pose


class Step(NamedTuple):
    t: float
    objects: list
    moving: np.ndarray
    on_cars: np.ndarray


class Scene(NamedTuple):
    walls: np.ndarray
    lidar: Callable
    cars: tuple = ()
    rate: float = 40.0
    beams: int = 1081
    field: float = 4.712
    pose_error: Callable = lambda t, random: (0j, 0.0)

    def scans(self, duration, seed=0):
        """The arguments of `ObjectTracker.update`, and which beams hit a car."""
        random = np.random.default_rng(seed)
        for t in np.arange(0, duration, 1 / self.rate).tolist():
            origin, yaw = self.lidar(t)
            bearings = yaw + np.linspace(-self.field / 2, self.field / 2, self.beams)
            lines = np.concatenate([self.walls, *(rectangle(*car(t)) for car in self.cars)]) - origin
            own = lines * np.exp(-1j * bearings)[:, None, None]
            a, b = own[..., 0], own[..., 1]
            with np.errstate(all="ignore"):
                hits = a.real + (b.real - a.real) * a.imag / (a.imag - b.imag)
                hits[~((a.imag * b.imag <= 0) & (hits > 0))] = np.inf
            is_return = hits.min(axis=1) < 30
            ranges = np.where(is_return, hits.min(axis=1) + random.normal(0, 0.01, self.beams), np.nan)
            shift, turn = self.pose_error(t, random)
            origin, bearings = origin + shift, bearings + turn
            on_cars = is_return & (hits.argmin(axis=1) >= len(self.walls))
            yield (t, origin, origin + ranges * np.exp(1j * bearings), bearings, ranges), on_cars

    def run(self, duration, seed=0):
        tracker, steps = ObjectTracker(), []
        for scan, on_cars in self.scans(duration, seed):
            tracker.update(*scan)
            steps.append(Step(scan[0], tracker.objects, tracker.moving, on_cars))
        return steps


def particle_filter(t, random):
    return complex(*random.normal(0, 0.025, 2)), random.normal(0, 0.015)
