"""One run of a world again, decision by decision."""

from __future__ import annotations

from itertools import groupby
from typing import Any, Callable, NamedTuple

from ...errors import SettingError
from ..sim.guards import Guard
from ..sim.stage import Moment, Outcome, Stage, play
from .worlds import ORACLE, TUNINGS, WORLDS, Setting, World, build_guard


class WorldTrace(NamedTuple):
    """Printed, it is a line for each change of the guard's state."""

    stage: Stage
    guard: Guard  # a shield's has `supervisor` and its last `decision`
    outcome: Outcome
    moments: list[Moment]

    def __str__(self) -> str:
        changes = [next(group) for _, group in groupby(self.moments, key=lambda moment: moment.state)]
        return "\n".join([*map(_line, [*changes, self.moments[-1]]), str(self.outcome)])


def trace(
    world: str,
    seed: int,
    guard: str | Setting = "shield",
    is_faulty: bool = True,
    watch: Callable[[Moment, Guard], None] | None = None,
    **parameters: Any,
) -> WorldTrace:
    """The benchmark's own run of that seed. `watch` is called after each decision."""
    if world not in WORLDS:
        raise SettingError(f"there is no world {world!r}; choose from {', '.join(WORLDS)}")
    if isinstance(guard, str) and guard not in _untuned_guards(WORLDS[world]):
        choices = ", ".join(_untuned_guards(WORLDS[world]))
        raise SettingError(f"in {world} the guard must be a Setting or one of {choices}, not {guard!r}")
    stage = WORLDS[world].stage(seed, is_faulty)
    built = build_guard(WORLDS[world], stage, Setting(guard) if isinstance(guard, str) else guard, parameters)
    moments = []

    def record(moment: Moment) -> None:
        moments.append(moment)
        if watch:
            watch(moment, built)

    return WorldTrace(stage, built, play(stage, built, record), moments)


def _untuned_guards(world: World) -> list[str]:
    return [*(guard for guard in world.guards if guard not in TUNINGS), ORACLE.guard]


def _line(moment: Moment) -> str:
    (x, y, yaw), (speed, steering) = moment.pose, moment.command
    return (
        f"{moment.t:6.2f} s  at ({x:6.2f}, {y:6.2f}, {yaw:5.2f})  {moment.speed:5.2f} m/s"
        f"  sent {speed:5.2f} m/s, {steering:5.2f} rad  {moment.state}"
    )
