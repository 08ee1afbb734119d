"""The points of a 3D lidar or a depth camera, as sensor_msgs/PointCloud2 packs them."""

from __future__ import annotations

import math
from typing import Any, Mapping, NamedTuple

import numpy as np

from ..errors import TpmError

NUMBER_TYPES = {7: "f4", 8: "f8"}  # by PointField's datatype; whole numbers would need a unit
MOST_POINTS = 40_000  # that are read of one cloud: over 100 for each degree of a full turn


class BadCloud(TpmError):
    pass


class Cloud(NamedTuple):
    height: int
    width: int
    fields: Mapping[str, tuple[int, int]]  # offset and datatype, by name
    is_bigendian: bool
    point_step: int
    row_step: int
    data: Any  # any buffer

    def points(self) -> np.ndarray:
        """Rows of x, y and z, thinned to `MOST_POINTS` columns. Raises BadCloud."""
        count = self.height * self.width
        if not count:
            raise BadCloud("the cloud has no points")
        stride = math.ceil(count / MOST_POINTS)
        # A stride that divides the width, or the number of rings, would skip the same columns or rings.
        while math.gcd(stride, 10 * self.width) > 1:
            stride += 1
        with np.errstate(over="ignore", invalid="ignore"):
            return np.array([self._values(name)[::stride] for name in "xyz"], np.float32)

    def _values(self, name: str) -> np.ndarray:
        offset, datatype = self.fields.get(name, (0, 0))
        if datatype not in NUMBER_TYPES:
            raise BadCloud(f"the cloud has no float32 or float64 field {name!r}")
        kind = np.dtype("<>"[self.is_bigendian] + NUMBER_TYPES[datatype])
        row_step = max(self.row_step, self.width * self.point_step)  # some drivers leave it at zero
        end = (self.height - 1) * row_step + self.width * self.point_step
        if offset + kind.itemsize > self.point_step or end > len(self.data):
            raise BadCloud(
                f"the cloud's {len(self.data)} bytes do not hold {self.height} x {self.width} points "
                f"of {self.point_step} bytes with {name!r} at {offset}"
            )
        shape, strides = (self.height, self.width), (row_step, self.point_step)
        return np.ndarray(shape, kind, self.data, offset, strides).reshape(-1)
