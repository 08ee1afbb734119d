"""The observations and actions of f1tenth_gym, on its main branch and on its Gymnasium one."""

from __future__ import annotations

from typing import Any, Mapping, Optional, Sequence, Tuple

import gymnasium
import numpy as np
from gymnasium import spaces

from ..core.scan import Scan
from ..errors import SettingError

Sensed = Tuple[Sequence[float], Optional[Sequence[float]], Optional[Scan]]  # pose, twist, scan

FIELD, BEAMS = 4.7, 1080  # rad
# For all cars at once, and for one, as observations by features have them.
KEYS = "poses_x", "poses_y", "poses_theta", "linear_vels_x", "linear_vels_y", "ang_vels_z", "scans"
FEATURES = "pose_x", "pose_y", "pose_theta", "linear_vel_x", "linear_vel_y", "ang_vel_z", "scan"
OTHER_KEYS = "collisions", "lap_times", "lap_counts"
FIGURES = {"length": "length", "width": "width", "s_max": "max_steering", "sv_max": "steering_rate"}


class F1tenth:
    """For the ego car. The simulator's action is a row of (steering, speed) for each car."""

    def __init__(self, env: Any) -> None:
        self._env, self._ego = env, int(getattr(env, "ego_idx", 0))

    @property
    def parameters(self) -> dict[str, Any]:
        """What a team would measure with a ruler. The rest is learned."""
        params, ahead = getattr(self._env, "params", {}), getattr(self._env, "lidar_dist", 0.0)
        found = {ours: float(params[name]) for name, ours in FIGURES.items() if name in params}
        if "lf" in params and "lr" in params:
            found["wheelbase"] = float(params["lf"] + params["lr"])
        return {**found, "lidar_pose": (float(ahead), 0.0, 0.0)} if ahead else found

    def check_actions(self) -> None:
        kinds = getattr(getattr(self._env, "action_type", None), "type", ("steering_angle", "speed"))
        if tuple(kinds) != ("steering_angle", "speed"):
            raise SettingError(f"the shield needs control_input speed and steering_angle, not {list(kinds)}")

    def observe(self, observation: Any) -> Sensed:
        if isinstance(observation, Mapping) and KEYS[0] in observation:
            values = [observation[key][self._ego] if key in observation else None for key in KEYS]
        else:
            own = observation.get(f"agent_{self._ego}", {}) if isinstance(observation, Mapping) else {}
            values = [own.get(key) for key in FEATURES]
        *numbers, ranges = values
        if any(each is None for each in numbers[:3]):
            raise SettingError(
                "the observation has no pose as f1tenth_gym gives it; pass `observe` to read it"
            )
        motion = [0.0 if each is None else float(each) for each in numbers]
        return (
            motion[:3],
            motion[3:],
            None if ranges is None else Scan(ranges, -FIELD / 2, FIELD / (len(ranges) - 1)),
        )

    def to_command(self, action: Any) -> Sequence[float]:
        rows = np.asarray(action)
        if rows.shape[-1:] != (2,) or rows.ndim > 2:
            raise SettingError(
                f"an action must be (steering, speed), not of shape {rows.shape}; pass `to_command`"
            )
        steering, speed = (rows if rows.ndim == 1 else rows[self._ego]).tolist()
        return speed, steering

    def to_action(self, command: Sequence[float], action: Any) -> Any:
        rows = np.array(action, np.result_type(np.asarray(action), np.float32))
        rows[... if rows.ndim == 1 else self._ego] = command[1], command[0]
        return rows


class MainBranch(gymnasium.Env):  # type: ignore[type-arg]
    """That branch's environment is of the old `gym`: it has no spaces, and is reset to given poses."""

    def __init__(self, env: Any) -> None:
        self._env, inner = env, getattr(env, "unwrapped", env)
        self.timestep, self.ego_idx, self.params = inner.timestep, inner.ego_idx, inner.params
        self.lidar_dist, cars = getattr(inner, "lidar_dist", 0.0), inner.num_agents
        self._poses, self._inner = np.zeros((cars, 3)), inner
        low, high = ([[self.params[f"s_{end}"], self.params[f"v_{end}"]]] * cars for end in ("min", "max"))
        self.action_space = spaces.Box(np.array(low, np.float32), np.array(high, np.float32))
        shapes = {key: (cars, BEAMS) if key == "scans" else (cars,) for key in (*KEYS, *OTHER_KEYS)}
        boxes = {key: spaces.Box(-1e30, 1e30, shape, np.float64) for key, shape in shapes.items()}
        self.observation_space = spaces.Dict({"ego_idx": spaces.Discrete(cars), **boxes})

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, Any]:
        """At `options["poses"]`, or else where it was last reset."""
        super().reset(seed=seed)
        self._poses = np.array((options or {}).get("poses", self._poses), float)
        observation, _, _, info = self._inner.reset(self._poses.copy())
        return self._as_arrays(observation), info

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        observation, reward, is_done, info = self._inner.step(np.array(action, float, ndmin=2))
        return self._as_arrays(observation), reward, bool(is_done), False, info

    def render(self) -> Any:
        return self._env.render()

    def close(self) -> None:
        self._env.close()

    def _as_arrays(self, observation: Mapping[str, Any]) -> dict[str, Any]:
        arrays = {key: np.array(observation[key], float) for key in (*KEYS, *OTHER_KEYS)}
        return {"ego_idx": np.int64(observation["ego_idx"]), **arrays}
