"""ROS messages flattened into columns, as by PlotJuggler, `rostopic echo -p` and `ros2 topic echo --csv`."""

from __future__ import annotations

import re
from typing import NamedTuple, Sequence

from .names import QUATERNION
from .numbers import is_number

WHOLE_NUMBER = re.compile(r"\s*\d+(?:[.,]0*)?\s*")
POSITION_X = re.compile(r"(.*/)position/x")
ARRAY_ITEM = re.compile(r"\[\d+\]|/\d+/|/(?:poses|pose|markers)\d+/")  # such as the poses of a Path
POSE_FIELDS = [f"position.{axis}" for axis in "xyz"] + [f"orientation.{axis}" for axis in "xyzw"]
TWIST_FIELDS = [f"{part}.{axis}" for part in ("linear", "angular") for axis in "xyz"]
HEADER = ["header.stamp.sec", "header.stamp.nanosec", "header.frame_id"]
POSE_WITH_COVARIANCE = [f"pose.pose.{name}" for name in POSE_FIELDS] + [""] * 36
TWIST_WITH_COVARIANCE = [f"twist.twist.{name}" for name in TWIST_FIELDS] + [""] * 36
ECHOED_TYPES = (
    HEADER + [f"pose.{name}" for name in POSE_FIELDS],
    HEADER + POSE_WITH_COVARIANCE,
    HEADER + ["child_frame_id"] + POSE_WITH_COVARIANCE + TWIST_WITH_COVARIANCE,
)


class ExportedTopic(NamedTuple):
    name: str  # empty if the export is of one topic and does not name it
    kind: str
    indices: dict[str, int]  # by role, and "frame"


def echoed_names(cells: Sequence[str], width: int) -> list[str]:
    """The header that `ros2 topic echo --csv` leaves out, if this row is a pose message of its making."""
    if len(cells) > 2 and all(map(WHOLE_NUMBER.fullmatch, cells[:2])) and not is_number(cells[2]):
        return next((list(names) for names in ECHOED_TYPES if len(names) == width), [])
    return []


def exported_topics(names: Sequence[str]) -> list[ExportedTopic]:
    spelled = ["/" + name.replace(".", "/").replace(" ", "_").lstrip("/") for name in names]
    paths = {path.lower(): index for index, path in enumerate(spelled)}
    topics = []
    for path, index in paths.items():
        match = POSITION_X.fullmatch(path)
        is_message = "/pose/" in path or names[index].lower().startswith(("/", "field."))
        if match and is_message and not ARRAY_ITEM.search(path) and f"{match[1]}position/y" in paths:
            topic = _topic(match[1], paths)
            topics.append(topic._replace(name=spelled[index][: len(topic.name)]))  # in its own case
    return topics


def _topic(pose: str, paths: dict[str, int]) -> ExportedTopic:
    # In /car/pose/pose/position/x the topic is /car or /car/pose, and its header column tells which.
    roots = [pose]
    while roots[-1].endswith("/pose/") and len(roots) < 3:
        roots.append(roots[-1][: -len("pose/")])
    root = next((root for root in roots if any(p.startswith(f"{root}header/") for p in paths)), roots[-1])
    fields = {
        "x": [f"{pose}position/x"],
        "y": [f"{pose}position/y"],
        "z": [f"{pose}position/z"],
        "yaw": [f"{pose}orientation/yaw", f"{pose}orientation/yaw_deg"],
        **{role: [f"{pose}orientation/{role[1]}"] for role in QUATERNION},
        "vx": [f"{root}twist/twist/linear/x"],
        "vy": [f"{root}twist/twist/linear/y"],
        "yaw_rate": [f"{root}twist/twist/angular/z"],
        "t": [f"{root}header/stamp{ending}" for ending in ("", "/sec", "/secs")],
        "frame": [f"{root}header/frame_id"],
    }
    indices = {
        role: paths[path] for role, choices in fields.items() for path in choices[::-1] if path in paths
    }
    if all(role in indices for role in QUATERNION):
        indices.pop("yaw", None)  # derived from the quaternion, and blind to an invalid one
    kind = ("Pose", "PoseStamped", "PoseWithCovarianceStamped")[roots.index(root)]
    name = "" if root == "/field/" else root.rstrip("/")
    return ExportedTopic(name, "Odometry" if "vx" in indices else kind, indices)
