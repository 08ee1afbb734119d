"""Small worlds and trajectories with known answers."""

import numpy as np

from tpm_monitor import Grid, MonitorSettings
from tpm_monitor.core.geometry import Transform

RESOLUTION = 0.05


def room(wall_at=None, size=20.0):
    """A free square around the origin, with a one-cell wall whose near face is at x = `wall_at`."""
    count = round(size / RESOLUTION)
    cells = np.zeros((count, count), np.int8)
    if wall_at is not None:
        cells[:, round((wall_at + size / 2) / RESOLUTION)] = 100
    return Grid(cells, RESOLUTION, Transform(-size / 2, -size / 2))


def circle(t, speed=3.0, radius=4.0):
    """Rows of x, y, yaw, vx, vy, yaw rate; the yaw wraps as in a message."""
    angle, one = np.asarray(t) * speed / radius, np.ones_like(t)
    yaw = np.angle(np.exp(1j * angle))
    return np.stack(
        [radius * np.sin(angle), -radius * np.cos(angle), yaw, speed * one, 0 * one, speed / radius * one], -1
    )


def along_x(x, speed):
    zero = np.zeros_like(x)
    return np.stack([x, zero, zero, speed + zero, zero, zero], -1)


def verdicts_of(times, rows, safety=None, **settings):
    monitor = MonitorSettings(**settings).build_monitor(safety)
    return [monitor.update(t, row[:3], row[3:].tolist()) for t, row in zip(times, rows)]


def end_points(verdicts):
    return np.array([v.states[-1, :2] if v.states is not None else (np.nan, np.nan) for v in verdicts])
