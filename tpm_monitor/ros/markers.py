"""What RViz draws. The messages are reused, since building them costs more than sending them."""

from __future__ import annotations

import cmath
from typing import Iterable

import numpy as np
from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from ..core.verdict import Status, Verdict
from ..explain.colours import COLOURS
from ..explain.scene import View
from ..shield.shield import Decision, Mode, Source


def _colour(name: str, alpha: float = 1.0) -> ColorRGBA:
    red, green, blue = (each / 255 for each in bytes.fromhex(COLOURS[name][1:]))
    return ColorRGBA(r=red, g=green, b=blue, a=alpha)


ALARM, WARNING, PLAIN, SCAN, OBJECT = map(_colour, ("alarm", "warning", "plain", "scan", "object"))
PREDICTED, ASKED, COMMITTED = map(_colour, ("predicted", "asked", "committed"))
FAINTLY_PREDICTED = _colour("predicted", 0.5)
BEHIND, LINE = 1.7, 0.3j  # m; paths lead ahead, so the labels stand behind the robot, one above the other
MOST_POINTS = 13
MOST_SCAN_POINTS, MOST_HIT_POINTS = 80, 12  # RViz's own LaserScan display shows every beam
CAP = np.exp(1j * np.linspace(np.pi / 2, -np.pi / 2, 7)[1:-1])


class Drawing:
    """Named markers; those that a frame leaves unused are deleted in RViz."""

    def __init__(self, **kinds: tuple[int, float]) -> None:
        self._markers = {name: Marker(ns=name, type=kind) for name, (kind, _) in kinds.items()}
        for name, (_, size) in kinds.items():
            marker = self._markers[name]
            marker.scale.x = marker.scale.y = marker.scale.z = size
            marker.pose.orientation.w = 1.0
            marker.lifetime.sec = 11  # above the longest display period: a dead node's drawing goes away
        self._spare: dict[str, list[Point]] = {name: [] for name in kinds}
        self._array = MarkerArray(markers=list(self._markers.values()))

    def begin(self, frame: str) -> MarkerArray:
        # The stamps stay zero, so RViz uses its newest transform whatever the clocks say.
        for marker in self._markers.values():
            marker.header.frame_id, marker.action = frame, Marker.DELETE
        return self._array

    def _show(self, name: str, colour: ColorRGBA) -> Marker:
        marker = self._markers[name]
        marker.action, marker.color = Marker.ADD, colour
        return marker

    def line(self, name: str, points: np.ndarray, colour: ColorRGBA) -> Marker:
        marker = self._show(name, colour)
        if len(marker.points) != len(points):
            self._spare[name] += [Point(z=0.05) for _ in range(len(points) - len(self._spare[name]))]
            marker.points = self._spare[name][: len(points)]
        for point, place in zip(marker.points, points.tolist()):
            point.x, point.y = place.real, place.imag
        return marker

    def place(self, name: str, position: complex, colour: ColorRGBA, text: str = "") -> None:
        marker = self._show(name, colour)
        marker.pose.position.x, marker.pose.position.y = float(position.real), float(position.imag)
        marker.pose.position.z, marker.text = (0.5 if text else 0.05), text


def _thinned(count: int, most: int = MOST_POINTS) -> np.ndarray:
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def _segments(lines: Iterable[np.ndarray]) -> np.ndarray:
    """Both ends of each piece of the lines, as a line list takes them."""
    return np.concatenate([line.repeat(2)[1:-1] for line in lines])


