"""The monitor's parameters, shared by the node and the offline tools."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Sequence

from .core.auto_pose import AutoPose
from .core.monitor import MAX_COVERAGE, MAX_HORIZON, Monitor
from .core.options import Options, option
from .core.predictor import Predictor
from .core.safety import Safety
from .core.taylor import MAX_DEGREE, Taylor
from .errors import SettingError
from .yaml_file import read_mapping

PREDICTORS = ("auto", "taylor", "ttc")
POSE_TYPES = ("auto", "odometry", "pose", "pose_with_covariance")
MONITOR_NODE = "tpm_monitor"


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
class MonitorSettings(InputSettings):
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

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.subtract_uncertainty or self.derivative_bounds:
            self.build_monitor()  # it refuses what does not fit the predictor or the coverage

    def build_predictor(self) -> Predictor:
        if self.predictor == "auto":
            return AutoPose(self.route_memory, self.trust_route_memory)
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
            "max_gap": max(self.odom_timeout, 5 * self.tau),
            "teleport_distance": self.teleport_distance,
        }

    def build_monitor(self, safety: Safety | None = None) -> Monitor:
        """The node's monitor, for (x, y, yaw) states."""
        return Monitor(safety=safety, **self.monitor_arguments())


def read_parameters(
    path: str | os.PathLike[str],
    node: str,
    options: type[Options],
    is_required: bool = True,
    also: Sequence[str] = (),
) -> dict[str, Any]:
    """What a ROS parameter file sets for `node`, in any namespace or by wildcard.

    Parameters that every ROS node has are left out, but for those named in `also`.
    """
    sections: list[tuple[bool, dict[str, Any]]] = []

    def collect(name: str, content: Any, depth: int) -> None:
        if not isinstance(content, dict) or depth > 16:
            return
        if isinstance(content.get("ros__parameters"), dict) and name in (node, "*", "**"):
            sections.append((name == node, content["ros__parameters"]))
        for key, inner in content.items():
            collect(str(key).rpartition("/")[2], inner, depth + 1)

    collect("", read_mapping(Path(os.path.expanduser(path)), SettingError), 0)
    if is_required and not sections:
        raise SettingError(f"{path}: no `ros__parameters` for the node {node} or for /**")
    known, values = options.options(), {}
    for is_own, section in sorted(sections, key=lambda entry: entry[0]):
        for name, value in section.items():
            # A wildcard also serves other nodes; in the node's own section an unknown name is a typo.
            if name in known:
                values[name] = _as_ros_reads(value) if isinstance(known[name].default, float) else value
            elif name in also or (
                is_own and name not in ("use_sim_time", "start_type_description_service", "qos_overrides")
            ):
                values[name] = value
    return values


def _as_ros_reads(value: Any) -> Any:
    """ROS takes `1e-2` for a number, where PyYAML leaves it as text."""
    try:
        return float(value) if isinstance(value, str) else value
    except ValueError:
        return value
