"""Where a robot goes under a plan, and then under its backup."""

from __future__ import annotations

import cmath
import math
from typing import Any, Iterator, Tuple

import numpy as np

from ...kernel import compiled
from ..command import TwistCommand
from ..model.bicycle import KINEMATIC_BELOW, Bicycle, CarState, limited
from ..model.braking import sideways_load, turn_braking
from ..model.figures import Model
from ..model.twist_base import step_base
from .shapes import PLACE, WAYPOINT, Backup, Plan

HOLD_STEP, LONGEST_STEP, MOST_STEPS = 0.04, 0.08, 64  # s, s, and steps in each phase
OVERRUN_STEP = 0.1  # m
AT_REST = 1e-3  # m/s
MOTOR_LAG = 0.05  # s in which a small gap between speed and command closes
RETURN_TIME, SHORTEST_RETURN = 0.33, 0.45  # s and m over which a car steers back onto its guide
DAMPING = 1.6  # of that return; 2 would be critical

Step = Tuple[float, CarState]  # the seconds that it took, and the state after it


class Follower:
    """The backup policy of a car, from one state to the next."""

    def __init__(self, car: Any, backup: Backup, place: complex) -> None:
        self._car, self._backup, self._bicycle = car, backup, Bicycle(car, car.grip)
        guide = np.frombuffer(backup.guide, WAYPOINT)
        self._guide = guide.tolist()
        self._row = int(np.abs(guide["centre"] - place).argmin()) if len(guide) else 0

    def bend(self, state: CarState) -> float:
        """The curvature to steer for."""
        guide, sign, speed = self._guide, self._backup.sign, abs(state.speed)
        if not guide:
            return self._backup.bend
        while self._row + 1 < len(guide) and self._offset(state, self._row + 1).real > 0:
            self._row += 1
        offset, (_, _, course, curvature, bend) = self._offset(state, self._row), guide[self._row]
        aside = offset.imag - curvature * offset.real**2 / 2
        own_course = state.yaw + state.slip + (sign < 0) * math.pi
        askew = math.remainder(own_course - course - curvature * offset.real, math.tau)
        if sign > 0:  # the course has yet to follow the body's turn
            askew += self._car.slip * speed * (state.yaw_rate - speed * curvature)
        reach = max(speed * RETURN_TIME, SHORTEST_RETURN)
        return sign * (bend - (aside / reach + DAMPING * askew) / reach)

    def _offset(self, state: CarState, row: int) -> complex:
        centre, tangent, *_ = self._guide[row]
        return (state.position - centre) * tangent.conjugate()

    def braking(self, state: CarState, bend: float) -> float:
        lateral = max(sideways_load(self._car, state), state.speed**2 * abs(bend))
        return turn_braking(self._car, state.speed, lateral, self._backup.is_firm)

    def steering(self, state: CarState, bend: float, braking: float) -> float:
        return self._bicycle.steering_for(state, bend, braking, self._backup.daring)


@compiled
def first_move(car: Model, state: CarState, backup: Backup, most: float) -> tuple[float, float]:
    """The m/s^2 that a car's backup brakes by now, up to `most`, and its steering."""
    follower = Follower(car, backup, state.position)
    bend = follower.bend(state)
    braking = min(follower.braking(state, bend), most)
    return braking, follower.steering(state, bend, min(braking, car.braking))


@compiled
def roll(robot: Model, state: CarState, plan: Plan, backup: Backup) -> bytes:
    """The trajectory."""
    places, t, metres, before = [], 0.0, 0.0, state.position
    steps = _car_steps(robot, state, plan, backup) if robot.is_car else _base_steps(robot, state, plan)
    for dt, after in [(0.0, state), *steps]:
        t, metres, before = t + dt, metres + abs(after.position - before), after.position
        places.append((after.position, cmath.rect(1, after.yaw), t, abs(after.speed), metres, after.steering))
    return np.array(places, PLACE).tobytes()


def _car_steps(car: Any, state: CarState, plan: Plan, backup: Backup) -> Iterator[Step]:
    follower, sign = Follower(car, backup, state.position), backup.sign
    held, guided = Bicycle(car, plan.held_grip), Bicycle(car, plan.grip)
    for dt in _split(plan.hold, min(HOLD_STEP, _step_at(car, state.speed))):
        state = held.advance(state, _speed_change(car, state.speed, plan, sign, dt), plan.turn, dt)
        yield dt, state
    for dt in _split(plan.reserve, _step_at(car, state.speed)):
        change = _speed_change(car, state.speed, plan, sign, dt)
        steering = follower.steering(state, follower.bend(state), -sign * change / dt)
        state = guided.advance(state, change, steering, dt)
        yield dt, state
    if not plan.stops:
        return
    for steps_left in range(MOST_STEPS, 0, -1):
        pace = abs(state.speed)
        if pace < AT_REST:
            break
        bend = follower.bend(state)
        braking = min(follower.braking(state, bend), car.braking)
        dt = max(_step_at(car, pace), pace / braking / steps_left)
        braking = max(braking, min((pace - plan.ceiling) / dt, car.braking))
        dt = min(dt, pace / braking)
        steering = follower.steering(state, bend, braking)
        state = guided.advance(state, -limited(state.speed, braking * dt), steering, dt)
        yield dt, state
    crawl = sign * 0.9 * KINEMATIC_BELOW
    for metres in _split(plan.overrun, OVERRUN_STEP):
        state = state._replace(speed=crawl)
        steering = follower.steering(state, follower.bend(state), 0.0)
        state = guided.advance(state, 0.0, steering, metres / abs(crawl))
        yield 0.0, state._replace(speed=0.0)


def _speed_change(car: Model, speed: float, plan: Plan, sign: int, dt: float) -> float:
    gap = car.speed_gain * plan.speed - speed
    most = dt * (car.acceleration if gap * speed >= 0 else car.braking)
    change = limited(gap * min(dt / MOTOR_LAG, 1.0), most)
    return sign * min(sign * change, max(plan.slope * dt, -car.braking * dt, -abs(speed)))


def _base_steps(base: Model, state: CarState, plan: Plan) -> Iterator[Step]:
    twist = TwistCommand(plan.speed, plan.lateral, plan.turn)
    fastest = max(abs(state.speed), abs(twist.velocity), abs(plan.turn) * base.arm)
    for dt in _split(plan.hold + plan.reserve, _step_at(base, fastest)):
        state = step_base(base, base.arm, state, twist, dt)
        yield dt, state
    if not plan.stops:
        return
    pace = max(abs(state.speed), abs(state.yaw_rate) * base.arm)
    for dt in _split(pace / base.braking, _step_at(base, pace)):
        state = step_base(base, base.arm, state, TwistCommand(), dt)
        yield dt, state
    # The overrun goes on along the command's arc, until some part of the outline has moved that far.
    velocity = base.speed_gain * twist.velocity
    pace = max(abs(velocity), abs(plan.turn) * base.arm)
    for metres in _split(plan.overrun if pace > 1e-9 else 0.0, OVERRUN_STEP):
        state = state._replace(speed=abs(velocity), slip=cmath.phase(velocity), yaw_rate=plan.turn)
        state = step_base(base, base.arm, state, twist, metres / pace)
        yield 0.0, state._replace(speed=0.0)


def _split(total: float, longest: float) -> list[float]:
    count = math.ceil(min(total / longest - 1e-6, MOST_STEPS)) if total > 0 else 0
    return [total / count] * count if count > 0 else []


def _step_at(robot: Model, speed: float) -> float:
    return min(robot.stride / (abs(speed) + 1e-9), LONGEST_STEP)
