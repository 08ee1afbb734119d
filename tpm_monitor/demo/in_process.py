"""The demo's drive without ROS."""

from __future__ import annotations

from ..core.verdict import Status
from ..settings import MonitorSettings
from ..shield.command import Command
from ..shield.settings import ShieldSettings
from ..sim.car import Car
from ..sim.closed_loop import drive
from ..sim.faults import Fault
from ..sim.guards import Shielded
from ..sim.scenarios import DEMO_FAULT_AT, demo_scenario
from .trace import AFTER_FAULT, FAULT, Trace


def drive_in_process(with_shield: bool) -> Trace:
    track, start, controller = demo_scenario()
    trace = Trace()

    class Recorder(Shielded):
        def filter(self, t: float, command: Command | None, car: Car) -> Command | None:
            passed = super().filter(t, command, car)
            if t >= 0:
                is_warned = self.verdict.status is not Status.SAFE
                trace.add(t, car, is_warned, with_shield and self.is_intervening, self.verdict.states)
            return passed if with_shield else command

    guard = Recorder(track.clearance, MonitorSettings(), ShieldSettings())
    result = drive(
        Car(track.clearance, start),
        controller,
        guard,
        DEMO_FAULT_AT + AFTER_FAULT,
        Fault(FAULT, DEMO_FAULT_AT),
    )
    trace.crashed = result.crashed
    return trace
