"""A hall with one wall, and drives through it as text logs."""

import math

import numpy as np

from tpm_monitor import Grid
from tpm_monitor.core.geometry import Transform

WALL = 10.05  # x of the centres of the wall's cells


def hall():
    cells = np.zeros((100, 200), np.int8)
    cells[:, 150] = 100
    return Grid(cells, 0.1, Transform(-5.0, -5.0))


def write_log(path, rows, header="t,x,y"):
    path.write_text(header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows))
    return path


def toward_wall(count=495):
    """At 2 m/s, so that the margin is crossed between the samples at 4.77 and 4.78 s."""
    return [(i / 100, i / 50, 0.0) for i in range(count)]


def circle(count, rate=100):
    return [(i / rate, 3 * math.sin(i / rate), -3 * math.cos(i / rate), i / rate) for i in range(count)]


def table(path, header, rows):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")
    return path
