"""The monitor's parameters, and those that the shield has as well."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Mapping

from ..core.footprint import LEAST_SIGHT, Footprint
from ..core.monitor import MAX_COVERAGE, MAX_HORIZON, Monitor
from ..core.options import Options, option
from ..core.predictors.poses.auto_pose import AutoPose
from ..core.predictors.poses.motion_feed import MotionFeed
from ..core.predictors.predictor import Predictor
from ..core.predictors.taylor import MAX_DEGREE, Taylor
from ..core.safety import Safety
from ..core.scan import Mount
from ..errors import SettingError

PREDICTORS = ("auto", "taylor", "ttc")
POSE_TYPES = ("auto", "odometry", "pose", "pose_with_covariance")
MONITOR_NODE = "tpm_monitor"
MOST_LIDARS = 8


def split_names(text: str) -> list[str]:
    return list(dict.fromkeys(text.replace(",", " ").split()))


@dataclass(frozen=True)
class InputSettings(Options):
    """Where a node gets its pose and its map."""

    map_file: str = option("", "A map_server YAML file. Empty: use the `map` topic")
    map_frame: str = option("", "The map's frame. Empty: the map message's own, or `map` for a file")
    odom_frame: str = option("", "The frame of the poses. Empty: the one in their header")
    odom_type: str = option(
        "auto", "The message type on `odom`; `auto` asks its publisher", choices=POSE_TYPES, live=False
    )
    unknown_is_free: bool = option(False, "Treat unknown map cells as free. Space off the map stays unsafe")
    transform_timeout: float = option(
        1.0, "Seconds without a new map transform before it is lost", (0.05, 3600)
    )
    display_rate: float = option(10.0, "Rate of what is drawn in RViz, in Hz", (0.1, 60))


@dataclass(frozen=True)
class FootprintSettings(Options):
    length: float = option(0.58, "Length of the footprint, in m", (0.01, 20))
    width: float = option(0.31, "Width of the footprint, in m", (0.01, 20))
    centre_offset: float = option(0.0, "How far the footprint's centre is ahead of the pose, in m", (-20, 20))


@dataclass(frozen=True)
class SensorSettings(Options):
    yaw_offset: float = option(
        0.0, "Added to the poses' yaw, for a frame that does not face forward, in rad", (-7, 7)
    )
    lidar: str = option(
        "auto", "`auto` uses the scan once one has come", choices=("auto", "required", "ignored")
    )
    lidar_pose: tuple[float, ...] = option(
        (), "The lidar's x, y and yaw from the pose, then 3.14 if it is upside down. Empty: from tf"
    )
    scan_timeout: float = option(0.3, "Seconds without a usable scan before it is lost", (0.01, 60))
    trust_scan: bool = option(
        False, "Mapped walls that the lidar sees through do not count for shield or alarm"
    )
    use_map: bool = option(True, "False: run on odometry and scan alone")
    other_cars: str = option("", "Topics with the poses of other cars, separated by commas", live=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.lidar_pose) not in (0, 3, 4) or any(abs(value) > 100 for value in self.lidar_pose):
            raise SettingError(f"lidar_pose must be [x, y, yaw] in m and rad, not {list(self.lidar_pose)}")
        if self.lidar == "ignored" and not self.use_map:
            raise SettingError("with use_map false and lidar ignored there is nothing to keep clear of")

    @property
    def other_car_topics(self) -> list[str]:
        return split_names(self.other_cars)

    @property
    def mount(self) -> Mount | None:
        if not self.lidar_pose:
            return None
        x, y, yaw, *roll = self.lidar_pose
        return Mount(x, y, yaw, math.cos(sum(roll)) < 0)


@dataclass(frozen=True)
class RobotSettings(SensorSettings, FootprintSettings, InputSettings):
    """A class's fields are in the reverse order of its bases, which positional calls rely on."""


