"""Point clouds of upright walls on a floor, as a 3D lidar or a depth camera packs them."""

import numpy as np

from support.yard import cast
from tpm_monitor.core.cloud import Cloud

FLOAT32, FLOAT64 = 7, 8


def seen_from(walls, origin, height, rings=16, columns=720, half_view=np.pi, top=2.0):
    """(points, 3) about a level sensor that faces along x, `height` above the floor. Walls end at `top`."""
    bearings = np.linspace(-half_view, half_view, columns, endpoint=False)
    slopes = np.tan(np.linspace(-0.26, 0.26, rings))[:, None]
    ranges = np.minimum(cast(walls, origin, bearings), np.where(slopes < 0, -height / slopes, np.inf))
    ranges[~np.isfinite(ranges) | (height + ranges * slopes > top)] = np.nan
    return np.stack([ranges * np.cos(bearings), ranges * np.sin(bearings), ranges * slopes], -1).reshape(
        -1, 3
    )


def cloud_of(points, kind="<f4", rows=1, row_padding=0):
    """With an intensity before x, y and z, and a ring number after them."""
    packed = np.zeros(len(points), [("intensity", "<f4"), *((name, kind) for name in "xyz"), ("ring", "<u2")])
    packed["x"], packed["y"], packed["z"] = np.transpose(points)
    fields = {name: (packed.dtype.fields[name][1], FLOAT32 if "4" in kind else FLOAT64) for name in "xyz"}
    data = b"".join(row.tobytes() + bytes(row_padding) for row in packed.reshape(rows, -1))
    return Cloud(rows, len(points) // rows, fields, kind[0] == ">", packed.itemsize, len(data) // rows, data)
