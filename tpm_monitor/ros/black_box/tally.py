"""What is printed when the launch ends."""

from __future__ import annotations

import math
import shlex
from pathlib import Path
from typing import Any, Mapping, Sequence


def closing_lines(tallies: Sequence[Mapping[str, Any]], stalls: int, incidents: Sequence[Path]) -> list[str]:
    """There is a tally for each life of the supervisor."""
    laps = [seconds for each in tallies for seconds in each["laps"]]
    gap = min((each["gap"] for each in tallies), default=math.inf)
    moving, corrected, contacts = (
        sum(each[key] for each in tallies) for key in ("moving", "corrected", "contacts")
    )
    lines = [
        f"laps: {len(laps)}" + (f", the best in {min(laps):.2f} s" if laps else ""),
        f"contacts: {contacts}",
        f"closest gap: {f'{max(gap, 0):.2f} m' if gap < math.inf else 'nothing came near'}",
        f"time corrected: {corrected:.1f} s, in {moving:.1f} s of driving",
        f"stalls: {stalls}",
    ]
    kept = [each for each in incidents if each.exists()]
    if not kept:
        return [
            *lines,
            "incidents: none; to keep a stretch for `tpm report`, call the service tpm_recorder/save",
        ]
    worst = max(reversed(kept), key=lambda each: "contact" in each.name)
    command = f"ros2 run tpm_monitor tpm report {shlex.quote(str(worst))} --out report.html"
    return [*lines, f"incidents: {len(kept)}; to see what happened: {command}"]
