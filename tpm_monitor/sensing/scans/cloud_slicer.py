"""From a point cloud to the scan that a planar lidar in its place would need to show the same obstacles."""

from __future__ import annotations

import cmath
import math

import numpy as np

from ...core.cloud import BadCloud, Cloud
from ...core.scan import Mount, Scan
from ...settings import SharedSettings
from .returns import HOUSING, NO_RETURN_FROM

BEAMS = 360  # to a turn; with more, a 3D lidar of 512 columns would leave gaps in every wall
STEP = math.tau / BEAMS
BLIND_WITHIN = 0.5  # m; a cloud has no least range, so this holds until the sensor has seen something nearer
ABOVE_BAND = 0.03  # m over `min_height` at which a sensor of unknown height is put, so that its plane counts
SURVEY_EVERY = 10  # clouds
OPTICAL = np.array([[0.0, 0, 1], [-1, 0, 0], [0, -1, 0]])  # z forward and y down, by REP 103
NO_SCAN = Scan(np.empty(0), 0.0, STEP)


def in_fixed_frame(frame: str) -> str:
    """Why a cloud in the frame of the poses or the map is refused: it does not tell where its rays began."""
    return f"the cloud is in {frame!r}; it must be in a frame that rides on the robot"


class CloudSlicer:
    """One for each sensor. `problem` says why the last cloud gave `NO_SCAN`."""

    def __init__(self, frame: str) -> None:
        self._frame = frame
        self.problem = ""
        self._settings: SharedSettings | None = None
        self._restart(None)

    def _restart(self, told: Mount | None) -> None:
        self._is_placed = told is not None
        self._in_view = np.zeros(BEAMS, bool)  # beams that have ever had a point, at any height
        self._view = np.arange(BEAMS)
        self._nearest, self._has_kept, self._count = BLIND_WITHIN, False, 0

    @property
    def caution(self) -> str:
        if self._has_kept or not self._in_view.any():
            return ""
        return f"no point of the cloud in {self._frame!r} has lain between min_height and max_height"

    def slice(
        self, cloud: Cloud, placement: np.ndarray | None, settings: SharedSettings
    ) -> tuple[Scan, Mount | None]:
        """`placement` is the sensor's in the frame of the robot's pose, if tf tells."""
        if placement is None:
            told, mount = None, settings.mount or Mount()
            turn, height = self._guess(mount, settings)
        else:
            told = mount = Mount(placement.item(0, 3), placement.item(1, 3))
            turn, height = placement[:3, :3], placement.item(2, 3)
        if self._is_placed != (told is not None):
            self._restart(told)
        try:
            flat = self._in_band(cloud.points(), turn.astype(np.float32), height, settings)
        except BadCloud as error:
            self.problem = str(error)
            return NO_SCAN, told
        self.problem = ""
        beams, ranges = _polar(flat)
        self._widen_view(beams)
        # The sensor sees over the robot's body, which must not hide what is beyond it.
        if settings is not self._settings:
            self._settings, self._footprint = settings, settings.footprint()
        footprint = self._footprint
        to_centre = abs(complex(*mount[:2])) + abs(settings.centre_offset)
        near = np.flatnonzero(ranges < to_centre + footprint.reach)
        if len(near):
            ranges[near[footprint.gaps(_on_body(flat[:, near], mount, settings)) <= 0]] = math.inf
        nearest = _nearest_by_beam(beams, ranges)
        self._has_kept |= nearest.min() < math.inf
        self._nearest = min(self._nearest, nearest.min())
        first = (self._view.item(0) - BEAMS // 2) * STEP
        return Scan(nearest[self._view], first, STEP, self._nearest), told

    def _in_band(
        self, points: np.ndarray, turn: np.ndarray, height: float, settings: SharedSettings
    ) -> np.ndarray:
        """Their x and y. The other points, which are most, only show now and then where the sensor looks."""
        with np.errstate(over="ignore", invalid="ignore"):
            z = turn[2] @ points
            is_in_band = (z >= settings.min_height - height) & (z <= settings.max_height - height)
        flat = _measured(points.compress(is_in_band, axis=1), turn)
        if not flat.size or self._count % SURVEY_EVERY == 0:
            everything = _measured(points, turn)
            if not everything.size:
                raise BadCloud("every point is NaN, zero or too far: the sensor is covered or broken")
            self._widen_view(_polar(everything)[0])
        self._count += 1
        return flat

    def _guess(self, mount: Mount, settings: SharedSettings) -> tuple[np.ndarray, float]:
        """The rotation into a planar lidar's axes, but with z up, and the height."""
        turn = OPTICAL if "optical" in self._frame else np.eye(3)
        is_on_floor = self._frame.endswith(("base_link", "base_footprint"))
        height = 0.0 if is_on_floor else settings.min_height + ABOVE_BAND
        return turn * [[1], [1], [-1 if mount.is_upside_down else 1]], height

    def _widen_view(self, beams: np.ndarray) -> None:
        """The scan leaves out the widest gap: what has left a camera's view must be remembered."""
        if self._in_view.all():
            return
        is_seen = np.bincount(beams, minlength=BEAMS) > 0
        if (is_seen & ~self._in_view).any():
            self._in_view |= is_seen
            seen = np.flatnonzero(self._in_view)
            gaps = seen - np.append(seen[-1] - BEAMS, seen[:-1])
            self._view = (seen[gaps.argmax()] + np.arange(BEAMS + 1 - gaps.max())) % BEAMS


def _measured(points: np.ndarray, turn: np.ndarray) -> np.ndarray:
    """The level x and y of those that were measured. Drivers write NaN or zeros for the rest."""
    with np.errstate(over="ignore", invalid="ignore"):
        flat = turn[:2] @ points
        squares = flat[0] ** 2 + flat[1] ** 2
        is_measured = (squares > HOUSING**2) & (squares < NO_RETURN_FROM**2)
    return flat if is_measured.all() else flat.compress(is_measured, axis=1)


def _polar(flat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The beam of each point, counted from straight behind, and its range."""
    x, y = flat
    beams = (np.arctan2(y, x) * np.float32(1 / STEP) + np.float32(BEAMS / 2 + 0.5)).astype(np.int16)
    beams[beams == BEAMS] = 0
    return beams, np.sqrt(x * x + y * y)


def _on_body(flat: np.ndarray, mount: Mount, settings: SharedSettings) -> np.ndarray:
    """In the footprint's own frame."""
    points = (flat[0] + (-1j if mount.is_upside_down else 1j) * flat[1]) * cmath.rect(1, mount.yaw)
    return (points + complex(*mount[:2])) * cmath.rect(1, -settings.yaw_offset) - settings.centre_offset


def _nearest_by_beam(beams: np.ndarray, ranges: np.ndarray) -> np.ndarray:
    """As `np.minimum.at`, which is slow before NumPy 1.25."""
    nearest, counts = np.full(BEAMS, math.inf), np.bincount(beams, minlength=BEAMS)
    if len(beams):
        starts = (counts.cumsum() - counts)[counts > 0]
        nearest[counts > 0] = np.minimum.reduceat(ranges[beams.argsort(kind="stable")], starts)
    return nearest
