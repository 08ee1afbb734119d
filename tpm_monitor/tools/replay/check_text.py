"""A check's summary in words."""

from __future__ import annotations

from typing import Any, Mapping

from .episodes import Outcome

EPISODES_SHOWN = 40
WORDS = {
    Outcome.VIOLATION: "violation, lead time {lead_time:.2f} s",
    Outcome.MISSED: "violation, with no warning",
    Outcome.UNSAFE_AT_START: "violation, from the first sample that could be judged",
    Outcome.FALSE_ALARM: "false alarm: a warning that came to nothing",
    Outcome.UNDECIDED: "warning, undecided: the signal ends or breaks",
}


def overview(summary: Mapping[str, Any]) -> list[str]:
    broken = [name for name, rule in summary["rules"].items() if rule["violations"]]
    return [
        f"{summary['log']}: {summary['samples']} samples over {summary['duration']:.1f} s",
        f"Violations: {summary['violations']}" + (f", of {', '.join(broken)}" if broken else ""),
    ]


def rule_lines(rule: Mapping[str, Any], start: float, most: int = EPISODES_SHOWN) -> list[str]:
    """With a table in seconds after `start`. If it is long, violations go before warnings."""
    predictor = rule["predictor"] + f" of degree {rule['degree']}" * (rule["predictor"] == "taylor")
    statuses, causes = (
        ", ".join(f"{count} {name}" for name, count in rule[key].items() if count)
        for key in ("statuses", "unknown_causes")
    )
    lines = [
        f"  Predictor: {predictor}, {rule['lookahead']:g} s ahead",
        f"  Samples: {statuses or 'none'}" + (f" ({causes})" if causes else ""),
        f"  Violations: {rule['violations']} ({rule['foreseen']} foreseen)"
        f"; false alarms: {rule['false_alarms']}"
        + (f"; lowest level {rule['lowest_level']:.4g}" if rule["lowest_level"] < float("inf") else ""),
    ]
    in_vain = (Outcome.FALSE_ALARM, Outcome.UNDECIDED)
    shown = sorted(rule["episodes"], key=lambda episode: episode["outcome"] in in_vain)[:most]
    if shown:
        lines.append("  From (s)    To (s)  Outcome")
    for episode in sorted(shown, key=lambda episode: episode["start"]):
        words = WORDS[episode["outcome"]].format(**episode)
        lines.append(f"{episode['start'] - start:10.2f}{episode['end'] - start:10.2f}  {words}")
    if len(rule["episodes"]) > most:
        lines.append(f"  and {len(rule['episodes']) - most} more; see --json or --csv")
    return lines


def check_lines(summary: Mapping[str, Any]) -> list[str]:
    lines = overview(summary)
    for name, rule in summary["rules"].items():
        lines += ["", f"{name}: {rule['rule']}", *rule_lines(rule, summary["start"])]
    return lines
