"""The wrapper, on the embedded simulator in the forms of f1tenth_gym and in one of a user's own."""

import math
import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

gymnasium = pytest.importorskip("gymnasium", reason="it is in the gym extra")
pytest.importorskip("vehiclemodels", reason="the simulator needs the tools extra")

from gymnasium.utils.env_checker import check_env  # noqa: E402

from tpm_monitor import SettingError  # noqa: E402
from tpm_monitor.gym import Shielded  # noqa: E402
from tpm_monitor.tools.sim.audit import violation  # noqa: E402
from tpm_monitor.tools.sim.environment import Lap  # noqa: E402
from tpm_monitor.tools.sim.track import generate_track  # noqa: E402

pytestmark = pytest.mark.filterwarnings("ignore:.*WARN")
TRACK = generate_track(1)
STRAIGHT = np.array([0.0, 6.0], np.float32)


class Fine(Lap):
    timestep = 0.01


class OldBranch:
    """Two cars, of which the second is ours, with the calls and the lists of f1tenth_gym's main branch."""

    timestep, num_agents, ego_idx, lidar_dist = Lap.timestep, 2, 1, Lap.lidar_dist
    params = {"s_min": -0.4189, "s_max": 0.4189, "v_min": -5.0, "v_max": 20.0, "length": 0.6}

    def reset(self, poses):
        self.lap, self.poses = Lap(TRACK), poses
        return self.observed(self.lap.reset(seed=0)[0]), 0.0, False, {}

    def step(self, action):
        self.action, (observation, reward, has_crashed, *_) = action, self.lap.step(action[1])
        return self.observed(observation), reward, has_crashed, {}

    def observed(self, own):
        own = {
            **own,
            "scans": own["scans"][:, np.linspace(0, own["scans"].size - 1, 1080).round().astype(int)],
        }
        rest = dict.fromkeys(["collisions", "lap_times", "lap_counts"], np.zeros(2))
        return {"ego_idx": 1, **rest, **{key: [0 * value[0], value[0]] for key, value in own.items()}}


