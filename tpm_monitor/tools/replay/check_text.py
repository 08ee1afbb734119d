"""A check's summary in words."""

from __future__ import annotations

from typing import Any, Mapping

from ...core.rules.condition import AT_THE_LIMIT
from ...core.rules.rule_set import DELAY_KEYS
from .episodes import Outcome

EPISODES_SHOWN, GAPS_SHOWN = 40, 5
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
        *([f"Not checked: {', '.join(summary['unchecked'])}"] if summary["unchecked"] else []),
    ]


def unchecked_reason(rule: Mapping[str, Any], max_unknown: float) -> str:
    """Empty if the rule was known for long enough."""
    unknown = round(1 - rule["checked_share"], 9)
    if sum(rule["statuses"].values()) == rule["statuses"]["unknown"]:
        return "was unknown throughout, so it is not checked"
    if unknown <= max_unknown:
        return ""
    causes = ", ".join(dict.fromkeys(gap["cause"] for gap in rule["gaps"]))
    limit = f"--max-unknown allows {100 * max_unknown:g} %"
    return f"was unknown for {_percent(unknown)} of the time ({causes}); {limit}"


def _percent(share: float) -> str:
    """Only all is 100 %."""
    return f"{min(100 * share, 99.9) if share < 1 else 100:.3g} %"


def _coverage_lines(rule: Mapping[str, Any], start: float) -> list[str]:
    longest = sorted(rule["gaps"], key=lambda gap: gap["start"] - gap["end"])[:GAPS_SHOWN]
    lines = [f"  Checked: {_percent(rule['checked_share'])} of the time; gaps: {rule['gap_count']}"]
    for gap in sorted(longest, key=lambda gap: gap["start"]):
        lines.append(
            f"    unknown from {gap['start'] - start:.2f} to {gap['end'] - start:.2f} s: {gap['cause']}"
        )
    if rule["gap_count"] > len(longest):
        lines.append(f"    and {rule['gap_count'] - len(longest)} more; see --json")
    return lines


def rule_lines(rule: Mapping[str, Any], start: float, most: int = EPISODES_SHOWN) -> list[str]:
    """With a table in seconds after `start`. If it is long, violations go before warnings."""
    predictor = rule["predictor"] + f" of degree {rule['degree']}" * (rule["predictor"] == "taylor")
    statuses, causes = (
        ", ".join(f"{count} {name}" for name, count in rule[key].items() if count)
        for key in ("statuses", "unknown_causes")
    )
    delays = "".join(f"; {key}: {rule[key]:g} s" for key in DELAY_KEYS if rule[key])
    lowest = 0.0 if rule["lowest_level"] == AT_THE_LIMIT else rule["lowest_level"]
    lines = [
        f"  Predictor: {predictor}, {rule['lookahead']:g} s ahead{delays}",
        f"  Samples: {statuses or 'none'}" + (f" ({causes})" if causes else ""),
        *_coverage_lines(rule, start),
        f"  Violations: {rule['violations']} ({rule['foreseen']} foreseen)"
        f"; false alarms: {rule['false_alarms']}"
        + (f"; lowest level {lowest:.4g}" if lowest < float("inf") else ""),
    ]
    in_vain = (Outcome.FALSE_ALARM, Outcome.UNDECIDED)
    shown = sorted(rule["episodes"], key=lambda episode: episode["outcome"] in in_vain)[:most]
    if shown:
        lines.append("  From (s)    To (s)  Outcome")
    for episode in sorted(shown, key=lambda episode: episode["start"]):
        words = WORDS[episode["outcome"]].format(**episode)
        if episode["depth"] >= 0:
            words += f"; depth {episode['depth'] * (episode['depth'] != -AT_THE_LIMIT):.4g}"
        lines.append(f"{episode['start'] - start:10.2f}{episode['end'] - start:10.2f}  {words}")
    if len(rule["episodes"]) > most:
        lines.append(f"  and {len(rule['episodes']) - most} more; see --json or --csv")
    return lines


def check_lines(summary: Mapping[str, Any]) -> list[str]:
    lines = overview(summary)
    for name, rule in summary["rules"].items():
        lines += ["", f"{name}: {rule['rule']}", *rule_lines(rule, summary["start"])]
    return lines
