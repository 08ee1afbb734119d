"""Arbitrary poses, scans, commands, other cars and parameter changes, thrown at one Supervisor."""

import math
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from support.strategies import NUMBERS, TRIPLES, changes_of
from support.yard import ROOM, STEP, Yard, box, map_of

from tpm_monitor import MonitorSettings, Mount, Scan, SettingError
from tpm_monitor.explain.scene import view_of
from tpm_monitor.settings.shield import ShieldSettings

pytestmark = pytest.mark.filterwarnings("error")
MAP = map_of(ROOM, 0.1, unknown=lambda cells: cells.imag > 2)
RANGES = st.lists(NUMBERS, min_size=1, max_size=8).map(lambda values: np.resize(values, 90))
EVENTS = st.one_of(
    st.tuples(st.just("drive"), st.integers(1, 15), st.floats(-4, 4), st.floats(-0.5, 0.5)),
    st.tuples(st.just("pose"), TRIPLES, TRIPLES),
    st.tuples(st.just("scan"), RANGES, NUMBERS, st.builds(Mount, NUMBERS, NUMBERS, NUMBERS, st.booleans())),
    st.tuples(st.just("other_car"), NUMBERS, TRIPLES),
    st.tuples(st.just("command"), st.lists(NUMBERS, min_size=2, max_size=3)),
    st.tuples(st.just("applied"), NUMBERS, NUMBERS),
    st.tuples(st.just("wait"), st.floats(-5, 5)),
    st.tuples(st.just("change"), changes_of(MonitorSettings) | changes_of(ShieldSettings)),
)


class World:
    def __init__(self):
        self.yard = Yard(ROOM + box(1.5, 0.3), MAP, beams=90)
        self.supervisor = self.yard.supervisor

    def drive(self, steps, *command):
        self.check(self.yard.run(0.02 * steps, *command)[-1])

    def pose(self, pose, twist):
        self.yard.t += 0.02
        self.supervisor.on_pose(self.yard.t, pose, twist)
        self.supervisor.on_scan(self.yard.t, self.yard.scan())
        self.command([1.0, 0.0])

    def scan(self, ranges, late, mount):
        self.yard.t += 0.02
        self.supervisor.on_scan(self.yard.t - late, Scan(ranges, -2.0, 0.05), mount)
        self.command([1.0, 0.0])

    def other_car(self, late, pose):
        self.supervisor.on_other_car(self.yard.t - late, "other", pose)

    def command(self, values):
        decide = self.supervisor.filter if len(values) == 2 else self.supervisor.filter_twist
        self.check(decide(self.yard.t, *values))

    def applied(self, *command):
        self.supervisor.on_applied(self.yard.t, *command)

    def wait(self, seconds):
        self.yard.t += seconds
        decision = self.supervisor.filter(self.yard.t, 1.0, 0.0)
        if abs(seconds) > max(self.supervisor.shield.settings.odom_timeout, 0.3) + 0.3:
            assert decision.mode == "stopped"

    def change(self, changes):
        with suppress(SettingError):
            self.supervisor.configure(changes)

    def check(self, decision):
        supervisor = self.supervisor
        view_of(supervisor)
        assert decision.command.is_finite and not supervisor.failure
        if decision.mode != "passing" and len(decision.command) == 2:
            # A fallback holds the speed until it hands back. The robot may have braked for a step since.
            held = (abs(self.yard.velocity) + self.yard.braking * STEP + 1e-6) * (decision.mode == "fallback")
            assert abs(decision.command.speed) <= held
            assert abs(decision.command.steering) <= supervisor.shield.settings.max_steering
        if supervisor.verdict.status == "unknown":
            assert (
                supervisor.alarm and math.isnan(supervisor.time_to_collision) and decision.mode != "passing"
            )


@settings(max_examples=80)
@example([("drive", 6, 2.0, 0.5)])
@example([("drive", 3, 2.0, 0.0), ("scan", np.zeros(90), 0.0, Mount()), ("drive", 1, 0.0, 0.5)])
@given(st.lists(EVENTS, min_size=4, max_size=20))
def test_nothing_breaks_and_good_input_recovers(events):
    world = World()
    world.drive(30, 1.0, 0.0)
    for name, *arguments in events:
        getattr(world, name)(*arguments)

    defaults = {**MonitorSettings.options(), **ShieldSettings.options()}
    world.supervisor.configure({name: option.default for name, option in defaults.items()})
    world.yard.position, world.yard.yaw, world.yard.velocity = -3 - 1j, 0.0, 0j
    assert world.yard.run(1.6, 0.5, 0.0)[-1].mode == "passing" and world.supervisor.verdict.status == "safe"
