"""Each compiled function against its twin, on the arguments of some drives; and on those, spoiled."""

import copy
import math
import sys
from collections import defaultdict
from contextlib import suppress

import numpy as np
import pytest
from support.yard import ROOM, Yard, box, with_ranges

from tpm_monitor import AutoPose, Monitor
from tpm_monitor.kernel import SLOWNESS, fast, plain

from .hostile import spoiled

pytestmark = pytest.mark.skipif(fast is None, reason=SLOWNESS)
# The others take an index of their own kind, and are drawn at random in test_trajectories.py.
NAMES = [name for name, twin in vars(plain).items() if ".trajectory." not in twin.__module__]


def drive(seed):
    """Among poles, past a box that moves, with strays, dropouts and a mast; all round for odd seeds."""
    random = np.random.default_rng(seed)
    things = ROOM + [wall for place in (2 + 2j, -3 + 1j, 3 - 2j) for wall in box(place, 0.03)]
    yard = Yard(things, start=(-3, -1.5, 0), beams=360, trust_scan=True, use_map=seed < 2, correct=True)
    yard.noise, yard.field = 0.008, (math.tau * 359 / 360 if seed % 2 else yard.field)

    def spoil(ranges, angles):
        dice = random.random(len(ranges))
        ranges = np.where(dice < 0.02 * seed, random.uniform(0.2, 3, len(ranges)), ranges)
        return np.where(np.abs(angles - 2) < 0.05 * seed, 0.1, np.where(dice > 0.97, np.inf, ranges))

    yard.spoil = with_ranges(spoil)
    for _ in range(100):
        yard.walls = things + box(complex(2 - yard.t, 0.5), 0.4)
        yard.run(0.02, 2.0, 0.15 * math.sin(3 * yard.t))
        assert yard.supervisor.alarm in (True, False)


def circle(step, size):
    random, monitor = np.random.default_rng(0), Monitor(AutoPose(), None, 0.05, 10, angles=(2,)[: size - 2])
    for t in np.arange(0, 9, step):
        turn = 2 * t + 0.3 * math.sin(t)
        pose = np.array([math.cos(turn), math.sin(turn), turn + math.pi / 2]) + random.normal(0, 0.003, 3)
        monitor.update(t, pose[:size], (2.0 * (t < 8), 0.0, 2.0))


@pytest.fixture(scope="module")
def calls():
    heard = defaultdict(list)

    def listening(name):
        def function(*arguments):
            is_map = name in ("sampled", "shares_that_fit")
            heard[name].append(arguments if is_map else copy.deepcopy(arguments))
            return getattr(fast, name)(*arguments)

        return function

    with pytest.MonkeyPatch.context() as patch:
        for name in NAMES:
            twin = getattr(plain, name)
            for module in [each for key, each in sys.modules.items() if key.startswith("tpm_monitor")]:
                if module is not fast and vars(module).get(twin.__name__) is getattr(fast, name):
                    patch.setattr(module, twin.__name__, listening(name))
        for seed in range(3):
            drive(seed)
        circle(0.04, 3)
        circle(0.1, 2)
    return heard


def assert_alike(one, other):
    if isinstance(one, (tuple, list)):
        assert len(one) == len(other)
        for pair in zip(one, other):
            assert_alike(*pair)
    elif one is None:
        assert other is None
    else:
        one, other = (np.frombuffer(each) if isinstance(each, bytes) else each for each in (one, other))
        assert np.shape(one) == np.shape(other)
        np.testing.assert_allclose(np.asarray(one, complex), np.asarray(other, complex), 1e-6, 1e-7)


def test_each_compiled_function_has_a_twin():
    assert {name for name in vars(fast) if name.islower() and name[0] != "_"} == set(vars(plain))


@pytest.mark.parametrize("name", NAMES)
def test_the_twins_agree(calls, name):
    assert len(calls[name]) > 5
    for arguments in calls[name][:: len(calls[name]) // 100 + 1]:
        with np.errstate(invalid="ignore"):
            assert_alike(getattr(fast, name)(*arguments), getattr(plain, name)(*arguments))


@pytest.mark.parametrize("name", NAMES)
def test_hostile_input_is_answered_or_refused(calls, name):
    random, answered = np.random.default_rng(0), 0
    for index in random.integers(len(calls[name]), size=600):
        with suppress(TypeError, ValueError):
            getattr(fast, name)(*(spoiled(each, random) for each in calls[name][index]))
            answered += 1
    assert answered > 30
    with pytest.raises((TypeError, IndexError)):
        getattr(fast, name)()
