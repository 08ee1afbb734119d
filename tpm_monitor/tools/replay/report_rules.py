"""A check as one HTML page: each rule's level, with its warnings."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any, Collection, Mapping

from ...core.verdict import Status, Verdict
from .check import CheckStep
from .check_text import overview, rule_lines
from .report_page import page_html, page_part
from .thinning import Thinned

MOST_POINTS, MOST_POINTS_OF_A_RULE = 100_000, 6000
EPISODES_SHOWN = 200
SEVERITY = {Status.SAFE: 0, Status.UNKNOWN: 1, Status.WARNING: 2, Status.VIOLATION: 3}
BODY = """<p>A rule's <em>level</em> is its distance from its limit, and below zero it is violated.
A violation's <em>depth</em> is how far below.</p><div id="rules"></div>"""


class RulesReport:
    def __init__(self, rules: Collection[str]) -> None:
        limit = min(MOST_POINTS // len(rules), MOST_POINTS_OF_A_RULE)
        self._points: dict[str, Thinned[tuple[float, str, float, float]]] = {
            name: Thinned(limit) for name in rules
        }

    def add(self, step: CheckStep) -> None:
        for name, verdict in step.renewed.items():
            self._offer(name, step.elapsed, verdict)

    def _offer(self, rule: str, elapsed: float, verdict: Verdict) -> None:
        rank = SEVERITY[verdict.status], 0 if math.isnan(verdict.level) else -verdict.level
        self._points[rule].offer(
            rank, lambda: (elapsed, str(verdict.status), verdict.level, verdict.min_level)
        )

    def html(self, summary: Mapping[str, Any]) -> str:
        rules = [
            {
                "heading": f"{name}: {rule['rule']}",
                "lines": rule_lines(rule, summary["start"], EPISODES_SHOWN),
                "points": [
                    [round(elapsed, 3), status, *map(_rounded, levels)]
                    for elapsed, status, *levels in self._points[name].items()
                ],
            }
            for name, rule in summary["rules"].items()
        ]
        return page_html(
            f"Check of {Path(summary['log']).name}",
            overview(summary),
            summary["notes"],
            [],
            body=BODY,
            script=page_part("report_rules.js"),
            data={"rules": rules, "duration": summary["duration"]},
        )


def _rounded(level: Any) -> float | None:
    return float(f"{level:.5g}") if abs(level) < 1e300 else None
