"""A bag's lidars: which topics they are on, and their scans and clouds as the nodes would take them."""

from __future__ import annotations

from typing import Any, Callable, Container

from ....core.geometry import frame_name
from ....core.placement import mount_of
from ....errors import LogError
from ....sensing.scans.cloud_slicer import NO_SCAN, CloudSlicer, in_fixed_frame
from ....settings import SharedSettings
from ....settings.monitor import split_names
from ..companions import Companions
from ..log import ScanSample
from ..topics import Candidate
from .frames import FrameTree
from .messages import CLOUD_TYPE, SCAN_TYPES
from .samples import cloud_of, scan_of
from .survey import Survey

NOT_OF_SENSORS = ("map", "cost", "voxel", "particle", "landmark")  # in the names of clouds


def choose_lidars(
    survey: Survey,
    companions: Companions,
    wanted: str | None,
    fixed_frames: Container[str],
    warn: Callable[[str], None],
) -> tuple[list[str], list[str]]:
    """The topics to read, and this robot's others. By itself it chooses one, a planar lidar if it can."""
    lidars = survey.candidates(SCAN_TYPES)
    for name in split_names(wanted or "scan"):
        topic = next((each for each in survey.kinds if each.strip("/") == name.strip("/")), "")
        if topic and survey.kinds[topic] not in SCAN_TYPES:
            problem = f"{topic} carries {survey.kinds[topic]}, not {' or '.join(SCAN_TYPES)}"
            if wanted:
                raise LogError(f"{survey.path}: {problem}")
            warn(f"{problem}, so it is not used")
    if wanted:
        return [companions.scan_topic(lidars, name) or "" for name in split_names(wanted)], []

    def is_sensor(each: Candidate) -> bool:
        is_fixed = survey.cloud_frames.get(each.topic) in fixed_frames
        return each.kind != CLOUD_TYPE or not (is_fixed or any(word in each.topic for word in NOT_OF_SENSORS))

    own = [each for each in lidars if is_sensor(each) and companions.scan_topic([each], None)]
    chosen = companions.scan_topic([each for each in own if each.kind != CLOUD_TYPE] or own, None)
    return [chosen] if chosen else [], sorted({each.topic for each in own} - {chosen or ""})


class LidarReader:
    """For one pass over a bag. `robot` is the frame that the poses are of."""

    def __init__(
        self, robot: str, fixed_frames: Container[str], settings: SharedSettings, warn: Callable[[str], None]
    ) -> None:
        self._robot, self._fixed_frames, self._settings, self._warn = robot, fixed_frames, settings, warn
        self._slicers: dict[str, CloudSlicer] = {}

    def read(self, t: float, message: Any, kind: str, frames: FrameTree, name: str) -> ScanSample:
        frame = frame_name(message.header.frame_id)
        place = frames.place(self._robot, frame) if self._robot else None
        if kind != CLOUD_TYPE:
            if place and not place.is_flat:
                self._warn(
                    f"'{frame}' is tilted against '{self._robot}', so its scans do not show the ground plane"
                )
            return ScanSample(t, scan_of(message), mount_of(place.matrix) if place else None, name)
        if frame in self._fixed_frames:
            self._warn(in_fixed_frame(frame))
            return ScanSample(t, NO_SCAN, None, name)
        if name not in self._slicers:
            self._slicers[name] = CloudSlicer(frame)
        slicer, is_overruled = self._slicers[name], self._settings.mount and len(self._slicers) == 1
        placement = place.matrix if place and not is_overruled else None
        sample = ScanSample(t, *slicer.slice(cloud_of(message), placement, self._settings), name)
        if slicer.problem:
            self._warn(slicer.problem)
        return sample

    def finish(self) -> None:
        for slicer in self._slicers.values():
            if slicer.caution:
                self._warn(slicer.caution)
