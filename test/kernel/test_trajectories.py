"""The compiled trajectories against their twins, both against closed forms, and hostile input.

These need only NumPy, SciPy and pytest, so that they also run under the sanitizers.
"""

import cmath
import math
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

import tpm_monitor
from tpm_monitor.kernel import SLOWNESS, plain
from tpm_monitor.kernel import fast as kernel
from tpm_monitor.settings.shield import ShieldSettings
from tpm_monitor.shield.model.bicycle import CarState
from tpm_monitor.shield.model.figures import model_of
from tpm_monitor.shield.trajectory.shapes import (
    PLACE,
    WAYPOINT,
    Backup,
    Bend,
    Body,
    Floor,
    Layer,
    Margin,
    Mover,
    Piece,
    Plan,
    Search,
    View,
)

from .hostile import spoiled

compiled = pytest.mark.skipif(kernel is None, reason=SLOWNESS)
both = pytest.mark.parametrize(
    "twin", [pytest.param(kernel, marks=compiled), plain], ids=["compiled", "plain"]
)
CAR = model_of(ShieldSettings())
BODY = Body(0.29 + 0.155j)


def places_of(trajectory):
    return np.frombuffer(trajectory, PLACE)


class Case:
    """Arguments for each function, drawn at random."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        between, point = random.uniform, lambda size: complex(*random.uniform(-size, size, 2))
        kinematics = ("ackermann", "ackermann", "holonomic")[seed % 3]
        figures = {"braking": between(2, 9), "grip": between(4, 12), "slip": random.choice([0, 0.02])}
        self.model = model_of(
            ShieldSettings(kinematics=kinematics, centre_offset=between(-0.1, 0.2), **figures)
        )
        speed = between(-1.5, 8 if self.model.is_car else 2)
        self.state = CarState(
            point(5), between(-9, 9), speed, between(-1, 1), *random.uniform(-0.05, 0.05, 3)
        )
        self.plan = Plan(
            *random.uniform((-1, -0.5, -0.4, 0, 0), (7, 0.5, 0.4, 0.3, 0.2)).tolist(),
            random.choice([math.inf, between(-6, 6)]),
            between(0, 1),
            random.choice([math.inf, 2.0]),
            self.model.grip,
            0.8 * self.model.grip,
        )
        self.points = (
            self.state.position + np.array([point(6) for _ in range(seed % 5 * 20)], complex)
        ).tobytes()
        self.body = BODY if seed % 4 else Body(0j, 0.2)
        self.margin = Margin(*random.uniform((0, -0.1, -0.1, 0, 0, 0), (0.1, 0.5, 0.005, 0.03, 0.12, 0.2)))
        course = cmath.rect(1, between(-4, 4))
        motion = between(0, 4), between(-3, 3), between(-1, 1), between(0, 0.2), 9.5, seed % 2 * 0.7
        self.mover = Mover(
            self.state.position + point(3), course, course, BODY.corner, *motion, seed % 7 == 0
        )
        self.views = (View(random.uniform(0, 6, 90).tobytes(), self.state.position, between(-4, 4), 0.05),)
        self.floor = Floor(random.bytes(5 * 40), 37, 20 + 20j, 2 * course, self.state.position, between(1, 5))
        own = self.state.yaw, 0.1, abs(speed), abs(speed) / 4, 6.0, 1.3, 0.135, 0.155
        self.search = Search(
            self.state.position, *own, between(-4, 4), 0.3, self.state.yaw + between(-1, 1), 5
        )
        self.pieces = tuple(Piece(between(0.4, 2), between(1, 6), between(1e-9, 0.5), 4.0) for _ in range(6))
        self.bends = tuple(Bend(share, 2 + 3 * abs(share)) for share in (0, 0.4, -0.4, 1, -1))
        guide = self.guide(plain)[0] if seed % 2 else b""
        self.backup = Backup(
            guide, between(-1, 1), -1 if speed < 0 else 1, seed % 5 == 0, 1 + (seed % 11 == 0)
        )
        self.trajectory = plain.roll(self.model, self.state, self.plan, self.backup)

    def layer(self, twin):
        return Layer(twin.index(self.points), 0.025)

    def guide(self, twin):
        return twin.cheapest_line(self.search, self.pieces, self.bends, (self.layer(twin),), (self.mover,))

    def answers(self, twin):
        guide, free = self.guide(twin)
        swept = self.trajectory, self.body, self.margin
        return [
            np.frombuffer(twin.roll(self.model, self.state, self.plan, self.backup)),
            twin.first_move(self.model, self.state, self.backup, 5.0),
            *(twin.layer_slack(*swept, sight, self.layer(twin)) for sight in (0.0, 0.3)),
            *(twin.mover_slack(*swept, sight, self.mover, 0.1) for sight in (0.0, 0.3)),
            [
                twin.first_unseen(self.trajectory, self.body, 0.5, self.views, each)
                for each in (None, self.floor)
            ],
            [*np.frombuffer(guide), free],
        ]


@compiled
@pytest.mark.parametrize("seed", range(150))
def test_the_twins_agree(seed):
    case = Case(seed)
    for fast, slow in zip(case.answers(kernel), case.answers(plain)):
        np.testing.assert_allclose(fast, slow, rtol=1e-7, atol=1e-7)


@both
@pytest.mark.parametrize("kinematics", ["ackermann", "differential"])
@pytest.mark.parametrize("speed", [0.4, 2.5, 7.0, -1.0])
def test_a_straight_stop_takes_the_textbook_distance(twin, kinematics, speed):
    model = model_of(ShieldSettings(kinematics=kinematics, braking=4.0))
    backup = Backup(sign=int(np.sign(speed)), is_firm=True)
    end = places_of(twin.roll(model, CarState(0j, 0.0, speed), Plan(speed, hold=0.1, overrun=0.2), backup))[
        -1
    ]
    assert end["centre"] == pytest.approx(np.sign(speed) * (0.1 * abs(speed) + speed**2 / 8 + 0.2), abs=1e-6)
    assert (end["t"], end["speed"]) == pytest.approx((0.1 + abs(speed) / 4, 0.0))


@both
@pytest.mark.parametrize("seed", range(10))
def test_the_slack_is_the_least_distance_from_the_outline(twin, seed):
    case = Case(5 * seed + 4)
    corners = BODY.corner.real * np.array([1, -1, -1, 1, 1]) + 1j * BODY.corner.imag * np.array(
        [1, 1, -1, -1, 1]
    )
    outline = np.interp(np.linspace(0, 4, 2000), range(5), corners)
    places, points = places_of(case.trajectory)[1:], np.frombuffer(case.points, complex)
    own = ((points[:, None] - places["centre"]) / places["heading"]).ravel()
    own = own[np.abs(own) < 1.5]
    is_inside = (np.abs(own.real) < BODY.corner.real) & (np.abs(own.imag) < BODY.corner.imag)
    gaps = np.abs(own[:, None] - outline).min(axis=1) * np.where(is_inside, -1, 1)
    slack, breach = twin.layer_slack(case.trajectory, BODY, Margin(), 1.0, case.layer(twin))
    assert slack == pytest.approx(min(gaps.min(initial=9) - 0.025, 1.0), abs=1e-3) and bool(breach) == (
        slack < 0
    )


@both
def test_a_guide_goes_round_a_corner(twin):
    along = np.arange(0, 8, 0.05)
    walls = np.concatenate(
        [along * 0.3 + 0.7j, 2.4 + 0.7j + 1j * along, along / 2 - 0.7j, 4 - 0.7j + 1j * along]
    )
    search = Search(0j, 0.0, 0.0, 1.0, 0.25, 6.0, 1.3, 0.135, 0.155, 0.0, 0.0, 0.0, 5)
    bends = tuple(Bend(share, 3.0) for share in (0, 0.4, -0.4, 1, -1))
    guide, free = twin.cheapest_line(
        search, (Piece(0.5, 1.0, 1e-9, 3.0),) * 12, bends, (Layer(twin.index(walls.tobytes()), 0.0),), ()
    )
    line = np.frombuffer(guide, WAYPOINT)["centre"]
    assert free == pytest.approx(6.0) and line[-1].imag > 2 and np.abs(line[:, None] - walls).min() > 0.3


@compiled
@pytest.mark.parametrize("seed", range(12))
def test_hostile_input_is_answered_or_refused(seed):
    case, random, answered = Case(seed), np.random.default_rng(seed), 0
    swept = case.trajectory, case.body, case.margin, 0.3
    for _ in range(150):
        layer = case.layer(kernel)
        with suppress(TypeError, ValueError):
            layer = Layer(kernel.index(spoiled(case.points, random)), 0.025)
        for function, arguments in [
            (kernel.roll, (case.model, case.state, case.plan, case.backup)),
            (kernel.first_move, (case.model, case.state, case.backup, 5.0)),
            (kernel.layer_slack, (*swept, layer)),
            (kernel.mover_slack, (*swept, case.mover, 0.1)),
            (kernel.first_unseen, (case.trajectory, case.body, 0.5, case.views, case.floor)),
            (kernel.cheapest_line, (case.search, case.pieces, case.bends, (layer,), (case.mover,))),
        ]:
            with suppress(TypeError, ValueError):
                function(*(spoiled(each, random) for each in arguments))
                answered += 1
    assert answered > 450


@both
@pytest.mark.parametrize("field", ["position", "yaw", "speed"])
def test_a_trajectory_that_is_not_finite_is_never_clear(twin, field):
    state = CarState(0j, 0.0, 2.0)._replace(**{field: complex(math.nan) if field == "position" else math.nan})
    with np.errstate(all="ignore"):
        trajectory = twin.roll(CAR, state, Plan(2.0, hold=0.04), Backup())
        assert twin.layer_slack(trajectory, BODY, Margin(), 0.0, Layer(twin.index(b""), 0.0))[1]


@compiled
@pytest.mark.parametrize(("change", "word"), [("edit", "stale build"), ("remove", "was not compiled")])
def test_a_stale_or_missing_build_is_named_and_the_twin_serves(tmp_path, change, word):
    folder = shutil.copytree(Path(tpm_monitor.__file__).parent, tmp_path / "tpm_monitor") / "kernel"
    for built in folder.glob("*.so") if change == "remove" else ():
        built.unlink()
    (folder / "search.c").write_text((folder / "search.c").read_text() + "\n")
    program = (
        "import sys; sys.meta_path[:] = [one for one in sys.meta_path if 'ditable' not in repr(one)];"
        "import tpm_monitor; s = tpm_monitor.Supervisor(use_map=False); print(s.filter(0, 1, 0).mode)"
    )
    told = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True)
    assert word in told.stderr and "slow" in told.stderr and told.stdout == "stopped\n"
