"""Arbitrary sequences of samples, maps and parameter changes, thrown at the logic of both nodes."""

import math
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.strategies import NUMBERS, TRIPLES, changes_of
from support.worlds import room

from tpm_monitor import Clearance, Grid, MonitorSettings, SettingError
from tpm_monitor.core.geometry import IDENTITY, Transform
from tpm_monitor.monitor.live_verdicts import Watch
from tpm_monitor.settings.shield import ShieldSettings
from tpm_monitor.shield.command import STOP, Command
from tpm_monitor.shield.shield import Mode, Shield

pytestmark = pytest.mark.filterwarnings("error")
OPEN = Clearance(room(size=8))
MAPS = [None, OPEN, Clearance(room(0.5, size=4)), Clearance(Grid(np.full((1, 1), -1, np.int8), 1e-3))]
EVENTS = st.one_of(
    st.tuples(
        st.just("drive"),
        st.integers(1, 90),
        st.floats(-9, 9),
        st.floats(-9, 9),
        st.sampled_from([1e-9, 0.002, 0.01, 0.1]),
    ),
    st.tuples(st.just("sample"), NUMBERS, TRIPLES, TRIPLES),
    st.tuples(st.just("wait"), st.floats(0, 100)),
    st.tuples(st.just("set_clock"), st.floats(-1e9, 1e9)),
    st.tuples(st.just("set_command"), NUMBERS, NUMBERS),
    st.tuples(st.just("set_fallback"), NUMBERS, NUMBERS),
    st.tuples(st.just("set_map"), st.sampled_from(MAPS)),
    st.tuples(
        st.just("set_transform"),
        st.sampled_from([None, IDENTITY, Transform(1, -1, 2), Transform(1e11, 0, 0)]),
    ),
    st.tuples(st.just("change_monitor"), changes_of(MonitorSettings)),
    st.tuples(st.just("change_shield"), changes_of(ShieldSettings)),
)


class World:
    def __init__(self):
        self.watch, self.shield = Watch(MonitorSettings()), Shield(ShieldSettings())
        self.now = self.stamp = 0.0
        self.pose, self.command, self.valid_at = Transform(), Command(0.5), -math.inf
        self.set_map(OPEN)

    def drive(self, steps, speed, turn, period):
        for _ in range(steps):
            self.now, self.stamp = self.now + period, self.stamp + period
            self.pose = self.pose.compose(Transform(speed * period, 0, turn * period))
            self.sample(0.0, self.pose, (speed, 0, turn))

    def sample(self, offset, pose, twist):
        t = self.stamp + offset
        is_valid = all(map(math.isfinite, (t, *pose)))
        self.valid_at = self.now if is_valid else self.valid_at
        if self.watch.on_pose(self.now, t, "odom", pose, twist, self.shield.to_map):
            self.shield.on_verdict(self.now, self.watch.verdict.time_to_violation)
        if not is_valid or self.shield.clearance is None or self.shield.to_map is None:
            assert self.watch.verdict.status != "safe" or self.was_dropped(t)
        self.rejected = self.watch.rejected
        self.shield.on_pose(self.now, t, pose, twist)
        self.shield.on_command(self.now, self.command)
        self.wait(0.0)

    def was_dropped(self, t):
        return math.isfinite(t) and self.watch.rejected > self.rejected

    def wait(self, seconds):
        self.now += seconds
        self.watch.has_lapsed(self.now)
        self.decision = self.shield.decide(self.now)
        assert self.decision.command.is_finite
        if self.now - self.valid_at > self.watch.settings.odom_timeout:
            assert self.watch.verdict.status == "unknown"
        if self.now - self.valid_at > self.shield.settings.odom_timeout:
            assert self.decision.command == STOP

    def set_clock(self, stamp):
        self.stamp = stamp

    def set_command(self, *command):
        self.command = Command(*command)

    def set_fallback(self, *command):
        self.shield.on_fallback(self.now, Command(*command))

    def set_map(self, clearance):
        self.shield.clearance = clearance
        self.watch.use_map(clearance)

    def set_transform(self, transform):
        self.shield.to_map = transform

    def change_monitor(self, changes):
        with suppress(SettingError):
            self.watch.configure(self.watch.settings.changed(changes))

    def change_shield(self, changes):
        with suppress(SettingError):
            self.shield.configure(self.shield.settings.changed(changes))


@settings(max_examples=120)
@given(st.lists(EVENTS, min_size=4, max_size=25))
def test_nothing_breaks_and_good_input_recovers(events):
    world = World()
    world.drive(80, 1.0, 0.5, 0.01)
    for name, *arguments in events:
        getattr(world, name)(*arguments)

    world.watch.configure(MonitorSettings())
    world.shield.configure(ShieldSettings())
    world.set_map(OPEN)
    world.set_transform(IDENTITY)
    world.pose, world.command = Transform(-1, 0, 0), Command(0.5)
    world.drive(75, 0.5, 0.0, 0.02)
    assert (world.watch.verdict.status, world.decision.mode) == ("safe", Mode.PASSING)
    np.testing.assert_allclose(world.watch.verdict.states[-1, :2], [0, 0], atol=0.25)


@pytest.mark.parametrize(("rate", "outputs"), [(20, 200), (100, 1000), (250, 1000), (1000, 1000)])
def test_verdicts_go_out_every_tau_or_with_each_slower_sample(rate, outputs):
    watch = Watch(MonitorSettings(predictor="ttc"))
    times = (np.arange(10 * rate) + np.random.default_rng(0).uniform(-0.3, 0.3, 10 * rate)) / rate
    assert sum(watch.on_pose(t, t, "map", (0, 0, 0), None, IDENTITY) for t in times) == pytest.approx(
        outputs, abs=2
    )
