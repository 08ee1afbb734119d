"""The summary of a replay with the shield, in words."""

from __future__ import annotations

import math
from typing import Any, Mapping

from ...shield.decision import Mode


def overview(summary: Mapping[str, Any], buffer: float) -> list[str]:
    takeovers, by_mode = summary["takeovers"], summary["seconds_by_mode"]
    lines = [
        f"{len(takeovers)} takeovers in {summary['seconds']:.1f} s; "
        f"the shield would have driven for {summary['seconds_overridden']:.1f} s"
    ]
    if by_mode.keys() - {Mode.FALLBACK}:
        lines[0] += f" ({', '.join(f'{mode} {seconds:.1f} s' for mode, seconds in by_mode.items())})"
    if takeovers:
        close = sum(takeover["room"] < buffer for takeover in takeovers)
        lines.append(
            f"In or just after {close} of them the recorded car came within {buffer:g} m of an obstacle."
        )
    return lines


def stop_lines(summary: Mapping[str, Any]) -> list[str]:
    return [
        f"It would have stopped the car for {seconds:.1f} s: {cause}"
        for cause, seconds in summary["seconds_stopped"].items()
    ]


def cells(takeover: Mapping[str, Any]) -> dict[str, str]:
    texts = {
        name: value if isinstance(value, str) else "-" if math.isnan(value) else f"{value:.2f}"
        for name, value in takeover.items()
        if name != "room_is_at_least"
    }
    return {**texts, "room": ">" * takeover["room_is_at_least"] + texts["room"]}
