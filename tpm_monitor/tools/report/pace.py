"""Where to find time: laps, a row for each corner, and advice."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...maps.clearance import Clearance
from .drive import Drive
from .line import Line, corners_of, line_of
from .speeds import allowed_speeds, profile

WORTH_SAYING = 0.2  # m/s
OFTEN = 0.1  # share of the time in a corner for which the shield drives
APPROACH = 3.0  # m before a corner, in which a correction is for that corner
LONGEST_ROW = 0.25  # s


class Pace:
    """The `line` is that of the best lap without a contact, or else of the longest unbroken stretch."""

    def __init__(self, drive: Drive, walls: Clearance | None) -> None:
        self._drive, crossings = drive, drive.laps.crossings
        self.laps = [
            {
                "start": start,
                "time": end - start,
                "contacts": sum(start <= t < end for t, _ in drive.contacts),
            }
            for start, end in zip(crossings, crossings[1:])
        ]
        self.line = line = self._line()
        self.speeds: np.ndarray | None = None
        self.corners: list[dict[str, Any]] = []
        if line and walls:
            self.speeds = profile(line, allowed_speeds(line, walls, drive.car), drive.car)
        if line:
            self._at = line.indices(drive.rows)
            self.corners = [
                self._corner(number, line, each) for number, each in enumerate(corners_of(line), 1)
            ]

    def _line(self) -> Line | None:
        rows, contacts = self._drive.rows, self._drive.contacts
        if self.laps:
            best = min(self.laps, key=lambda lap: (lap["contacts"], lap["time"]))
            return line_of(
                rows[(rows.time >= best["start"]) & (rows.time < best["start"] + best["time"])], True
            )
        rows = rows[rows.time < contacts[0][0]] if contacts else rows
        return (
            line_of(rows[rows.piece == np.bincount(rows.piece.astype(int)).argmax()], False)
            if len(rows)
            else None
        )

    def _corner(self, number: int, line: Line, entries: np.ndarray) -> dict[str, Any]:
        rows, speeds = self._drive.rows, self.speeds
        before = entries[0] - np.arange(1, round(APPROACH / line.step))
        before = before % len(line.places) if line.is_closed else before[before >= 0]
        inside = np.flatnonzero(np.isin(self._at, entries) & np.isfinite(rows.speed))
        passes = np.split(inside, np.flatnonzero(np.diff(rows.time[inside]) > 1.0) + 1) if len(inside) else []
        is_near = np.isin(self._at, np.append(before, entries))
        seconds = np.minimum(np.diff(rows.time, append=rows.time[-1]), LONGEST_ROW) * is_near
        apex = entries[np.abs(line.curvatures[entries]).argmax()]
        return {
            "number": number,
            "x": line.places[apex].real,
            "y": line.places[apex].imag,
            "side": "left" if line.curvatures[apex] > 0 else "right",
            "time": rows.time[passes[0][0]] if passes else 0.0,
            "passes": len(passes),
            "speed": float(np.median([rows.speed[each].min() for each in passes])) if passes else math.nan,
            "allowed_speed": math.nan if speeds is None else speeds[entries].min(),
            "closest_gap": rows.gap[inside].min(initial=math.inf),
            "share_corrected": seconds.dot(rows.is_overridden) / (seconds.sum() or 1.0),
            "time_lost": seconds.dot(rows.is_overridden * self._slowing()) / max(len(passes), 1),
        }

    def _slowing(self) -> np.ndarray:
        """The share of each row's time that a correction costs. A replayed one was never driven."""
        rows = self._drive.rows
        with np.errstate(all="ignore"):
            if self._drive.has_state or self.speeds is None:
                shares = 1 - np.abs(rows.sent_speed / rows.asked_speed)
            else:
                shares = rows.speed / self.speeds[self._at] - 1
        return np.asarray(np.clip(np.nan_to_num(shares), 0, 1))

    def advice(self) -> list[str]:
        brakes = "brakes" if self._drive.has_state else "would brake"
        found = []
        for corner in self.corners:
            number, spare = corner["number"], corner["allowed_speed"] - corner["speed"]
            if corner["closest_gap"] < self._drive.car.buffer:
                found.append(f"The line leaves no room in corner {number}; move it before you go faster.")
            elif corner["share_corrected"] > OFTEN:
                less = f"; take {-spare:.1f} m/s off" * bool(spare < -WORTH_SAYING)
                found.append(f"The shield {brakes} for you in corner {number}{less}.")
            elif spare > WORTH_SAYING:
                found.append(f"Corner {number} can take {spare:.1f} m/s more.")
        return found
