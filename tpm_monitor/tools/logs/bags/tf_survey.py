"""What a whole recording says about its tf links: which are fixed, and which carry a robot."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Iterable, Mapping, NamedTuple

from .frames import Link, find_chain, is_usable, link_of
from .messages import stamp_seconds
from .stamps import Stamps

FIXED_WITHIN, MOVED_FROM = 1e-6, 0.1  # of the change in any coordinate (m) or part of the quaternion
BASE_FRAMES = ("base_link", "base_footprint", "base")
WORLD_FRAMES = ("map", "odom", "world")


@dataclass
class LinkHistory:
    first: Any  # the TransformStamped
    stamps: Stamps
    is_static: bool = True  # whether it is only ever on tf_static
    change: float = 0.0  # the furthest from `first`

    @property
    def is_fixed(self) -> bool:
        """ROS 1 and some drivers repeat their static links on tf."""
        return self.is_static or self.change < FIXED_WITHIN


Links = Mapping[Link, LinkHistory]


class Carrier(NamedTuple):
    """Each new transform of `link` is a new pose of `robot` in the link's parent."""

    robot: str
    link: Link


def note_links(
    links: dict[Link, LinkHistory], transforms: Iterable[Any], is_static: bool, received: float
) -> None:
    for stamped in filter(is_usable, transforms):
        link = link_of(stamped)
        if link not in links:
            links[link] = LinkHistory(stamped, Stamps())
        history = links[link]
        history.is_static &= is_static
        history.stamps.count += 1
        history.stamps.note(stamp_seconds(stamped), received)
        changes = (abs(now - then) for now, then in zip(_numbers(stamped), _numbers(history.first)))
        history.change = max(history.change, *changes)


def robot_carriers(links: Links) -> list[Carrier]:
    """One for each robot: by the usual names of its frame, or else whatever moves through the world."""
    frames = sorted({frame for link in links for frame in link})
    for name in BASE_FRAMES:
        carriers = _carriers(links, [frame for frame in frames if frame.endswith(name)])
        if carriers:
            return carriers
    children = {child for _, child in links}
    placed = {child for parent, child in links if parent not in children or _is_world(parent)}
    return _carriers(links, [frame for frame in sorted(placed) if not _is_world(frame)])


def carrier_of(links: Links, robot: str) -> Carrier | None:
    """The nearest link that moves the robot, which is the odometry's if there is one."""
    fixed = [link for link, history in links.items() if history.is_fixed]
    found = []
    for link, history in links.items():
        way = (
            None
            if history.is_static
            else find_chain([each for each in fixed if each != link], robot, link[1])
        )
        if way is not None:
            found.append((history.is_fixed, not _is_world(link[0]), len(way), link))
    return Carrier(robot, min(found)[-1]) if found else None


def cancelling_chain(links: Links, chain: Mapping[Link, bool], robot: str) -> str:
    """`chain` in words, if it pins the robot to the map, so that its odometry is taken back out; else "".

    The chain leads from the map to the poses' frame. A localiser's moving link to the robot is sound.
    """
    steps = [link if forward else link[::-1] for link, forward in chain.items()]
    ends = {steps[0][0], steps[-1][1]}
    body = [link for link, history in links.items() if history.is_fixed and not ends & set(link)]
    robots = [robot] if robot else [frame for link in links for frame in link if frame.endswith(BASE_FRAMES)]
    histories = [links[link] for link in chain]
    for count, (_, frame) in enumerate(steps[:-1], 1):
        to_robot, odometry = histories[:count], histories[count:]
        is_on_robot = any(find_chain(body, frame, each) is not None for each in robots)
        is_pinned = all(each.is_static for each in to_robot) and not all(each.is_static for each in odometry)
        is_stuck = all(each.is_fixed for each in to_robot) and any(
            each.change > MOVED_FROM for each in odometry
        )
        if is_on_robot and (is_pinned or is_stuck):
            return ", ".join(
                f"{link[0]} -> {link[1]}{' (fixed)' * (links[link] in to_robot)}" for link in chain
            )
    return ""


def _carriers(links: Links, robots: Iterable[str]) -> list[Carrier]:
    carriers = filter(None, (carrier_of(links, robot) for robot in robots))
    # Frames such as camera_base_link ride on the same link as the robot.
    by_link = {each.link: each for each in sorted(carriers, key=lambda each: -len(each.robot))}
    moving = [each for each in by_link.values() if _is_world(each.link[0]) or not links[each.link].is_fixed]
    return sorted(moving)


def _is_world(frame: str) -> bool:
    return any(name in frame.rpartition("/")[2].lower() for name in WORLD_FRAMES)


def _numbers(stamped: Any) -> tuple[float, ...]:
    shift, turn = stamped.transform.translation, stamped.transform.rotation
    return shift.x, shift.y, shift.z, turn.x, turn.y, turn.z, turn.w
