"""The frame of every report: one HTML page that needs no network."""

from __future__ import annotations

import html
import json
from pathlib import Path
from string import Template
from typing import Any, Iterable

from plotly.offline import get_plotlyjs

from ...explain.colours import COLOURS


def page_part(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


PAGE = page_part("report.html")


def page_html(
    title: str,
    overview: Iterable[str],
    notes: Iterable[str],
    episodes: Iterable[str],
    *,
    body: str,
    script: str,
    data: Any,
) -> str:
    """`body` is markup, and `script` finds `data` as DATA. All else may hold users' text, and is escaped."""
    return Template(PAGE).substitute(
        title=html.escape(title),
        overview=html.escape("\n".join(overview)),
        notes=html.escape("\n".join(notes)),
        episodes=html.escape("\n".join(episodes)),
        body=body,
        data=json.dumps({**data, "colours": COLOURS}, separators=(",", ":"), allow_nan=False).replace(
            "<", "\\u003c"
        ),
        plotly=get_plotlyjs(),
        script=page_part("report_frame.js") + script,
    )
