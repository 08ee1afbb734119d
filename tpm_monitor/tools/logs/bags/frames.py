"""The transform between two frames, through any chain of tf links."""

from __future__ import annotations

import math
from collections import deque
from typing import Any, Iterable, NamedTuple, Tuple

import numpy as np

from ....core.geometry import Transform, frame_name, quaternion_yaw
from ....core.placement import placement_of

MAX_TILT = math.radians(20)

Link = Tuple[str, str]  # parent, child


class Place(NamedTuple):
    """The pose of one frame in another."""

    matrix: np.ndarray  # 4 by 4
    in_plane: Transform

    @property
    def up(self) -> float:
        """The cosine between the two frames' z axes."""
        return float(self.matrix[2, 2])

    @property
    def is_level(self) -> bool:
        return self.up > math.cos(MAX_TILT)

    @property
    def is_upside_down(self) -> bool:
        return self.up < 0

    @property
    def is_flat(self) -> bool:
        """Level, either way up."""
        return abs(self.up) > math.cos(MAX_TILT)


def is_usable(stamped: Any) -> bool:
    """tf2 too ignores a transform that is not finite."""
    shift, turn = stamped.transform.translation, stamped.transform.rotation
    return math.isfinite(shift.x + shift.y + shift.z + quaternion_yaw(turn.x, turn.y, turn.z, turn.w))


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


class FrameTree:
    """Follows tf and gives the newest pose of one frame in another."""

    def __init__(self, transforms: Iterable[Any] = ()) -> None:
        self._links: dict[Link, Any] = {}
        self._chains: dict[tuple[str, str], dict[Link, bool] | None] = {}
        self._places: dict[tuple[str, str], Place] = {}
        self.update(transforms)

    def update(self, transforms: Iterable[Any]) -> None:
        for stamped in transforms:
            if not is_usable(stamped):
                continue
            link = link_of(stamped)
            if link not in self._links:
                self._chains.clear()
                self._places.clear()
            self._links[link] = stamped.transform
            for ends, chain in self._chains.items():
                if chain and link in chain:
                    self._places.pop(ends, None)

    def chain(self, outer: str, inner: str) -> dict[Link, bool] | None:
        ends = outer, inner
        if ends not in self._chains:
            found = find_chain(self._links, outer, inner)
            self._chains[ends] = None if found is None else dict(found)
        return self._chains[ends]

    def place(self, outer: str, inner: str) -> Place | None:
        ends, chain = (outer, inner), self.chain(outer, inner)
        if chain is not None and ends not in self._places:
            # In space, not in the plane: a chain may pass through an upside-down or optical frame.
            pose = np.eye(4)
            for link, forward in chain.items():
                step = placement_of(self._links[link])
                pose = pose @ (step if forward else np.linalg.inv(step))
            in_plane = Transform(float(pose[0, 3]), float(pose[1, 3]), math.atan2(pose[1, 0], pose[0, 0]))
            self._places[ends] = Place(pose, in_plane)
        return self._places.get(ends)