def random_policy(seed, every=3):
    return lambda step: np.random.default_rng([seed, step // every]).uniform([-0.42, 1], [0.42, 6])


def play(env, policy, seed=None, steps=150):
    env.reset(seed=seed)
    played = []
    while len(played) < steps and not (played and played[-1][2]):
        played.append(env.step(policy(len(played))))
    return played


def metres(played):
    return sum(each[1] for each in played)


@pytest.mark.parametrize("grid", [TRACK.grid, None], ids=["map", "no map"])
@pytest.mark.parametrize("kind, steps", [(Lap, 150), (Fine, 600)])
def test_a_random_policy_crashes_alone_and_not_shielded(kind, steps, grid):
    policy = random_policy(steps, steps // 50)
    assert play(kind(TRACK), policy, 0, steps)[-1][2]
    played = play(Shielded(kind(TRACK), grid), policy, 0, steps)
    assert len(played) == steps and not played[-1][2] and metres(played) > 6


def test_no_decision_breaks_the_invariant():
    env, policy = Shielded(Lap(TRACK), TRACK.clearance), random_policy(1)
    env.reset(seed=1)
    for step in range(100):
        env.step(policy(step))
        assert violation(env.supervisor, env.supervisor.shield.filter.last) == ""


def test_between_decisions_it_is_never_faster_than_asked():
    env, policy = Shielded(Fine(TRACK), TRACK.clearance), random_policy(2, every=1)
    played = play(env, policy, 2, 400)
    assert all(each[4]["shield"]["action"][1] <= policy(step)[1] for step, each in enumerate(played))


def test_after_a_reset_the_car_moves_at_once_and_is_still_known():
    env = Shielded(Lap(TRACK), TRACK.clearance)
    guessed = env.supervisor.shield.car.latency
    play(env, lambda step: STRAIGHT, 0)
    learned = env.supervisor.shield.car.latency
    for seed in (None, 5):
        observation, *_, info = play(env, lambda step: STRAIGHT, seed, 1)[0]
        assert observation["linear_vels_x"][0] > 0.2 and info["shield"]["correction"] == 0
        assert env.supervisor.shield.car.latency == pytest.approx(learned, abs=0.01) and learned < guessed / 2


def test_a_seed_repeats_its_episode_exactly():
    env = Shielded(Lap(TRACK), TRACK.clearance)
    first, _, again = ([each[1] for each in play(env, random_policy(0), seed, 80)] for seed in (3, 4, 3))
    other = play(Shielded(Lap(TRACK), TRACK.clearance), random_policy(0), 3, 80)
    assert first == again == [each[1] for each in other]


def test_the_info_tells_what_was_applied_and_the_penalty_takes_its_size():
    free, fined = (
        play(Shielded(Lap(TRACK), TRACK.clearance, penalty=penalty), lambda step: STRAIGHT, 0)
        for penalty in (0.0, 0.5)
    )
    for (_, reward, *_, info), (_, less, *_) in zip(free, fined):
        (steering, speed), size, cause, _ = info["shield"].values()
        assert size == pytest.approx(math.hypot((6 - speed) / 6, steering / 0.4189), abs=1e-5)
        assert bool(cause) == bool(size) and less == pytest.approx(reward - 0.5 * size)
    assert {each[4]["shield"]["cause"] for each in free} >= {"", "wall ahead"}


def test_a_car_that_gets_no_further_is_said_to_be_stuck():
    played = play(
        Shielded(Lap(TRACK), TRACK.clearance, correct=False, recover=False), lambda step: [0.42, 2.0], 0
    )
    assert played[-1][4]["shield"]["stuck"] and not played[0][4]["shield"]["stuck"]


def test_an_action_that_is_not_finite_is_a_stop():
    *_, info = play(Shielded(Lap(TRACK), None), lambda step: np.array([math.nan, 3.0]), 0, 1)[0]
    assert info["shield"]["action"].tolist() == [0, 0] and info["shield"]["correction"] == 1


@pytest.mark.parametrize("make", [lambda: Lap(TRACK), OldBranch], ids=["gymnasium", "main branch"])
def test_gymnasiums_checker_passes(make):
    env = Shielded(make(), TRACK.clearance)
    check_env(env, skip_render_check=True, skip_close_check=True)
    assert env.reset()[0] in env.observation_space


def test_of_several_cars_only_the_ego_is_shielded():
    env = Shielded(old := OldBranch(), TRACK.clearance)
    env.reset(options={"poses": np.ones((2, 3))})
    played = play(env, lambda step: np.array([[0.3, 9.0], STRAIGHT]))
    assert old.poses.tolist() == [[1] * 3] * 2 and env.supervisor.shield.settings.length == 0.6
    assert old.action[0].tolist() == [0.3, 9.0] and not played[-1][2] and metres(played) > 10


@pytest.mark.parametrize("kind", ["SyncVectorEnv", "AsyncVectorEnv"])
def test_vector_environments(kind):
    envs = getattr(gymnasium.vector, kind)([lambda: Shielded(Lap(TRACK, 1.0), TRACK.clearance)] * 2)
    envs.reset(seed=0)
    steps = [envs.step(np.array([STRAIGHT] * 2)) for _ in range(40)]
    envs.close()
    assert steps[-1][4]["shield"]["action"].shape == (2, 2) and not np.any([each[2] for each in steps])


def test_another_environment_is_read_by_the_users_functions():
    def flat(observation):
        return np.array([observation[key][0] for key in ("poses_x", "poses_y", "poses_theta")])

    inner = gymnasium.wrappers.TransformObservation(Lap(TRACK), flat, None)
    inner = gymnasium.wrappers.TransformAction(inner, lambda action: action[::-1], None)
    with pytest.raises(SettingError, match="no pose.*observe"):
        Shielded(inner, TRACK.clearance).reset()
    functions = {"observe": lambda pose: (pose, None, None), "to_command": tuple}
    env = Shielded(inner, TRACK.clearance, to_action=lambda command, _: np.array(command), **functions)
    played = play(env, lambda step: STRAIGHT[::-1], 0)
    assert not played[-1][2] and metres(played) > 10


def test_observations_by_features():
    names = {"pose_x": "poses_x", "pose_y": "poses_y", "pose_theta": "poses_theta", "scan": "scans"}
    inner = gymnasium.wrappers.TransformObservation(
        Lap(TRACK), lambda seen: {"agent_0": {new: seen[old][0] for new, old in names.items()}}, None
    )
    played = play(Shielded(inner, TRACK.clearance), lambda step: STRAIGHT, 0)
    assert not played[-1][2] and metres(played) > 10


@pytest.mark.parametrize(
    "changes, options, word",
    [
        ({"timestep": 0}, {}, "timestep"),
        ({"action_type": SimpleNamespace(type=("steering_speed", "accl"))}, {}, "control_input"),
        ({}, {"to_command": tuple}, "together"),
        ({}, {"corect": True}, "corect"),
    ],
)
def test_what_cannot_be_shielded_is_refused_by_name(changes, options, word):
    env = Lap(TRACK)
    vars(env).update(changes)
    with pytest.raises(SettingError, match=word):
        Shielded(env, TRACK.clearance, **options)


def test_the_example_trains_without_a_crash_only_when_shielded(capsys):
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples/train_shielded.py"))
    example["main"].__globals__.update(POPULATION=4, ELITE=2, Lap=lambda track: Lap(track, 4.0))
    example["main"](generations=1, tests=1)
    alone, *shielded = (line for line in capsys.readouterr().out.splitlines() if line.startswith("Trained"))
    assert " 0 crashes" not in alone and len(shielded) == 2 and all(" 0 crashes" in each for each in shielded)
