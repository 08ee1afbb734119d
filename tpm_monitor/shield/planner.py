"""Finds a command that leaves a way to stop, and keeps that way for when no later command does."""

from __future__ import annotations

import math
from typing import Iterator, Sequence

import numpy as np

from ..core.footprint import Sweep
from ..core.geometry import Transform
from ..sensing.front_end import FrontEnd
from ..settings.shield import ShieldSettings
from .command import AnyCommand
from .decision import Reason
from .leeway import Leeway
from .model.bicycle import CarState
from .twist_rollout import TwistRollout, rollout_for
from .ways import Paths, Trial, Way

KEPT_FOR = 0.5  # s; an older way is no longer where the robot is going
SEARCHED_EVERY = 0.1  # s, unless the way that is kept has just been lost
AMPLE_ROOM = 0.3  # m; more makes no stop better
END_WEIGHT = 0.2  # of the room at the end, beside the least room on the way
ASIDE = 1.2  # rad
LOOKED_ON = 0.6  # m beyond the stop in which the command's own path is searched for what blocks it


class Planner:
    """`look` starts each decision. Commands are in the form that the robot's model takes."""

    def __init__(self, car: ShieldSettings) -> None:
        self.configure(car)
        self.forget()

    def configure(self, car: ShieldSettings) -> None:
        self._car, self.rollout = car, rollout_for(car)

    def forget(self) -> None:
        self._way: Way | None = None
        self._used_at = self._searched_at = -math.inf
        self.path = np.empty(0, complex)

    def carry(self, move: Transform) -> None:
        """Keep the way among the walls, which have moved by this in the frame of the poses."""
        if self._way and self._way.guide:
            self._way.guide.carry(move)

    def look(self, now: float, state: CarState, leeway: Leeway) -> None:
        self._now, self._state, self._leeway = now, state, leeway
        self._found: dict[int, list[Way]] = {}
        self._refused: list[Paths] = []
        if now - self._used_at > KEPT_FOR:
            self.forget()

    def allows(self, trial: Trial, overrun: float, may_be_firm: bool = True, is_urgent: bool = True) -> bool:
        """Whether, after the trial, the robot can stop with `overrun` metres to spare. That way is kept.

        Unless it `is_urgent`, the answer may be no because the next search is not yet due.
        """
        sign = self.rollout.leading(self._state, trial.command, trial.hold)
        ways = (way for way in self._ways(sign, overrun, is_urgent) if may_be_firm or not way.is_firm)
        if any(self.commits_to(trial, way, overrun) for way in ways):
            return True
        # A stop in the path of another car may be worse than driving on.
        keeping_on = self.rollout.straight_way(self._state, sign)._replace(keeps_line=True, keeps_on=True)
        # It is no way to fall back on, so it cannot end a takeover.
        return is_urgent and self._leeway.has_traffic and self.is_clear(trial, keeping_on, 0.0)

    def allows_as_before(self, trial: Trial, overrun: float) -> bool:
        """As `allows`, on the way that is kept alone."""
        sign = self.rollout.leading(self._state, trial.command, trial.hold)
        is_clear = self.commits_to(trial, next(self._ways(sign, overrun)), overrun)
        self._refused.clear()
        return is_clear

    def commits_to(self, trial: Trial, way: Way, overrun: float) -> bool:
        is_clear = self.is_clear(trial, way, overrun)
        if is_clear:
            self._way, self._used_at = way, self._now
        return is_clear

    def is_clear(self, trial: Trial, way: Way, overrun: float) -> bool:
        """If so, `path` is where that leads."""
        state, rollout = self._state, self.rollout
        for slides in (True, False)[: 1 + rollout.may_hold(state, trial)]:
            paths = rollout.roll(state, trial, way, overrun, slides)
            if self._leeway.first_clear(paths, trial) is None:
                self._refused.append(paths)
                return False
        self.path = paths.to_the_stop.centres[0]
        return True

    def keeps_behind(self, trial: Trial, way: Way) -> bool:
        """Whether the trial could end short of the other cars with no swerve."""
        paths = self.rollout.roll(self._state, trial, way._replace(keeps_line=True))
        return self._leeway.is_clear_of_cars(paths, trial)

    def first_twist(self, twists: Sequence[AnyCommand], hold: float, overrun: float) -> AnyCommand | None:
        """The first after which a base can stop."""
        assert isinstance(self.rollout, TwistRollout)
        paths = self.rollout.roll_all(self._state, twists, hold, overrun)
        row = self._leeway.first_clear(paths)
        if row is None:
            return None
        self.path = paths.to_the_stop.centres[row]
        return twists[row]

    def roomier_side(self, command: AnyCommand) -> int:
        """1 if the command would have more room after a turn to the left, else -1."""
        state, rollout = self._state, self.rollout
        paths = (
            rollout.preview(state._replace(yaw=state.yaw + turn), command, LOOKED_ON)
            for turn in (ASIDE, -ASIDE)
        )
        left, right = (self._leeway.room.room(rollout.footprint, path).min() for path in paths)
        return 1 if left >= right else -1

    def gentle_ways(self, sign: int, beyond: float, is_urgent: bool) -> Iterator[Way]:
        """The way that is kept, and then a new one."""
        kept = self._kept(sign)
        if kept:
            yield kept._replace(is_firm=False, daring=1.0)
        if not kept or is_urgent or self._may_search(sign):
            new = self._new_ways(sign, beyond)[0]
            if not kept or new.guide is not kept.guide:
                yield new

    def way_to_stop(self) -> tuple[Way, np.ndarray]:
        """The way that was checked, while it is still clear. Else the most room, or the lightest impact."""
        state, rollout = self._state, self.rollout
        ranked, stop = [], Trial(rollout.stop, 0.0)
        sign = rollout.leading(state, rollout.stop, 0.0)
        for way in self._ways(sign, 0.0):
            paths = rollout.roll(state, stop, way)
            is_clear = self._leeway.first_clear(paths) is not None
            ranked.append((math.inf if is_clear else self._merit(paths), way, paths.sweep.centres[0]))
            if is_clear:
                break
        else:
            for way in rollout.daring_ways(self._leeway.rough_room, state, sign):
                # The tyres may hold, or not.
                held, slid = (rollout.roll(state, stop, each) for each in (way, way._replace(daring=1.0)))
                ranked.append(((self._merit(held) + self._merit(slid)) / 2, way, held.sweep.centres[0]))
                if ranked[-1][0] > 0:
                    break
        _, way, path = max(ranked, key=lambda entry: entry[0])
        self._way, self._used_at = way, self._now
        return way, path

    def blame(self, command: AnyCommand, front: FrontEnd) -> Reason:
        """What is in the way of the command that `allows` has just refused."""
        return self._leeway.blame(self._refused, front, self.own_path(self._state, command))

    def own_path(self, state: CarState, command: AnyCommand) -> Sweep:
        """Where the command leads, a little further than a stop would take."""
        metres = abs(state.speed) * self.rollout.stopping_time(state) / 2 + LOOKED_ON
        return self.rollout.preview(state, command, metres)

    def _kept(self, sign: int) -> Way | None:
        way = self._way
        return way if way and way.guide and way.guide.sign == sign else None

    def _may_search(self, sign: int) -> bool:
        return sign in self._found or self._now - self._searched_at >= SEARCHED_EVERY

    def _ways(self, sign: int, beyond: float, is_urgent: bool = True) -> Iterator[Way]:
        """Gentle before firm, except that a firm way serves until the next search is due."""
        kept, is_due = self._kept(sign), self._may_search(sign)
        first = (kept or self.rollout.straight_way(self._state, sign))._replace(daring=1.0)
        is_trying_gentle = first.is_firm and (is_due or not kept)
        yield first._replace(is_firm=False) if is_trying_gentle else first
        if not first.guide:
            return
        if is_urgent or is_due or not kept:
            gentle, *others = self._new_ways(sign, beyond)
            yield from [gentle, first, *others] if kept and is_trying_gentle else [gentle, *others]
        else:
            yield self.rollout.straight_way(self._state, sign)

    def _new_ways(self, sign: int, beyond: float) -> list[Way]:
        if sign not in self._found:
            self._searched_at = self._now
            self._found[sign] = list(self.rollout.ways(self._leeway.rough_room, self._state, sign, beyond))
        return self._found[sign]

    def _merit(self, paths: Paths) -> float:
        """The room, or else less the impact: its speed, times the share of the car that hits."""
        rooms = self._leeway.rooms(paths)[0]
        least = rooms.min()
        if least <= 0:
            share = min(-least / (2 * self.rollout.footprint.corner.imag), 1.0)
            return float(-share * (paths.speeds[0, (rooms <= 0).argmax()] + 1e-3))
        # The first places are the same on every way, so the room at the end breaks the tie.
        return float(min(least, AMPLE_ROOM) + END_WEIGHT * min(rooms[-1], AMPLE_ROOM))
