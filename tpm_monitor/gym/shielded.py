"""The wrapper."""

from __future__ import annotations

import math
import os
from typing import Any, Callable, Sequence

import gymnasium

from ..errors import SettingError
from ..maps.clearance import Clearance
from ..maps.files import load_map
from ..maps.grid import Grid
from ..shield.command import AnyCommand, Command, TwistCommand
from ..shield.learning.learner import Knowledge
from ..supervisor import Supervisor
from .episode import Episode
from .f1tenth import F1tenth, MainBranch, Sensed

MOST_SEEDS = 1000  # whose episodes can be repeated


class Shielded(gymnasium.Wrapper, gymnasium.utils.RecordConstructorArgs):  # type: ignore[type-arg]
    """Passes each action through the shield, and tells in `info["shield"]` what became of it.

    grid: the map or its file, or None to drive by the scan alone.
    penalty: what a correction of size one takes off the reward.
    timestep: the seconds of one step, unless the environment has a `timestep`.
    observe, to_command, to_action: for an environment that is not f1tenth_gym. They map an observation to
        (pose, twist, scan); an action to (speed, steering) or (vx, vy, yaw rate); and such a command, with
        the action that was asked for, back to an action.
    The other keywords are the parameters of `Supervisor`, with `correct` and `recover` on.
    """

    def __init__(
        self,
        env: Any,
        grid: Grid | Clearance | str | os.PathLike[str] | None,
        *,
        penalty: float = 0.0,
        timestep: float | None = None,
        observe: Callable[[Any], Sensed] | None = None,
        to_command: Callable[[Any], Sequence[float]] | None = None,
        to_action: Callable[[Any, Any], Any] | None = None,
        **parameters: Any,
    ) -> None:
        functions = {"observe": observe, "to_command": to_command, "to_action": to_action}
        options: dict[str, Any] = {"grid": grid, "penalty": penalty, "timestep": timestep, **functions}
        gymnasium.utils.RecordConstructorArgs.__init__(self, _disable_deepcopy=True, **options, **parameters)
        gymnasium.Wrapper.__init__(self, _as_gymnasium(env))
        self._timestep = float(getattr(self.unwrapped, "timestep", 0) if timestep is None else timestep)
        if not 0 < self._timestep <= 0.2:
            raise SettingError(f"timestep must give the seconds of one step, up to 0.2, not {self._timestep}")
        if (to_command is None) != (to_action is None):
            raise SettingError("to_command and to_action must be given together")
        f1tenth, self.penalty = F1tenth(self.unwrapped), penalty
        if to_command is None:
            f1tenth.check_actions()
        self._observe, self._to_command = observe or f1tenth.observe, to_command or f1tenth.to_command
        self._to_action = to_action or f1tenth.to_action
        given = {"correct": True, "recover": True, **({} if observe else f1tenth.parameters), **parameters}
        self._parameters = given if grid is not None or "map_file" in given else {"use_map": False, **given}
        grid = load_map(os.fspath(grid)) if isinstance(grid, (str, os.PathLike)) else grid
        self.supervisor = Supervisor(grid, **self._parameters)
        self._episode: Episode | None = None
        self._known_at: dict[int, Knowledge | None] = {}  # by seed

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, Any]:
        """What was learned of the car stays. A seed that comes again starts from what was known then."""
        self._observation, info = self.env.reset(seed=seed, options=options)
        known = self.supervisor.shield.response.known
        if seed is not None:
            known = self._known_at.setdefault(seed, known)
            if len(self._known_at) > MOST_SEEDS:
                del self._known_at[next(iter(self._known_at))]
        self.supervisor = Supervisor(self.supervisor.front.clearance, **self._parameters)
        self.supervisor.shield.response.known = known
        self._episode = Episode(self.supervisor, self._sense(), self._timestep)
        return self._observation, info

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        if self._episode is None:
            raise gymnasium.error.ResetNeeded("call reset before step")
        values = [*map(float, self._to_command(action))]
        if len(values) not in (2, 3):
            raise SettingError(f"to_command must give (speed, steering) or (vx, vy, yaw rate), not {values}")
        asked = Command(*values) if len(values) == 2 else TwistCommand(*values)
        decision = self._episode.decide(self._sense, asked)
        correction = self._size(asked, decision.command)
        applied = self._to_action(decision.command, action) if correction else action
        self._observation, reward, is_over, is_cut, info = self.env.step(applied)
        told = {
            "action": applied,
            "correction": correction,
            "cause": str(decision.reason) if correction else "",
            "stuck": self._episode.is_stuck,
        }
        reward = float(reward) - self.penalty * correction if self.penalty else reward
        return self._observation, reward, is_over, is_cut, {**info, "shield": told}  # type: ignore[return-value]

    def close(self) -> None:
        if self._parameters.get("car_file") and self._episode:
            self.supervisor.save_car()
        super().close()

    def _sense(self) -> Sensed:
        return self._observe(self._observation)

    def _size(self, asked: AnyCommand, sent: AnyCommand) -> float:
        if not asked.is_finite:
            return 1.0
        full_turn = self.supervisor.shield.settings.max_steering if isinstance(asked, Command) else 1.0
        slowed = abs(sent.velocity - asked.velocity) / max(abs(asked.velocity), 1.0)
        return math.hypot(slowed, (sent[-1] - asked[-1]) / full_turn)


def _as_gymnasium(env: Any) -> Any:
    if isinstance(env, gymnasium.Env):
        return env
    if not hasattr(getattr(env, "unwrapped", env), "num_agents"):
        raise SettingError(f"env must be of Gymnasium or of f1tenth_gym, not a {type(env).__name__}")
    return MainBranch(env)
