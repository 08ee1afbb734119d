"""A replay with the shield as one HTML page: where on the track it would step in, why, and by how much."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any, Mapping

import numpy as np

from ...explain.scene import view_of
from ...maps.clearance import Clearance
from ...shield.decision import Mode
from ...supervisor import Supervisor
from .report import map_picture
from .report_data import rounded
from .report_page import page_html, page_part
from .report_view import centimetres, view_data
from .takeovers import OVERRIDES, Moment, Takeovers
from .takeovers_text import cells, overview, stop_lines
from .thinning import Thinned

MOST_TRAIL_POINTS, MOST_SCANS, MOST_TAKEOVERS = 12_000, 60, 1000
SEVERITY = {mode: rank for rank, mode in enumerate((Mode.STOPPED, *OVERRIDES), 1)}


class ShieldReport:
    def __init__(self, supervisor: Supervisor, takeovers: Takeovers) -> None:
        self._supervisor, self._takeovers = supervisor, takeovers
        self._trail: Thinned[Moment] = Thinned(MOST_TRAIL_POINTS)
        self._scans: Thinned[dict[str, Any]] = Thinned(MOST_SCANS)  # they stand in for a map
        self._scenes: list[dict[str, Any]] = []  # at the start of each takeover

    def add(self, moment: Moment) -> None:
        if math.isnan(moment.x):
            return
        self._trail.offer((SEVERITY.get(moment.mode, 0), moment.safe_speed >= 0), lambda: moment)
        if self._supervisor.front.clearance is None:
            self._scans.offer(0, lambda: self._scene(moment))
        if len(self._scenes) < min(len(self._takeovers.listed), MOST_TAKEOVERS):
            paths = {
                "asked": self._supervisor.shield.own_path(self._supervisor.now),
                "sent": self._takeovers.escape,
            }
            self._scenes.append(self._scene(moment, **paths))

    def _scene(self, moment: Moment, **paths: np.ndarray | None) -> dict[str, Any]:
        robot = complex(moment.x, moment.y)
        return {
            "position": rounded([moment.x, moment.y]),
            **view_data(view_of(self._supervisor), robot),
            **{name: [[], []] if path is None else centimetres(path, robot) for name, path in paths.items()},
        }

    def html(
        self, log: Path, summary: Mapping[str, Any], notes: list[str], clearance: Clearance | None
    ) -> str:
        moments, car = self._trail.items(), self._supervisor.shield.car
        trail: dict[str, Any] = {name: [getattr(each, name) for each in moments] for name in Moment._fields}
        trail.update({name: rounded(trail[name]) for name in trail if name not in ("mode", "cause")})
        points = np.column_stack([trail["x"], trail["y"]])
        takeovers = [
            {**scene, "t": takeover["t"], "duration": takeover["duration"], "cells": cells(takeover)}
            for scene, takeover in zip(self._scenes, summary["takeovers"])
        ]
        left_out = len(summary["takeovers"]) - len(takeovers)
        return page_html(
            f"The shield on {log.name}",
            overview(summary, car.buffer) + stop_lines(summary),
            notes,
            [f"and {left_out} more; see --json or --csv"] * bool(left_out),
            body=page_part("report_shield.html"),
            script=page_part("report_shield.js"),
            data={
                "trail": trail,
                "takeovers": takeovers,
                "scans": self._scans.items(),
                "map": map_picture(clearance, points) if clearance and moments else None,
                "turn": "steering (rad)" if car.kinematics == "ackermann" else "yaw rate (rad/s)",
            },
        )
