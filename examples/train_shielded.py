"""Trains a small policy with and without the shield, and then drives each both ways.

pip install ".[tools,gym]" && python examples/train_shielded.py [GENERATIONS [SEED]]
"""

from __future__ import annotations

import sys
from typing import Any

import numpy as np

from tpm_monitor.gym import Shielded
from tpm_monitor.tools.sim.environment import Lap
from tpm_monitor.tools.sim.track import generate_track

SECTORS, POPULATION, ELITE = 8, 16, 4
PENALTY = 0.2  # m, for each step and a correction of size one


def act(weights: np.ndarray, observation: Any) -> np.ndarray:
    """Steering and speed, each linear in the room to the left and right, or ahead."""
    ahead = np.array_split(observation["scans"][0, 180:-180], SECTORS)
    rooms = np.log([max(np.median(each), 0.1) for each in ahead])
    right, left = rooms[: SECTORS // 2], rooms[: SECTORS // 2 - 1 : -1]
    steering = 0.42 * np.tanh(0.5 * weights[:4].dot(left - right))
    return np.array([steering, 4.5 + 3.5 * np.tanh(weights[4] + 0.3 * weights[5:].dot(left + right))])


def drive(env: Any, weights: np.ndarray, seed: int) -> tuple[float, float, bool, float]:
    """The reward, the metres, whether it crashed, and the share of the steps that were corrected."""
    (observation, _), rewards, corrections, is_over = env.reset(seed=seed), [], [], False
    while not is_over:
        observation, reward, has_crashed, is_cut, info = env.step(act(weights, observation))
        rewards.append(reward)
        corrections.append(info["shield"]["correction"] if "shield" in info else 0.0)
        is_over = has_crashed or is_cut
    metres = sum(rewards) + getattr(env, "penalty", 0.0) * sum(corrections)
    return sum(rewards), metres, has_crashed, float(np.mean(np.array(corrections) > 0))


def train(env: Any, generations: int, seed: int) -> tuple[np.ndarray, int]:
    """By the cross-entropy method. Returns the weights, and the crashes on the way."""
    random, mean, spread, crashes = np.random.default_rng(seed), np.zeros(9), np.ones(9), 0
    for _ in range(generations):
        tried, start = random.normal(mean, spread, (POPULATION, len(mean))), int(random.integers(1 << 30))
        rewards, _, crashed, _ = np.array([drive(env, weights, start) for weights in tried]).T
        elite, crashes = tried[np.argsort(rewards)[-ELITE:]], crashes + int(crashed.sum())
        mean, spread = elite.mean(axis=0), (spread + elite.std(axis=0)) / 2
    return mean, crashes


def main(generations: int = 10, seed: int = 0, tests: int = 10) -> None:
    track = generate_track(seed)
    schools = {
        "alone": Lap(track),
        "shielded": Shielded(Lap(track), track.clearance),
        "shielded, with a penalty": Shielded(Lap(track), track.clearance, penalty=PENALTY),
    }
    for name, school in schools.items():
        weights, crashes = train(school, generations, seed)
        print(f"Trained {name}: {crashes} crashes in {generations * POPULATION} episodes")
        for test in ("alone", "shielded"):
            runs = [drive(schools[test], weights, start) for start in range(tests)]
            _, metres, crashed, corrected = np.mean(runs, axis=0)
            print(
                f"  driven {test}: {metres:.1f} m in 10 s, {crashed * tests:.0f} crashes in {tests} runs, "
                f"{corrected:.0%} of the steps corrected",
                flush=True,
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
