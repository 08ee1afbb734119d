"""What people are shown of the shield: its state, its diagnostics and its log."""

from __future__ import annotations

import math
from typing import Mapping, NamedTuple

from diagnostic_msgs.msg import DiagnosticStatus

from ..shield.decision import Mode, Source
from .diagnostics import Diagnostics
from .shield_outputs import ShieldOutputs

LEVELS = {
    Mode.PASSING: DiagnosticStatus.OK,
    Mode.CORRECTING: DiagnosticStatus.OK,  # at race pace it is the normal state of every corner
    Mode.RECOVERING: DiagnosticStatus.WARN,
    Mode.FALLBACK: DiagnosticStatus.WARN,
    Mode.OFF: DiagnosticStatus.WARN,
    Mode.STOPPED: DiagnosticStatus.ERROR,
}
DRIVING_ON = (Mode.PASSING, Mode.CORRECTING)


class State(NamedTuple):
    """What is shown of a decision, or of the lack of one."""

    mode: Mode
    cause: str
    driver: Source
    is_cornered: bool = False

    @property
    def summary(self) -> str:
        return f"{self.mode}: {self.cause}" if self.cause else str(self.mode)


class ShieldDisplay:
    def __init__(self, outputs: ShieldOutputs, diagnostics: Diagnostics) -> None:
        self._outputs, self._diagnostics = outputs, diagnostics
        self._shown: State | None = None
        self._shown_at = -math.inf
        self._logged_stops: set[State] = set()
        self._has_corrected = False

    def is_due(self, now: float, state: State, rate: float) -> bool:
        return state != self._shown or now - self._shown_at >= 1 / rate

    def show(
        self, now: float, state: State, detail: str, miswired: str, learned: Mapping[str, float]
    ) -> None:
        self._shown, self._shown_at, text = state, now, state.summary
        self._outputs.show(text, is_intervening=state.driver is not Source.CONTROLLER)

        def values() -> dict[str, object]:
            return {
                "state": state.mode,
                "cause": state.cause,
                "detail": "; ".join(filter(None, [miswired, detail])),
                "driver": state.driver,
                **{name: f"{value:.4g}" for name, value in learned.items()},
            }

        if miswired:
            self._diagnostics.report(now, DiagnosticStatus.ERROR, f"{text}; {miswired}", values)
        else:
            self._diagnostics.report(now, LEVELS[state.mode], text, values)
        self._log(now, state, f"{text} ({detail})" if detail else text)

    def _log(self, now: float, state: State, line: str) -> None:
        """Each cause of each stop at once, however short. Other changes wait their turn."""
        if state.mode in (*DRIVING_ON, Mode.OFF):
            self._logged_stops.clear()
        elif state not in self._logged_stops:
            self._logged_stops.add(state)
            self._diagnostics.log(now, line, is_trouble=True)
        self._has_corrected |= state.mode is Mode.CORRECTING
        if self._has_corrected and state.mode in DRIVING_ON:
            line = "passing or correcting"  # or every corner would take two lines
        self._diagnostics.log_change(now, line, state.mode not in DRIVING_ON)
