"""A robot, a lidar and walls by plain geometry, which share no code with the shield's model."""

import cmath
import math
from collections import deque

import numpy as np

from tpm_monitor import Grid, Scan, Supervisor, TwistCommand
from tpm_monitor.core.geometry import Transform
from tpm_monitor.explain.causes import explain, explain_shield

STEP = 0.02
CORNERS = np.array([0.29 + 0.155j, -0.29 + 0.155j, -0.29 - 0.155j, 0.29 - 0.155j])


def polygon(*corners):
    return [(corners[i - 1], corners[i]) for i in range(len(corners))]


def box(centre, size):
    return polygon(*(centre + size / 2 * corner for corner in (1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j)))


ROOM = polygon(-5 - 3j, 5 - 3j, 5 + 3j, -5 + 3j)


def distance_to(walls, points):
    starts, ends = np.array(walls).T
    shares = np.clip(((points[..., None] - starts) / (ends - starts)).real, 0, 1)
    return np.abs(starts + shares * (ends - starts) - points[..., None]).min(axis=-1)


def map_of(walls, resolution=0.05, unknown=None, half=(6, 4)):
    xs, ys = (np.arange(-each + resolution / 2, each, resolution) + 0.013 for each in half)
    centres = xs + 1j * ys[:, None]
    cells = np.where(distance_to(walls, centres) <= 0.71 * resolution, 100, 0).astype(np.int8)
    if unknown:
        cells[unknown(centres) & (cells == 0)] = -1
    return Grid(cells, resolution, Transform(0.013 - half[0], 0.013 - half[1]))


def cast(walls, origin, bearings):
    starts, ends = np.array(walls).T
    turn = np.exp(-1j * bearings)[:, None]
    a, b = (starts - origin) * turn, (ends - origin) * turn
    with np.errstate(all="ignore"):
        hits = a.real + (b.real - a.real) * a.imag / (a.imag - b.imag)
        return np.where((a.imag * b.imag <= 0) & (hits > 0), hits, np.inf).min(axis=1)


class Yard:
    """`report` may falsify the pose and twist, `spoil` each scan, and `actuate` the velocity and the turn.

    With no `beams` there is no lidar.
    """

    def __init__(self, walls=ROOM, mapped=None, start=(0, 0, 0), beams=0, mount=(0, 0, 0), **parameters):
        grid = None if parameters.get("use_map") is False else mapped or map_of(walls)
        self.supervisor = Supervisor(grid, **parameters)
        self.walls, self.beams, self.mount = walls, beams, mount
        self.position, self.yaw = complex(*start[:2]), start[2]
        self.t, self.velocity, self.yaw_rate, self.braking = 0.0, 0j, 0.0, 9.0
        self.corners, self.least_gap, self.is_obeying = CORNERS, math.inf, True
        self.report, self.spoil = (lambda pose, twist: (pose, twist)), (lambda scan: scan)
        self.field, self.scan_every, self._queue = 1.5 * math.pi, 2, deque([(0j, 0.0)])
        self.actuate, self.told = (lambda velocity, turn: (velocity, turn)), 0j
        self.noise, self.random = 0.0, np.random.default_rng(0)

    def scan(self):
        angles = np.linspace(-self.field / 2, self.field / 2, self.beams)
        origin = self.position + cmath.rect(1, self.yaw) * complex(*self.mount[:2])
        ranges = cast(self.walls, origin, self.yaw + self.mount[2] + angles)
        return Scan(ranges + self.random.normal(0, self.noise, self.beams), angles[0], angles[1] - angles[0])

    def run(self, seconds, *command):
        """Two values are speed and steering; three are a twist, which the robot follows as it is."""
        decisions = []
        for _ in range(round(seconds / STEP)):
            self.t += STEP
            pose = (self.position.real, self.position.imag, self.yaw)
            self.supervisor.on_pose(
                self.t, *self.report(pose, (self.velocity.real, self.velocity.imag, self.yaw_rate))
            )
            if (
                self.beams
                and round(self.t / STEP) % self.scan_every == 0
                and (scan := self.spoil(self.scan()))
            ):
                self.supervisor.on_scan(self.t, scan)
            decide = self.supervisor.filter if len(command) == 2 else self.supervisor.filter_twist
            decisions.append(decide(self.t, *command))
            self.move(decisions[-1].command)
        return decisions

    def move(self, command):
        is_twist = isinstance(command, TwistCommand)
        self._queue.append((command.velocity, command.yaw_rate if is_twist else command.steering))
        self.told, turn = self._queue.popleft()
        wanted, turn = self.actuate(self.told, turn)
        change = (wanted if self.is_obeying else 0j) - self.velocity
        self.velocity += change * min(1, self.braking * STEP / (abs(change) + 1e-12))
        if is_twist:
            self.yaw_rate += np.clip(turn - self.yaw_rate, -2 * self.braking * STEP, 2 * self.braking * STEP)
        else:
            self.yaw_rate = self.velocity.real * math.tan(np.clip(turn, -0.42, 0.42)) / 0.33
        self.position += STEP * self.velocity * cmath.rect(1, self.yaw + self.yaw_rate * STEP / 2)
        self.yaw += STEP * self.yaw_rate
        self.least_gap = min(self.least_gap, self.gap)

    @property
    def gap(self):
        """From the outline to the nearest wall, to within 6 mm."""
        sides = self.corners[:, None] + (np.roll(self.corners, 1) - self.corners)[:, None] * np.linspace(
            0, 1, 65
        )
        return distance_to(self.walls, self.position + cmath.rect(1, self.yaw) * sides.ravel()).min() - 0.006


class Wheels:
    """Odometry from wheels that follow the command whatever the body does, and may count it wrongly."""

    def __init__(self, yard, braking=9.0, gain=1.0):
        self.yard, self.braking, self.gain = yard, braking, gain
        self.speed, self.position = 0.0, yard.position
        yard.report = self.report

    def report(self, pose, twist):
        before = self.speed
        is_slowing = abs(self.yard.told) < abs(before)
        most = STEP * (self.braking if is_slowing else self.yard.braking)
        self.speed += np.clip(self.yard.told.real - before, -most, most)
        self.position += cmath.rect(self.gain * self.speed * STEP, pose[2] - twist[2] * STEP / 2)
        return (self.position.real, self.position.imag, pose[2]), (self.gain * self.speed, 0.0, twist[2])


def in_hall(end=14.0, beams=271, **parameters):
    """Without a map, in a hall 2.4 m wide whose end is so many metres ahead, with a real lidar's noise."""
    walls = polygon(-2 - 1.2j, end - 1.2j, end + 1.2j, -2 + 1.2j)
    yard = Yard(walls, beams=beams, use_map=False, **parameters)
    yard.noise, yard.braking = 0.008, 5.0
    return yard


def with_ranges(change, **fields):
    """A `spoil` that makes new ranges of the ranges and their angles."""

    def spoil(scan):
        angles = scan.angle_min + scan.angle_increment * np.arange(len(scan.ranges))
        return scan._replace(ranges=change(scan.ranges, angles), **fields)

    return spoil


def detail(yard, decision):
    """What a node would add to the decision's reason."""
    supervisor, reason = yard.supervisor, decision.reason
    return explain_shield(supervisor.shield, reason) or explain(supervisor.front, supervisor.now, reason)


def summaries(decisions):
    return {decision.summary for decision in decisions}