@dataclass(frozen=True)
class SharedSettings(RobotSettings):
    """What both nodes have. Its own fields follow those of the releases in either node's settings."""

    min_height: float = option(
        0.05, "A point cloud counts from this height above the pose's frame, in m", (-20, 20)
    )
    max_height: float = option(0.5, "A point cloud counts up to this height, in m", (-20, 20))
    more_scans: str = option("", "Topics of further lidars, separated by commas", live=False)
    robot_radius: float = option(0.0, "Radius of a round footprint, in m; 0 for `length` by `width`", (0, 10))

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.scan_topics) > MOST_LIDARS:
            raise SettingError(
                f"{len(self.scan_topics)} lidars are listed, and at most {MOST_LIDARS} can guard"
            )
        if self.min_height >= self.max_height:
            raise SettingError(
                f"min_height must be below max_height, not {self.min_height:g} and {self.max_height:g} m"
            )

    def footprint(self, sight: float = LEAST_SIGHT, narrowed: float = 0.0) -> Footprint:
        """`narrowed` is the metres to take off each side."""
        if self.robot_radius:
            return Footprint.round(self.robot_radius - narrowed, sight)
        return Footprint(self.length, self.width - 2 * narrowed, sight)

    @property
    def scan_topics(self) -> list[str]:
        return ["scan", *split_names(self.more_scans)]

    def share_of(self, changes: Mapping[str, Any], is_addressed: bool) -> dict[str, Any]:
        """Those of `changes`, made to this node or else to the other, that concern this one."""
        names = self.options() if is_addressed else SharedSettings.options()
        return {name: value for name, value in changes.items() if name in names}


@dataclass(frozen=True)
class PredictorSettings(InputSettings):
    predictor: str = option(
        "auto", "`taylor` is the paper's formula and `ttc` its degree 1", choices=PREDICTORS
    )
    degree: int = option(2, "Degree of the `taylor` predictor", (1, MAX_DEGREE))
    tau: float = option(0.01, "Seconds between predicted states, and between outputs", (0.001, 10))
    horizon: int = option(50, "Number of predicted states; the look-ahead is horizon x tau", (1, MAX_HORIZON))
    margin: float = option(0.5, "Clearance below which a position is unsafe, in m", (0, 1000))
    route_memory: bool = option(True, "Let `auto` correct its prediction from earlier passes")
    trust_route_memory: bool = option(
        False, "Let earlier passes also clear a warning: fewer false alarms, but later true ones"
    )
    coverage: float = option(
        0.9, "Share of true positions within the radius; 0 for no radius", (0, MAX_COVERAGE)
    )
    subtract_uncertainty: bool = option(False, "Subtract the radius from the predicted clearance")
    derivative_bounds: tuple[float, ...] = option(
        (),
        "Bounds on speed, acceleration, jerk ... (degree + 1 of them), for the analytic radius of `taylor`",
    )
    odom_timeout: float = option(
        0.25, "Seconds without a valid sample before the status is unknown", (0.01, 60)
    )
    teleport_distance: float = option(
        0.5, "An unexplained step this long, in m, restarts the stencil", (0.01, 1e6)
    )


@dataclass(frozen=True)
class MonitorSettings(SharedSettings, PredictorSettings):
    def __post_init__(self) -> None:
        super().__post_init__()
        if self.subtract_uncertainty or self.derivative_bounds:
            self.build_monitor()  # it refuses what does not fit the predictor or the coverage

    @property
    def max_gap(self) -> float:
        return max(self.odom_timeout, 5 * self.tau)

    def build_predictor(self, feed: MotionFeed | None = None) -> Predictor:
        if self.predictor == "auto":
            return AutoPose(self.route_memory, self.trust_route_memory, feed)
        return Taylor(1 if self.predictor == "ttc" else self.degree)

    def monitor_arguments(self) -> dict[str, Any]:
        """All that a `Monitor` depends on, but for its safety property."""
        return {
            "predictor": self.build_predictor(),
            "tau": self.tau,
            "horizon": self.horizon,
            "angles": (2,),
            "coverage": self.coverage,
            "subtract_uncertainty": self.subtract_uncertainty,
            "derivative_bounds": self.derivative_bounds,
            "max_gap": self.max_gap,
            "teleport_distance": self.teleport_distance,
        }

    def build_monitor(self, safety: Safety | None = None) -> Monitor:
        """The node's monitor, for (x, y, yaw) states."""
        return Monitor(safety=safety, **self.monitor_arguments())
