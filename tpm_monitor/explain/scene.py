"""What RViz and the report show of the surroundings, as x + iy in the frame of the verdict."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..core.footprint import Sweep
from ..core.geometry import Transform
from ..sensing.sources import Kind
from ..supervisor import Supervisor

NOTHING = np.empty(0, complex)
HIT_WITHIN = 0.1  # m of the footprint at the touch

PATH_POINTS = 6
MOST_OBJECTS = 8  # the nearest are shown


class ObjectView(NamedTuple):
    outline: np.ndarray  # closed
    path: np.ndarray  # of its centre, from now to the look-ahead


class View(NamedTuple):
    scan: np.ndarray = NOTHING  # the returns that count, remembered ones included
    footprint: np.ndarray = NOTHING  # a closed outline, now
    touch: np.ndarray = NOTHING  # the same where it would first touch something
    hit: np.ndarray = NOTHING  # the points of scan, map or car that it would touch
    is_alarm: bool = False
    objects: tuple[ObjectView, ...] = ()


def _outline(corner: complex, centre: complex, heading: complex) -> np.ndarray:
    return centre + heading * np.array([corner, -corner.conjugate(), -corner, corner.conjugate(), corner])


def _objects(supervisor: Supervisor, to_map: Transform, robot: complex) -> tuple[ObjectView, ...]:
    settings = supervisor.watch.settings
    seconds = np.linspace(0, settings.tau * settings.horizon, PATH_POINTS)
    objects = [item.placed(to_map) for item in supervisor.objects]
    return tuple(
        ObjectView(
            _outline(complex(item.length, item.width) / 2, item.centre, item.heading), item.path(seconds)
        )
        for item in sorted(objects, key=lambda item: abs(item.centre - robot))[:MOST_OBJECTS]
    )


def view_of(supervisor: Supervisor) -> View:
    front, collision = supervisor.front, supervisor.collision
    to_map, footprint = front.to_map, front.footprint
    if to_map is None or not front.robot.pose:
        return View()
    here: Sweep = front.here().placed(to_map)
    scan = to_map.place(front.seen_points) if front.has_scan(supervisor.now) else NOTHING
    view = View(scan, _outline(footprint.corner, here.centres.item(), here.headings.item()))
    view = view._replace(objects=_objects(supervisor, to_map, here.centres.item()))
    if collision.kind is None:
        return view
    touch = _outline(footprint.corner, collision.centre, collision.heading)
    view = view._replace(touch=touch, is_alarm=collision.is_alarm)
    if collision.kind is Kind.CAR:
        return view._replace(hit=_car_at_touch(supervisor, to_map))
    edges = front.clearance.edges if front.clearance else None
    walls = edges.points[edges.near(collision.centre, footprint.reach + HIT_WITHIN)] if edges else NOTHING
    points = np.concatenate([scan, walls])
    hit = points[footprint.gaps((points - collision.centre) * collision.heading.conjugate()) < HIT_WITHIN]
    return view._replace(hit=hit)


def _car_at_touch(supervisor: Supervisor, to_map: Transform) -> np.ndarray:
    collision = supervisor.collision
    cars = [item.at(item.t + collision.time).placed(to_map) for item in supervisor.objects]
    return min(cars, key=lambda car: car.distance_to(collision.centre)).outline if cars else NOTHING
