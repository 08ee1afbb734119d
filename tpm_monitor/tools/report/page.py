"""A report as one HTML page."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ..replay.report import map_picture
from ..replay.report_data import rounded
from ..replay.report_page import page_html
from .report import Report

MOST_ROWS, MOST_EVENTS, MOST_SPELLS = 12_000, 300, 3000
PLOTTED = ("time", "x", "y", "speed", "turn", "asked_speed", "asked_turn", "sent_speed", "sent_turn", "piece")


def _part(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def report_page(report: Report) -> str:
    drive, events = report.drive, report.findings.events()
    rows, (titles, cells) = drive.rows[:: len(drive.rows) // MOST_ROWS + 1], report.corner_table()
    points = np.column_stack([rows.x, rows.y])
    data = {
        **drive.frames.finish(),
        "findings": [[each.headline, each.rest, rounded(each.time)] for each in report.findings.sentences()],
        "events": [[kind, *rounded(numbers), label] for kind, *numbers, label in events[:MOST_EVENTS]],
        "eventsLeftOut": max(len(events) - MOST_EVENTS, 0),
        "rows": {name: rounded(rows[name]) for name in PLOTTED},
        "corners": [rounded([each["time"], each["x"], each["y"]]) for each in report.pace.corners],
        "table": [titles, *cells],
        "laps": report.lap_line(),
        "advice": report.pace.advice(),
        "map": map_picture(report.walls, points) if report.walls and len(points) else None,
        "turn": "steering (rad)" if drive.car.kinematics == "ackermann" else "yaw rate (rad/s)",
        "isRecorded": drive.has_state,
    }
    title = f"Report on {Path(report.replayed['log']).name}"
    return page_html(
        title, [], report.notes, report.about(), body=_part("drive.html"), script=_part("drive.js"), data=data
    )
