"""One pass over a recording, for all that a report needs. Times are seconds from its first pose."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from typing import Any, Callable, Mapping, NamedTuple

import numpy as np

from ...core.geometry import Transform, wrap
from ...core.verdict import Cause
from ...monitor.contacts import Contact, Contacts
from ...monitor.laps import Laps
from ...settings import MonitorSettings
from ...settings.shield import ShieldSettings
from ...shield.command import AnyCommand
from ...shield.decision import Mode, Reason
from ...shield.model.twists import as_modelled
from ..logs.log import Note
from ..replay.placed_log import PlacedLog
from ..replay.replay import Replay, Step
from ..replay.report_data import ReportData
from ..replay.takeovers import Takeovers
from .seen_walls import SeenWalls

SPACING = 0.035  # s between rows
FRESH_FOR = 0.3  # s for which a recorded command or path holds
MISSED_STATES = 5  # after which a shield that has spoken is taken to be silent
STEERS_FROM = 0.5  # m/s; slower, the yaw rate says too little of the steering
SILENT = f"{Mode.STOPPED}: {Reason.SHIELD_SILENT}"
NO_COMMAND = math.nan, math.nan


class Row(NamedTuple):
    """A turn is a car's steering, or a base's yaw rate. What is not known is NaN."""

    time: float
    x: float
    y: float
    speed: float
    turn: float
    sideways: float  # m/s^2
    drift: float  # rad from the heading to the course
    asked_speed: float
    asked_turn: float
    sent_speed: float
    sent_turn: float
    gap: float  # m; infinite if nothing is within the footprint's sight
    is_overridden: float
    piece: float


@dataclass
class Spell:
    """A stretch in which something had one value."""

    value: str
    start: float
    end: float
    position: complex


class Spells(list):  # type: ignore[type-arg]
    def add(self, time: float, value: str, position: complex) -> None:
        if self:
            self[-1].end = max(time, self[-1].end)
        if not self or self[-1].value != value:
            self.append(Spell(value, time, time, position))


class Drive:
    """The shield's `states` are the recorded ones if the log `has_state`, and else those of a replay."""

    def __init__(self, placed: PlacedLog, settings: MonitorSettings, given: Mapping[str, Any]) -> None:
        log = placed.log
        self.has_state, self.has_alarm = "state" in log.roles.values(), "alarm" in log.roles.values()
        self.has_shield = bool(placed.clearance or (log.scan_topic and settings.lidar != "ignored"))
        self.car = ShieldSettings().changed(given)
        self.replay = replay = Replay(placed, settings, self.car if self.has_shield else None, given)
        self._supervisor = supervisor = replay.supervisor
        self.takeovers = Takeovers(supervisor) if self.has_shield and not self.has_state else None
        self.frames, self.walls = ReportData(settings, supervisor), SeenWalls()
        self.laps, self._contacts = Laps(), Contacts(supervisor.front)
        self.contacts: list[tuple[float, Contact]] = []
        self.states, self.alarms, self.causes, self.statuses = Spells(), Spells(), Spells(), Spells()
        self._rows: list[Row] = []
        self._heard: dict[str, tuple[float, Any]] = {}  # by role: when, and what
        self._step: Step | None = None
        replay.on_command, replay.on_note = self._on_command, self._on_note
        if placed.clearance is None:
            replay.on_sighted = self.walls.add

    def run(self, on_progress: Callable[[float], None]) -> None:
        for step in self.replay.steps():
            if step.piece is not None and math.isfinite(sum(step.position)):
                self._add(step)
            on_progress(self.replay.placed.log.progress)
        self.rows: Any = np.array(self._rows, [(name, float) for name in Row._fields]).view(np.recarray)
        if self.has_shield:
            self.car = self._supervisor.shield.car

    def _on_command(self, now: float, command: AnyCommand) -> None:
        self._contacts.on_command(now, abs(command.velocity))
        if self.takeovers:
            self.takeovers.on_command(now, command)
        elif self.has_shield:
            self._supervisor.shield.on_applied(now, command)

    def _on_note(self, note: Note) -> None:
        step = self._step
        time = step.elapsed + max(note.t - step.sample.t, 0.0) if step else 0.0
        self._heard[note.role] = time, note.value
        if step and note.role in ("state", "alarm"):
            spells = self.states if note.role == "state" else self.alarms
            spells.add(time, str(note.value or ""), complex(*step.position))

    def _latest(self, role: str, time: float, lasting: float = FRESH_FOR) -> Any:
        then, value = self._heard.get(role, (-math.inf, None))
        return value if time - then <= lasting else None

    def _add(self, step: Step) -> None:
        supervisor, time, position = self._supervisor, step.elapsed, complex(*step.position)
        self._step, verdict = step, step.verdict
        commands, paths = self._replayed(step) if self.takeovers else self._recorded(time, position)
        if not self.has_alarm:
            is_alarm = supervisor.collision.is_alarm and supervisor.collision.kind is not None
            self.alarms.add(time, "True" * is_alarm, position)
        self.causes.add(time, str(verdict.cause) * (verdict.cause is not Cause.WARMING_UP), position)
        self.statuses.add(time, str(verdict.status), position)
        self.laps.add(time, position)
        state = self.states[-1] if self.states else None
        self.frames.add(step, state.value if state else "", paths)
        contact = self._contacts.follow(supervisor.now, supervisor.cause)
        if contact:
            self.contacts.append((time - (step.sample.t - contact.t), contact))
        if contact or (state and time - state.start < SPACING and not state.value.startswith(Mode.PASSING)):
            self.frames.pin(is_urgent=bool(contact))
        if not self._rows or time - self._rows[-1].time >= SPACING:
            is_overridden = state is not None and not state.value.startswith(
                (Mode.PASSING, Mode.OFF, Mode.STOPPED)
            )
            gap = self._contacts.room(supervisor.now, SPACING)
            row = (*step.position, *self._motion(), *commands, gap, is_overridden, step.piece or 0)
            self._rows.append(Row(time, *row))

    def _replayed(self, step: Step) -> tuple[tuple[float, ...], dict[str, Any]]:
        assert self.takeovers
        moment, shield = self.takeovers.add(step), self._supervisor.shield
        assert moment
        self.states.add(step.elapsed, shield.filter.last.summary, complex(*step.position))
        commitment, to_map = shield.filter.commitment, shield.to_map
        committed = to_map.place(commitment.path) if commitment and to_map else None
        commands = moment.asked_speed, moment.asked_turn, moment.sent_speed, moment.sent_turn
        if not self.replay.placed.log.command_topic:  # what was asked is then only a guess
            is_passing = moment.mode is Mode.PASSING
            return (*NO_COMMAND, *(NO_COMMAND if is_passing else commands[2:])), {"committed": committed}
        return commands, {"asked": shield.own_path(self._supervisor.now), "committed": committed}

    def _recorded(self, time: float, position: complex) -> tuple[tuple[float, ...], dict[str, Any]]:
        patience = max(MISSED_STATES / self.car.display_rate, 2 * FRESH_FOR)
        if self.states and self._latest("state", time, patience) is None:
            self.states.add(max(self.states[-1].end, time - patience), SILENT, position)
            self.states[-1].end = time
        asked, sent, path = self._latest("asked", time), self._latest("sent", time), None
        if self.states and self.states[-1].value in (Mode.PASSING, Mode.OFF):
            asked, sent = asked or sent, asked or sent
        if asked and self.has_shield:
            self._supervisor.shield.on_command(self._supervisor.now, asked)
            path = self._supervisor.shield.own_path(self._supervisor.now)
        commands = (*self._speed_and_turn(asked), *self._speed_and_turn(sent))
        return commands, {"asked": path, "committed": self._latest("committed", time)}

    def _speed_and_turn(self, command: AnyCommand | None) -> tuple[float, float]:
        modelled = command and command.is_finite and as_modelled(command, self.car)
        return (modelled.speed, modelled[-1]) if modelled else NO_COMMAND

    def _motion(self) -> tuple[float, float, float, float]:
        robot = self._supervisor.front.robot
        motion, yaw = robot.feed.motion, Transform(*robot.pose).yaw
        if motion is None:
            return math.nan, math.nan, math.nan, math.nan
        speed, spin = motion.signed_speed(yaw), motion.fitted_turn[0]
        if self.car.kinematics != "ackermann":
            return speed, spin, speed * spin, 0.0
        turn = math.atan(spin * self.car.wheelbase / speed) if abs(speed) > STEERS_FROM else math.nan
        return speed, turn, speed * spin, wrap(cmath.phase(motion.course) - yaw) if speed > 0 else 0.0
