"""A drive's findings and pace, as JSON and as text."""

from __future__ import annotations

import math
from typing import Any, Mapping

from ...maps.clearance import Clearance
from ...shield.learning.belief import WORSE
from .drive import Drive
from .findings import Findings
from .pace import Pace

LAPS_SHOWN = 40


class Report:
    """`given` are the shield's parameters that were set."""

    def __init__(self, drive: Drive, given: Mapping[str, Any], notes: list[str]) -> None:
        self.drive, self._given, self.replayed = drive, given, drive.replay.summary()
        seen = drive.walls.grid()
        self.walls = drive.replay.placed.clearance or (Clearance(seen) if seen else None)
        self.findings, self.pace = Findings(drive), Pace(drive, self.walls)
        self.notes = self.replayed["notes"] + notes

    def summary(self) -> dict[str, Any]:
        drive, findings = self.drive, self.findings
        return {
            **{key: self.replayed[key] for key in ("log", "topic", "scan_topic", "map", "start", "duration")},
            "shield": "recorded" if drive.has_state else "replayed" if drive.has_shield else None,
            "findings": [each.text for each in findings.sentences()],
            "contacts": findings.contacts,
            **{
                name: [each._asdict() for each in getattr(findings, name)]
                for name in ("faults", "takeovers", "alarms")
            },
            "seconds_corrected": findings.seconds_corrected,
            "closest_gap": math.nan if findings.closest is None else findings.closest.gap,
            "laps": self.pace.laps,
            "corners": self.pace.corners,
            "advice": self.pace.advice(),
            "settings": self.settings(),
            "car": {name: getattr(drive.car, name) for name in WORSE},
            "notes": self.notes,
        }

    def settings(self) -> dict[str, Any]:
        """Those that were set, or are not the default."""
        return {**self._given, **self.drive.replay.settings.unusual()}

    def about(self) -> list[str]:
        replayed, drive, car = self.replayed, self.drive, self.drive.car
        margin = drive.replay.settings.margin
        topics = ", ".join(
            filter(None, [replayed["topic"], replayed["scan_topic"], drive.replay.placed.log.command_topic])
        )
        settings = ", ".join(
            f"{name}: {value}" for name, value in self.settings().items() if name != "map_file"
        )
        lines = [
            f"Recording: {replayed['log']}, {replayed['duration']:.1f} s" + f", from {topics}" * bool(topics),
            f"Map: {replayed['map'] or ('none; the scans stand in' if drive.has_shield else 'none')}",
            f"Settings: {settings or 'the defaults'}",
        ]
        if not drive.has_shield:
            return lines
        return [
            *lines,
            "Shield: what it did, by its recorded state"
            if drive.has_state
            else "Shield: what it would have done, as its state was not recorded. The robot does not obey it",
            f"Car: brakes {car.braking:.1f} m/s², grip {car.grip:.1f} m/s², delay {car.latency:.2f} s",
            f"Dips into the margin of {margin:g} m, as on any tight line: {self.findings.dips}",
        ]

    def lap_line(self) -> str:
        laps = self.pace.laps
        times = ", ".join(
            f"{lap['time']:.2f}{' (contact)' * bool(lap['contacts'])}" for lap in laps[:LAPS_SHOWN]
        )
        return (
            f"Laps, in s: {times}{', and more' * (len(laps) > LAPS_SHOWN)}"
            if laps
            else "No whole lap was driven."
        )

    def corner_table(self) -> tuple[list[str], list[list[str]]]:
        def cell(value: float, unknown: str = "-") -> str:
            return f"{value:.2f}" if math.isfinite(value) else unknown

        far = f"> {self.drive.replay.supervisor.front.footprint.sight:g}" if self.drive.has_shield else "-"
        return ["corner", "driven (m/s)", "allowed (m/s)", "closest gap (m)", "lost (s a lap)"], [
            [
                f"{each['number']}, {each['side']}",
                cell(each["speed"]),
                cell(each["allowed_speed"]),
                cell(max(each["closest_gap"], 0.0), far),
                cell(each["time_lost"]),
            ]
            for each in self.pace.corners
        ]
