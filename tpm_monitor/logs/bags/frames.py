"""The transform between two frames, through any chain of tf links."""

from __future__ import annotations

import math
from collections import deque
from typing import Any, Iterable, Tuple

import numpy as np

from ...core.geometry import Transform, frame_name, quaternion_yaw

MAX_TILT = math.radians(20)

Link = Tuple[str, str]  # parent, child


def link_of(stamped: Any) -> Link:
    return frame_name(stamped.header.frame_id), frame_name(stamped.child_frame_id)


def find_chain(links: Iterable[Link], outer: str, inner: str) -> list[tuple[Link, bool]] | None:
    """The fewest links from `outer` to `inner`, each with whether it is walked from parent to child."""
    neighbours: dict[str, list[tuple[str, Link, bool]]] = {}
    for link in links:
        neighbours.setdefault(link[0], []).append((link[1], link, True))
        neighbours.setdefault(link[1], []).append((link[0], link, False))
    chains: dict[str, list[tuple[Link, bool]]] = {outer: []}
    waiting = deque([outer])
    while waiting:
        frame = waiting.popleft()
        for other, link, forward in neighbours.get(frame, ()):
            if other not in chains:
                chains[other] = [*chains[frame], (link, forward)]
                waiting.append(other)
    return chains.get(inner)


class FrameTracker:
    """Follows tf messages and gives the newest pose of `inner` in `outer`."""

    def __init__(self, outer: str, inner: str) -> None:
        self.tilted = False  # whether the two frames were ever too far from sharing a ground plane
        self._ends = outer, inner
        self._links: dict[Link, Any] = {}
        self._chain: dict[Link, bool] = {}
        self._newest: Transform | None = None
        self._changed = False

    def update(self, message: Any) -> None:
        for stamped in message.transforms:
            shift, turn = stamped.transform.translation, stamped.transform.rotation
            if not math.isfinite(
                shift.x + shift.y + shift.z + quaternion_yaw(turn.x, turn.y, turn.z, turn.w)
            ):
                continue  # tf2 ignores these too
            link = link_of(stamped)
            is_new = link not in self._links
            self._links[link] = stamped.transform
            if is_new:
                self._chain = dict(find_chain(self._links, *self._ends) or ())
            self._changed |= link in self._chain

    def newest(self) -> Transform | None:
        if self._changed:
            self._changed = False
            # In space, not in the plane: a chain may pass through an upside-down or optical frame.
            pose = np.eye(4)
            for link, forward in self._chain.items():
                step = _matrix(self._links[link])
                pose = pose @ (step if forward else np.linalg.inv(step))
            level = pose[2, 2] > math.cos(MAX_TILT)
            self.tilted |= not level
            yaw = math.atan2(pose[1, 0], pose[0, 0])
            self._newest = Transform(float(pose[0, 3]), float(pose[1, 3]), yaw) if level else None
        return self._newest


def _matrix(transform: Any) -> np.ndarray:
    shift, turn = transform.translation, transform.rotation
    x, y, z, w = turn.x, turn.y, turn.z, turn.w
    s = 2.0 / (x * x + y * y + z * z + w * w)
    return np.array(
        [
            [1 - s * (y * y + z * z), s * (x * y - z * w), s * (x * z + y * w), shift.x],
            [s * (x * y + z * w), 1 - s * (x * x + z * z), s * (y * z - x * w), shift.y],
            [s * (x * z - y * w), s * (y * z + x * w), 1 - s * (x * x + y * y), shift.z],
            [0.0, 0.0, 0.0, 1.0],
        ]
    )
