"""The demo's drives without ROS."""

from __future__ import annotations

from ...core.verdict import Status
from ...shield.command import Command
from ...shield.decision import Mode
from ...supervisor import Supervisor
from ..sim.car import Car
from ..sim.guards import Supervised
from ..sim.stage import Moment, play
from .scenes import STEERING, Scene
from .trace import Trace


class MonitorAlone(Supervised):
    """Watches, and lets every command through."""

    def filter(self, t: float, command: Command | None, car: Car) -> Command | None:
        return command


def drive_in_process(with_shield: bool, scene: Scene = STEERING) -> Trace:
    stage, trace = scene.stage(), Trace(scene=scene)
    supervisor = Supervisor(stage.clearance, **scene.parameters)
    guard = (Supervised if with_shield else MonitorAlone)(supervisor, uses_scan=True)
    shows_alarm = scene.signal_shown(with_shield) == "alarm"

    def note(t: float) -> None:
        verdict, decision = supervisor.verdict, guard.decision
        is_warned = supervisor.alarm if shows_alarm else verdict.status is not Status.SAFE
        is_intervening = decision is not None and decision.mode is not Mode.PASSING
        others = [other.body for other in stage.others]
        trace.add(t, stage.car, is_warned, is_intervening, verdict.states, others, guard.state)

    def watch(moment: Moment) -> None:
        if moment.t >= 0:
            note(moment.t)

    note(play(stage, guard, watch).seconds)
    return trace
