"""What led to a contact, as far as the recording shows."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...core.verdict import Cause
from ...monitor.contacts import Contact
from ...shield.decision import Mode, Reason
from .drive import SILENT, Drive, Spell, Spells

LEAD_UP, LAST_MOMENTS = 2.5, 0.6  # s before a contact
OF_THE_HIT = 0.1  # s before its stamp from which a fault or a swerve may be its effect
SLIDE, SLIDES_FROM = 0.3, 1.5  # rad and m/s
STEERING, CORNERING = 0.05, 2.5  # rad, or rad/s; and m/s^2
BRIDGED = 0.3  # s between two alarms that are one
INPUTS = {
    Cause.LOCALISATION_LOST: "the pose was lost: the scan did not fit the map",
    Cause.TELEPORT: "the pose was lost: it jumped",
    Cause.POSE_FROZEN: "the pose was lost: it froze",
    Cause.CLOCK_JUMP: "the poses fell silent",
    Cause.NO_SCAN: "the lidar fell silent, or was blind",
}


def leading_up(spells: Spells, time: float) -> list[Spell]:
    return [each for each in spells if each.end > time - LEAD_UP and each.start < time - OF_THE_HIT]


def alarm_lead(drive: Drive, time: float) -> float:
    """NaN if none was on."""
    start = time + OF_THE_HIT
    for alarm in reversed([each for each in drive.alarms if each.value and each.start <= time]):
        start = alarm.start if alarm.end >= start - BRIDGED - OF_THE_HIT else start
    return time - start if start <= time else math.nan


def reasons(drive: Drive, time: float, contact: Contact) -> list[str]:
    """A fault comes alone: the car was then no longer on its controller's line."""
    states = [each.value for each in leading_up(drive.states, time) if drive.has_state]
    if SILENT in states:
        return ["the shield fell silent"]
    faults = [INPUTS[Cause(each.value)] for each in leading_up(drive.causes, time) if each.value in INPUTS]
    stops = [each.partition(": ")[2] for each in states if each.startswith(Mode.STOPPED)]
    faults += [
        f"an input failed: {each}"
        for each in stops
        if not faults and each not in (Reason.WARMING_UP, Reason.LATCHED)
    ]
    if faults:
        return list(dict.fromkeys(faults))
    rows = drive.rows
    return _driving(rows[(rows.time > time - LAST_MOMENTS) & (rows.time < time - OF_THE_HIT)], contact)


def _driving(rows: Any, contact: Contact) -> list[str]:
    rows = rows[np.isfinite(rows.speed)]
    if not len(rows):
        return []
    found, drift = [], np.percentile(np.abs(rows.drift) * (rows.speed > SLIDES_FROM), 75)
    if drift > SLIDE:
        found.append(f"a slide, with the body {math.degrees(drift):.0f} degrees off its course")
    turns = np.where(np.isnan(rows.sent_turn) | (rows.is_overridden > 0), rows.turn, rows.sent_turn)
    turn, sideways = float(np.nan_to_num(turns).mean()), float(np.abs(rows.sideways).max())
    if abs(turn) > STEERING and turn * contact.side > 0:
        found.append(f"steering toward the {contact.kind}, on its {'left' if turn > 0 else 'right'}")
    elif sideways > CORNERING:
        found.append(f"too fast for the corner: it ran wide at {sideways:.1f} m/s² sideways")
    elif not found:
        found.append(f"it drove on toward the {contact.kind}, and turned too little")
    return found


def shield_before(drive: Drive, time: float) -> str:
    """In a sentence."""
    if not drive.states:
        return ""
    spells = [each for each in drive.states if each.end > time - LEAD_UP and each.start <= time]
    acts = [
        each
        for each in spells
        if not each.value.startswith(Mode.PASSING) and Reason.WARMING_UP not in each.value
    ]
    if not acts:
        return (
            "The shield passed every command." if drive.has_state else "The shield would not have stepped in."
        )
    first = next((each for each in acts if each.value == SILENT), acts[0])
    if not drive.has_state:
        return f"The shield would have stepped in {time - first.start:.1f} s before ({first.value})."
    return f"The shield's state was “{first.value}” from {time - first.start:.1f} s before."
