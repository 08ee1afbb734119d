"""What every reader gives: a stream of poses, and what the recording says about them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from pathlib import Path
from typing import Any, Iterator, NamedTuple, Union

from ...core.geometry import Transform
from ...core.scan import Mount, Scan
from ...maps.grid import Grid
from ...settings import SharedSettings
from ...settings.setup import Setup
from ...shield.command import AnyCommand, Command, TwistCommand

WARNINGS_PER_KIND = 5


class Sample(NamedTuple):
    """One pose in the log's own frame, in SI units. Velocities are in the body frame; NaN is unknown."""

    t: float
    x: float
    y: float
    yaw: float
    vx: float
    vy: float
    yaw_rate: float
    to_map: Transform | None = None


class _ScanFields(NamedTuple):
    t: float
    scan: Scan
    mount: Mount | None


class ScanSample(_ScanFields):
    """`mount` is the lidar's place in the poses' child frame, or None if the log does not tell.

    `name` tells the lidars apart. It is no field, so that `on_scan(*sample)` keeps working.
    """

    name = ""

    def __new__(cls, t: float, scan: Scan, mount: Mount | None, name: str = "") -> ScanSample:
        sample = super().__new__(cls, t, scan, mount)
        sample.name = name
        return sample


class CommandSample(NamedTuple):
    """For a twist command, `twist` is (vx, vy, yaw rate), `speed` is vx and `steering` is NaN."""

    t: float
    speed: float
    steering: float
    twist: tuple[float, float, float] | None

    @property
    def command(self) -> AnyCommand:
        return TwistCommand(*self.twist) if self.twist else Command(self.speed, self.steering)


class Note(NamedTuple):
    """A message on one of the log's `roles`: a command, the shield's state, the alarm, or a path."""

    t: float
    role: str
    value: Any


Event = Union[Sample, ScanSample, CommandSample, Note]


class Warnings:
    """One-line warnings about a file: none twice, and so few of a kind that memory stays flat."""

    def __init__(self, path: Path, lines: list[str] | None = None) -> None:
        self.lines = [] if lines is None else lines
        self._path = path
        self._counts: Counter[str] = Counter()

    def add(self, text: str, kind: str = "problems") -> None:
        line = f"{self._path}: {text}"
        if self._counts[kind] > WARNINGS_PER_KIND or line in self.lines:
            return
        self._counts[kind] += 1
        if self._counts[kind] > WARNINGS_PER_KIND:
            line = f"{self._path}: further {kind} are not listed"
        self.lines.append(line)


class Log(ABC):
    """An opened recording. It holds no file open between passes."""

    def __init__(self, path: Path, map_frame: str) -> None:
        self.path = path
        self.topic: str | None = None
        self.scan_topic: str | None = None  # all of `scan_topics`, separated by commas
        self.scan_topics: list[str] = []
        self.unused_scan_topics: list[str] = []
        self.settings = SharedSettings()  # by which point clouds are cut to scans
        self.command_topic: str | None = None
        self.frame = ""  # stays empty if the file does not say
        self.map_frame = map_frame
        self.has_transform = False  # whether samples come with a `to_map`
        self.grid: Grid | None = None
        self.setup: Setup | None = None  # of the supervisor that ran
        self.roles: dict[str, str] = {}  # by topic
        self.warnings: list[str] = []
        self.progress = 0.0
        self._warn = Warnings(path, self.warnings).add

    @abstractmethod
    def samples(self) -> Iterator[Sample]:
        """Every pose in order of arrival, from the start on each call."""

    def find_roles(self) -> None:  # noqa: B027
        """From now on, `events` has a `Note` for each message that the supervisor heard or sent."""

    def events(self, scans: bool = True, commands: bool = False) -> Iterator[Event]:
        """The poses, with the scans and commands that arrived between them. All are on the poses' clock."""
        return self.samples()
