"""A replay's summary in words."""

from __future__ import annotations

import math
from typing import Any, Mapping

from ..scoring.scoring import WARM_UP
from .episodes import Outcome

EPISODES_SHOWN = 40


def overview(summary: Mapping[str, Any]) -> list[str]:
    settings = summary["settings"]
    lookahead = settings["tau"] * settings["horizon"]
    predictor = settings["predictor"] + f" of degree {settings['degree']}" * (
        settings["predictor"] == "taylor"
    )
    topic = f" on {summary['topic']}" if summary["topic"] else ""
    breaks = f"; gaps, clock jumps or teleports: {summary['breaks']}" if summary["breaks"] else ""
    lines = [
        f"{summary['log']}: {summary['samples']} samples{topic} over {summary['duration']:.1f} s{breaks}",
        f"Predictor: {predictor}, {lookahead:g} s ahead ({settings['horizon']} x {settings['tau']:g} s)",
        _error(summary, lookahead),
    ]
    if not summary["map"] and settings["use_map"]:
        return [*lines, "Map: none, so there are no warnings; give one with --map"]
    map_name = summary["map"] if settings["use_map"] else "none, the scan stands in"
    causes = _counts(summary["unknown_causes"])
    violations = (
        f"Violations: {summary['violations']} ({summary['foreseen']} foreseen, {summary['missed']} missed)"
    )
    if summary["foreseen"]:
        mean, shortest = summary["mean_lead_time"], summary["shortest_lead_time"]
        violations += f"; lead time {mean:.2f} s on average, {shortest:.2f} s at the least"
    return [
        *lines,
        f"Map: {map_name}, margin {settings['margin']:g} m",
        f"Samples: {_counts(summary['statuses'])}" + (f" ({causes})" if causes else ""),
        violations,
        f"Warning episodes: {summary['warnings']}; false alarms: {summary['false_alarms']}",
        f"Alarms, for a footprint about to touch: {summary['alarm_count']}"
        + (f" (by map and {summary['scan_topic']})" if summary["scan_topic"] and settings["use_map"] else ""),
    ]


def episode_lines(summary: Mapping[str, Any], most: int = EPISODES_SHOWN) -> list[str]:
    """A table of the first violations and other warnings, in seconds after the first stamp."""
    if not summary["episodes"]:
        return []
    lines = ["  From (s)    To (s)  Outcome"]
    episodes = [
        each for each in summary["episodes"] if each["outcome"] in (Outcome.FALSE_ALARM, Outcome.UNDECIDED)
    ]
    episodes = sorted(episodes + summary["violation_episodes"], key=lambda each: each["start"])
    for episode in episodes[:most]:
        start, end = (episode[key] - summary["start"] for key in ("start", "end"))
        lead = f", lead time {episode['lead_time']:.2f} s" if episode["outcome"] is Outcome.VIOLATION else ""
        lines.append(f"{start:10.2f}{end:10.2f}  {episode['outcome']}{lead}")
    if len(episodes) > most:
        lines.append(f"  and {len(episodes) - most} more; see --json or --csv")
    return lines


def _error(summary: Mapping[str, Any], lookahead: float) -> str:
    if not summary["scored"]:
        return f"Prediction error: not scored; that takes {WARM_UP + lookahead:g} s of unbroken samples"
    line = f"Prediction error: {summary['end_error']:.3f} m on average at {lookahead:g} s"
    if math.isnan(summary["coverage"]):
        return line
    return (
        f"{line}; the radius (mean {summary['radius_end']:.3f} m) held {summary['coverage']:.1%} of positions"
    )


def _counts(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{count} {name}" for name, count in counts.items() if count)
