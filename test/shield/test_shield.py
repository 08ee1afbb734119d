import math

import numpy as np
import pytest
from support.worlds import room

from tpm_monitor import Clearance
from tpm_monitor.settings.shield import ShieldSettings
from tpm_monitor.shield.command import STOP, Command
from tpm_monitor.shield.model.bicycle import Bicycle, CarState
from tpm_monitor.shield.shield import Mode, Reason, Shield, Source

WALL = 2.0
CLEARANCE = Clearance(room(wall_at=WALL))


class Rig:
    """A shield that is fed at 50 Hz, and a car without slip that obeys it."""

    def __init__(self, x=-5.0, yaw=0.0, noise=0.0, **settings):
        self.shield = Shield(ShieldSettings(**settings), CLEARANCE)
        self.t, self.x, self.y, self.yaw, self.speed = 0.0, x, 0.0, yaw, 0.0
        self._noise, self._random = noise, np.random.default_rng(0)
        self.run(0.6, STOP)

    def run(self, seconds, command, verdict=0.1, has_pose=True, fallback=None):
        decisions = []
        for _ in range(round(seconds / 0.02)):
            self.t += 0.02
            if has_pose:
                dx, dy = self._random.normal(0, self._noise, 2)
                self.shield.on_pose(
                    self.t, 1e9 + self.t, (self.x + dx, self.y + dy, self.yaw), (self.speed, 0, 0)
                )
            for value, listener in [
                (verdict, self.shield.on_verdict),
                (command, self.shield.on_command),
                (fallback, self.shield.on_fallback),
            ]:
                if value is not None:
                    listener(self.t, value)
            decisions.append(self.shield.decide(self.t))
            self._move(decisions[-1].command)
        return decisions

    def _move(self, command):
        self.speed += float(np.clip(command.speed - self.speed, -0.19, 0.19))
        self.yaw += 0.02 * self.speed * math.tan(command.steering) / 0.33
        self.x, self.y = (
            self.x + 0.02 * self.speed * math.cos(self.yaw),
            self.y + 0.02 * self.speed * math.sin(self.yaw),
        )

    @property
    def gap(self):
        return WALL - self.x - 0.29 * abs(math.cos(self.yaw)) - 0.155 * abs(math.sin(self.yaw))


def changes(decisions):
    return sum(a.mode != b.mode for a, b in zip(decisions, decisions[1:]))


@pytest.mark.parametrize("speed", [1.0, 3.0, 6.0, -2.0])
def test_it_takes_over_late_and_stops_short(speed):
    rig = Rig(yaw=0.0 if speed > 0 else math.pi)
    while (decision := rig.run(0.02, Command(speed))[0]).mode is Mode.PASSING:
        assert decision.command == Command(speed)
    assert decision.reason is Reason.WALL_AHEAD
    assert rig.gap < speed**2 / 18 + 0.1 * abs(speed) + 0.1
    rig.run(abs(speed) / 9, Command(speed))
    assert rig.gap > 0


@pytest.mark.parametrize("noise", [0, 0.01])
@pytest.mark.parametrize("speed", [0.02, 0.3, 4.0])
def test_no_creeping_into_a_wall_and_no_flicker(speed, noise):
    rig = Rig(x=WALL - 0.34, noise=noise)
    decisions = rig.run(6, Command(speed))
    assert rig.gap > 0.04 and changes(decisions) == 0


@pytest.mark.parametrize(
    ("x", "yaw", "command"),
    [
        (WALL - 0.3, 0, Command(-1)),
        (WALL - 0.3, math.pi, Command(1)),
        (WALL - 0.18, math.pi / 2, Command(1, 0.2)),
    ],
)
def test_a_car_by_the_wall_may_leave(x, yaw, command):
    rig = Rig(x, yaw)
    assert {decision.mode for decision in rig.run(1, command)} == {Mode.PASSING}
    assert rig.x < x - 0.15


@pytest.mark.parametrize("distance", [0.3, 0.5])
def test_following_a_wall_with_noise(distance):
    rig = Rig(WALL - distance, math.pi / 2, noise=0.01)
    assert {decision.mode for decision in rig.run(3, Command(2.5))} == {Mode.PASSING}


def test_it_steers_away_when_braking_is_not_enough():
    rig = Rig(x=-0.5, yaw=1.2)
    steerings = [d.command.steering for d in rig.run(1.6, Command(5)) if d.mode is Mode.FALLBACK]
    assert steerings[0] > 0 and rig.gap > 0


def test_it_hands_back_once_commands_have_been_safe_for_a_while():
    rig = Rig(x=WALL - 0.34)
    rig.run(0.5, Command(2))
    modes = [decision.mode for decision in rig.run(1, Command(-1))]
    assert modes == [Mode.FALLBACK] * 12 + [Mode.PASSING] * 38


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ({"verdict": None}, Reason.MONITOR_SILENT),
        ({"verdict": math.nan}, Reason.MONITOR_UNKNOWN),
        ({"has_pose": False}, Reason.NO_ODOMETRY),
        ({"command": None}, Reason.NO_COMMANDS),
        ({"command": Command(math.nan)}, Reason.INVALID_COMMAND),
        ({"command": Command(1, math.inf)}, Reason.INVALID_COMMAND),
    ],
)
def test_it_fails_safe_and_recovers(fault, reason):
    rig = Rig()
    rig.run(0.5, Command(1, 0.1))
    last = rig.run(0.18, **{"command": Command(1, 0.1), **fault})[-1]
    assert (last.mode, last.reason, last.command) == (Mode.STOPPED, reason, STOP)
    assert rig.run(0.6, Command(1))[-1].mode is Mode.PASSING


def test_the_users_fallback_drives_until_it_goes_quiet():
    rig = Rig(x=WALL - 0.34)
    last = rig.run(0.2, Command(2), fallback=Command(0, 0.123))[-1]
    assert (last.source, last.command) == (Source.USER, Command(0, 0.123))
    assert rig.run(0.2, Command(2))[-1].source is Source.BUILT_IN


def test_without_check_commands_only_a_warning_triggers_it():
    modes = [
        Rig(WALL - 0.31, check_commands=False).run(0.02, Command(3), verdict)[0].mode
        for verdict in (math.inf, 0.2)
    ]
    assert modes == [Mode.PASSING, Mode.FALLBACK]


def test_switched_off_it_passes_all_that_is_finite():
    rig = Rig(x=WALL - 0.34)
    rig.shield.enabled = False
    assert rig.run(0.3, Command(2), verdict=None)[-1].command == Command(2)
    assert rig.run(0.02, Command(math.nan))[-1].command == STOP


def test_the_model_settles_on_the_textbook_circle():
    state, bicycle = CarState(0j, 0.0, 4.0), Bicycle(ShieldSettings())
    for _ in range(200):
        state = bicycle.step(state, Command(4.0, 0.1), 0.02)
    rate = 4 * 0.1 / 0.3302
    assert (state.yaw_rate, state.slip) == pytest.approx((rate, 0.1 / 2 - 0.02 * 4 * rate))


@pytest.mark.parametrize("seed", range(4))
def test_a_start_is_not_hidden_by_noisy_poses(seed):
    rig, lags = Rig(noise=0.03), []
    rig._random = np.random.default_rng(seed)
    rig.run(1.0, STOP)
    for _ in range(12):
        rig.run(0.02, Command(4.0))
        lags.append(rig.speed - rig.shield.car_state(rig.t).speed)
    assert rig.speed > 2 and max(lags) < 0.4
