"""What RViz and the report show of the surroundings, as x + iy in the frame of the verdict."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .core.footprint import Footprint, Sweep
from .supervisor import Supervisor

NOTHING = np.empty(0, complex)
HIT_WITHIN = 0.1  # m of the footprint at the touch


class View(NamedTuple):
    scan: np.ndarray = NOTHING  # the returns that count, remembered ones included
    footprint: np.ndarray = NOTHING  # a closed outline, now
    touch: np.ndarray = NOTHING  # the same where it would first touch something
    hit: np.ndarray = NOTHING  # the points of scan and map that it would touch
    is_alarm: bool = False


def _outline(footprint: Footprint, centre: complex, heading: complex) -> np.ndarray:
    corner = footprint.corner
    return centre + heading * np.array([corner, -corner.conjugate(), -corner, corner.conjugate(), corner])


def view_of(supervisor: Supervisor) -> View:
    front, collision = supervisor.front, supervisor.collision
    to_map, footprint = front.to_map, front.footprint
    if to_map is None or not front.robot.pose:
        return View()
    here: Sweep = front.here().placed(to_map)
    scan = to_map.place(front.seen_points) if front.has_scan(supervisor.now) else NOTHING
    view = View(scan, _outline(footprint, here.centres.item(), here.headings.item()))
    if collision.kind is None:
        return view
    edges = front.clearance.edges if front.clearance else None
    walls = edges.points[edges.near(collision.centre, footprint.reach + HIT_WITHIN)] if edges else NOTHING
    points = np.concatenate([scan, walls])
    hit = points[footprint.gaps((points - collision.centre) * collision.heading.conjugate()) < HIT_WITHIN]
    touch = _outline(footprint, collision.centre, collision.heading)
    return view._replace(touch=touch, hit=hit, is_alarm=collision.is_alarm)
