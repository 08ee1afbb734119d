"""What route memory costs in warning time when the steering fails on a late lap."""

from __future__ import annotations

import copy
from typing import Any, Iterator, NamedTuple

import numpy as np

from ...core.monitor import Monitor
from ...core.verdict import Status
from ...settings import MonitorSettings
from ...shield.command import Command
from ..sim.car import STEP, Car
from ..sim.controllers import Controller
from ..sim.localisation import NOISY_EVERY, noisy_sample
from ..sim.scenarios import random_scenario
from ..sim.track import SPACING, RaceTrack

HEALTHY_LAPS = 3
BEFORE_CORNER = 3.0  # m
LEAST_TURN = 0.5  # rad, for a bend to count as a corner
LONGEST_FAULT = 4.0  # s
VARIANTS = {
    "off": MonitorSettings(route_memory=False),
    "default": MonitorSettings(),
    "trusted": MonitorSettings(trust_route_memory=True),
}
CASES = ("frozen before a corner", "frozen inside a corner", "centred inside a corner")


class Watched:
    """A car, and a monitor for each of VARIANTS, which all see the same poses."""

    def __init__(self, car: Car, monitors: list[Monitor], noise: np.random.Generator | None) -> None:
        self.car, self._monitors, self._noise = car, monitors, noise
        self.steps = 0
        self.last_safe = np.zeros(len(monitors), int)
        self.is_warning = np.zeros(len(monitors), bool)

    def step(self, command: Command) -> None:
        car = self.car
        car.step(command)
        self.steps += 1
        if self._noise is None or self.steps % NOISY_EVERY == 0:
            sample = noisy_sample(self._noise, car.pose, car.speed) if self._noise else (car.pose, car.twist)
            verdicts = [monitor.update(self.steps * STEP, *sample) for monitor in self._monitors]
            self.is_warning = np.array([verdict.status is not Status.SAFE for verdict in verdicts])
        self.last_safe[~self.is_warning] = self.steps


class Lap(NamedTuple):
    leads: list[tuple[str, list[float]]]  # the case, and seconds for each variant
    false_alarms: np.ndarray  # shares of the healthy last lap, likewise


def _fault_places(track: RaceTrack) -> Iterator[tuple[int, str]]:
    steps = np.roll(track.centre, -1) - track.centre
    turns = np.abs(np.angle(steps / np.roll(steps, 1)))
    is_bend = turns > SPACING / 20
    for entry in np.flatnonzero(is_bend & ~np.roll(is_bend, 1)).tolist():
        length = int(np.roll(is_bend, -entry).argmin())
        if np.roll(turns, -entry)[:length].sum() > LEAST_TURN:
            yield entry - round(BEFORE_CORNER / SPACING), CASES[0]
            yield from ((entry + length // 3, case) for case in CASES[1:])


def _crash(run: Watched, controller: Controller, steering: float) -> bool:
    for _ in range(round(LONGEST_FAULT / STEP)):
        run.step(Command(controller(run.car.pose, run.car.speed).speed, steering))
        if run.car.crashed:
            return True
    return False


def late_lap(seed: int, is_noisy: bool) -> Lap:
    """After healthy laps, a copy of the run is crashed at each corner of one more lap."""
    track, start, controller = random_scenario(seed, "pp")
    monitors = [settings.build_monitor(track.clearance) for settings in VARIANTS.values()]
    run = Watched(Car(track.clearance, start), monitors, np.random.default_rng(seed) if is_noisy else None)
    count, places = len(track.centre), list(_fault_places(track))
    leads, warned, unsafe, progress, before = [], [], [], 0, None
    while progress < (HEALTHY_LAPS + 1) * count and not run.car.crashed:
        command = controller(run.car.pose, run.car.speed)
        run.step(command)
        here = int(np.abs(track.centre - complex(*run.car.pose[:2])).argmin())
        advance = 0 if before is None else (here - before + count // 2) % count - count // 2
        progress, before = progress + advance, here
        if progress < HEALTHY_LAPS * count:
            continue
        warned.append(run.is_warning)
        unsafe.append(track.clearance(np.array([run.car.pose]))[0] < 0)
        for case in (case for place, case in places if (here - place) % count < advance):
            faulty = copy.deepcopy(run, {id(track.clearance): track.clearance})
            if _crash(faulty, controller, 0.0 if case == CASES[2] else command.steering):
                leads.append((case, (STEP * (faulty.steps - faulty.last_safe)).tolist()))
    ahead = VARIANTS["default"].horizon + 1
    false_alarms = [flags & (not any(unsafe[step : step + ahead])) for step, flags in enumerate(warned)]
    return Lap(leads, np.mean(false_alarms, axis=0) if warned else np.full(len(VARIANTS), np.nan))


def summarise(laps: list[Lap]) -> dict[str, Any]:
    cases = {}
    for case in CASES:
        leads = np.array([lead[1] for lap in laps for lead in lap.leads if lead[0] == case])
        if len(leads):
            cases[case] = {
                "crashes": len(leads),
                "median": np.median(leads, axis=0).tolist(),
                "least": leads.min(axis=0).tolist(),
            }
    return {
        "lead_times": cases,
        "false_alarms": np.nanmean([lap.false_alarms for lap in laps], axis=0).tolist(),
    }
