"""What happened, in plain sentences, worst first."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ...core.verdict import Status
from ...sensing.sources import Kind
from ...shield.decision import Mode, Reason
from .drive import SILENT, Drive, Spell, Spells
from .why import INPUTS, alarm_lead, reasons, shield_before

THINGS = {Kind.WALL: "a wall", Kind.OBSTACLE: "an obstacle", Kind.CAR: "another car"}
OVERRIDES = (Mode.CORRECTING, Mode.FALLBACK, Mode.RECOVERING)
NO_FAULTS = (Reason.WARMING_UP, Reason.SHUT_DOWN, Reason.LATCHED)
ONE_EVENT = 0.3  # s between spells that are told as one
AFTER_CONTACT = 1.0  # s in which a fault is the contact's own doing
MOVING = 0.2  # m/s


class Event(NamedTuple):
    """Something that can be chosen and played."""

    kind: str  # contact, fault, takeover or alarm
    time: float
    duration: float
    x: float
    y: float
    label: str


class Finding(NamedTuple):
    headline: str
    rest: str = ""
    time: float = math.nan

    @property
    def text(self) -> str:
        return self.headline + self.rest


class Findings:
    def __init__(self, drive: Drive) -> None:
        self._drive = drive
        self.contacts: list[dict[str, Any]] = [
            {
                "t": contact.t,
                "time": time,
                "x": contact.position.real,
                "y": contact.position.imag,
                "speed": contact.speed,
                "with": THINGS[contact.kind],
                "probable": contact.is_probable,
                "alarm_lead": alarm_lead(drive, time),
                "why": reasons(drive, time, contact),
                "shield": shield_before(drive, time),
            }
            for time, contact in drive.contacts
        ]
        self.takeovers = _events(
            "takeover", [each for each in drive.states if each.value.startswith(OVERRIDES)]
        )
        self.alarms = [
            each._replace(label="alarm")
            for each in _events("alarm", [each for each in drive.alarms if each.value])
        ]
        self.faults = [
            each for each in _events("fault", self._faults(), by_value=True) if self._matters(each)
        ]
        with np.errstate(invalid="ignore"):
            moving = drive.rows[np.abs(drive.rows.speed) > MOVING]
        self.closest = moving[moving.gap.argmin()] if len(moving) and moving.gap.min() < math.inf else None
        self.seconds_corrected = math.fsum(
            each.end - each.start for each in drive.states if each.value.startswith(OVERRIDES)
        )

    def _faults(self) -> list[Spell]:
        drive = self._drive
        if drive.has_state:
            stops = [each for each in drive.states if each.value.startswith(Mode.STOPPED)]
            return [each for each in stops if not each.value.endswith(NO_FAULTS)]
        return [each for each in drive.causes if each.value in INPUTS]

    def _matters(self, fault: Event) -> bool:
        """The wait for the inputs at the start does not, nor does what a contact has done to the pose."""
        rows = self._drive.rows
        is_effect = any(-0.1 < fault.time - each["time"] < AFTER_CONTACT for each in self.contacts)
        with np.errstate(invalid="ignore"):
            has_moved = (np.abs(rows.speed[rows.time <= fault.time + fault.duration]) > MOVING).any()
        return bool(has_moved) and (fault.label == SILENT or not is_effect)

    def events(self) -> list[Event]:
        contacts = [
            Event(
                "contact",
                each["time"],
                0.0,
                each["x"],
                each["y"],
                f"{_name(each).lower()} with {each['with']}",
            )
            for each in self.contacts
        ]
        return [*contacts, *self.faults, *sorted(self.takeovers + self.alarms, key=lambda each: each.time)]

    def sentences(self) -> list[Finding]:
        found = [
            *map(self._contact, sorted(self.contacts, key=lambda each: (each["probable"], -each["speed"])))
        ]
        if not self._drive.has_shield:
            return [
                Finding(
                    "Contacts cannot be found", ": there is neither a map nor a scan. Give a map with --map."
                )
            ]
        labels = sorted({each.label for each in self.faults}, key=lambda label: (label != SILENT, label))
        faults = [self._fault([each for each in self.faults if each.label == label]) for label in labels]
        return [
            *found,
            *faults,
            *[Finding("No contact was found", ".")] * (not found),
            *self._shield(),
            *self._gap(),
        ]

    def _contact(self, contact: dict[str, Any]) -> Finding:
        lead, came = contact["alarm_lead"], "came" if self._drive.has_alarm else "would have come"
        parts = [
            f", at ({contact['x']:.1f}, {contact['y']:.1f}), with {contact['with']},",
            f"at {contact['speed']:.1f} m/s.",
            f"No alarm {came} before it." if math.isnan(lead) else f"The alarm {came} {lead:.1f} s before.",
            f"Why: {'; '.join(contact['why'])}." if contact["why"] else "",
            contact["shield"],
        ]
        return Finding(
            f"{_name(contact)} at {contact['time']:.1f} s", " ".join(filter(None, parts)), contact["time"]
        )

    def _fault(self, events: list[Event]) -> Finding:
        first, seconds = events[0], sum(each.duration for each in events)
        if first.label == SILENT:
            what = "The shield fell silent"
        elif self._drive.has_state:
            what = f"The shield stopped the robot ({first.label.partition(': ')[2]})"
        else:
            what = next(text for cause, text in INPUTS.items() if cause == first.label)
        again = f"; {len(events)} times in all," if len(events) > 1 else ","
        return Finding(
            f"{what[0].upper()}{what[1:]} at {first.time:.1f} s", f"{again} for {seconds:.1f} s.", first.time
        )

    def _shield(self) -> list[Finding]:
        count, did = len(self.takeovers), "" if self._drive.has_state else " would have"
        if not count:
            return [Finding(f"The shield{did} never stepped in", ".")]
        longest = max(self.takeovers, key=lambda each: each.duration)
        rest = f", for {self.seconds_corrected:.1f} s in all."
        rest += f" The longest began at {longest.time:.1f} s ({longest.label})."
        return [
            Finding(
                f"The shield{did} stepped in {'once' if count == 1 else f'{count} times'}", rest, longest.time
            )
        ]

    def _gap(self) -> list[Finding]:
        row = self.closest
        if row is None or self.contacts:
            return []
        gap = f"was {row.gap:.2f} m" if row.gap > 0 else "was none, by map or scan,"
        return [
            Finding(
                f"The closest gap {gap}", f" at {row.time:.1f} s, at ({row.x:.1f}, {row.y:.1f}).", row.time
            )
        ]

    @property
    def dips(self) -> int:
        """Into the margin."""
        return len(_events("", [each for each in self._drive.statuses if each.value == Status.VIOLATION]))


def _name(contact: dict[str, Any]) -> str:
    return "Probable contact" if contact["probable"] else "Contact"


def _events(kind: str, spells: Spells | list[Spell], by_value: bool = False) -> list[Event]:
    events: list[Event] = []
    for value, start, end, position in ((each.value, each.start, each.end, each.position) for each in spells):
        last = events[-1] if events else None
        if last and start - last.time - last.duration < ONE_EVENT and not (by_value and value != last.label):
            label = value if value.startswith(Mode.FALLBACK) else last.label
            events[-1] = last._replace(duration=end - last.time, label=label)
        else:
            events.append(Event(kind, start, end - start, position.real, position.imag, value))
    return events