class VerdictMarkers:
    def __init__(self) -> None:
        self._drawing = Drawing(
            path=(Marker.LINE_STRIP, 0.06),
            unaided=(Marker.LINE_STRIP, 0.02),
            tube=(Marker.LINE_STRIP, 0.02),
            violation=(Marker.SPHERE, 0.12),
            scan=(Marker.POINTS, 0.05),
            footprint=(Marker.LINE_STRIP, 0.02),
            touch=(Marker.LINE_STRIP, 0.03),
            hit=(Marker.POINTS, 0.1),
            objects=(Marker.LINE_LIST, 0.03),
            object_paths=(Marker.LINE_LIST, 0.04),
            status=(Marker.TEXT_VIEW_FACING, 0.22),
        )
        self._position = self._label = 0j

    def draw(self, verdict: Verdict, frame: str) -> MarkerArray:
        array = self._drawing.begin(frame)
        if verdict.state is not None:
            self._position = complex(*verdict.state[:2])
            self._label = self._position - cmath.rect(BEHIND, verdict.state[2]) + LINE
        if verdict.states is not None:
            self._draw_path(
                verdict, np.append(self._position, verdict.states[:, 0] + 1j * verdict.states[:, 1])
            )
        colour, text = {
            Status.SAFE: (PLAIN, "safe"),
            Status.WARNING: (WARNING, f"warning\nin {verdict.time_to_violation:.2f} s"),
            Status.VIOLATION: (PLAIN, "in the margin"),
            Status.UNKNOWN: (ALARM, f"unknown\n{verdict.cause}"),  # the alarm is on
        }[verdict.status]
        self._drawing.place("status", self._label, colour, text)
        return array

    def draw_surroundings(self, view: View) -> None:
        """Adds to what `draw` has returned."""
        colour = ALARM if view.is_alarm else WARNING
        for name, points, shade, most in (
            ("scan", view.scan, SCAN, MOST_SCAN_POINTS),
            ("footprint", view.footprint, ALARM if view.is_alarm else PLAIN, MOST_POINTS),
            ("touch", view.touch, colour, MOST_POINTS),
            ("hit", view.hit, colour, MOST_HIT_POINTS),
        ):
            if len(points):
                self._drawing.line(name, points[_thinned(len(points), most)], shade)
        if view.is_alarm:
            self._drawing.place("status", self._label, ALARM, "ALARM")
        if view.objects:
            self._drawing.line("objects", _segments(each.outline for each in view.objects), OBJECT)
            self._drawing.line("object_paths", _segments(each.path for each in view.objects), OBJECT)

    def _draw_path(self, verdict: Verdict, points: np.ndarray) -> None:
        shown = _thinned(len(points))
        if verdict.unaided_states is not None and verdict.status is Status.WARNING:
            # The warning may stem from this path alone.
            unaided = np.append(
                self._position, verdict.unaided_states[:, 0] + 1j * verdict.unaided_states[:, 1]
            )
            self._drawing.line("unaided", unaided[shown[::2]], FAINTLY_PREDICTED)
        if verdict.levels is not None and verdict.status is Status.WARNING and (verdict.levels < 0).any():
            self._drawing.place("violation", points[1 + (verdict.levels < 0).argmax()], WARNING)
        self._drawing.line("path", points[shown], PREDICTED)
        if verdict.radius is not None:
            shown = shown[(len(shown) - 1) % 2 :: 2] if len(shown) > 3 else shown
            centres, radii = points[shown], np.append(0.0, verdict.radius)[shown]
            headings = np.exp(1j * np.angle(np.gradient(centres)))
            aside = 1j * headings * radii
            cap = centres[-1] + radii[-1] * headings[-1] * CAP
            outline = np.concatenate([centres + aside, cap, (centres - aside)[::-1]])
            self._drawing.line("tube", outline, FAINTLY_PREDICTED)


class ShieldMarkers:
    def __init__(self) -> None:
        self._drawing = Drawing(
            escape=(Marker.LINE_STRIP, 0.08),
            controller=(Marker.LINE_STRIP, 0.04),
            state=(Marker.TEXT_VIEW_FACING, 0.22),
        )
        self._label = 0j

    def draw(
        self,
        decision: Decision,
        position: complex | None,
        frame: str,
        asked: np.ndarray | None = None,
        yaw: float = 0.0,
    ) -> MarkerArray:
        """`asked` is the path of the controller's command."""
        array = self._drawing.begin(frame)
        if position is not None:
            self._label = position - cmath.rect(BEHIND, yaw) - LINE
        for name, path, colour in (("escape", decision.escape, COMMITTED), ("controller", asked, ASKED)):
            if path is not None and len(path) > 1:
                self._drawing.line(name, path[_thinned(len(path))], colour)
        is_ours = decision.source is not Source.CONTROLLER
        colour = WARNING if decision.mode is Mode.STOPPED else COMMITTED if is_ours else PLAIN
        self._drawing.place(
            "state", self._label, colour, f"shield {decision.mode}\n{decision.reason}".strip()
        )
        return array
