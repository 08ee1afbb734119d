"""The shield's model of the car: a bicycle whose tyres saturate, and whose load shifts as it brakes."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

from ...settings.shield import ShieldSettings
from ..command import Command
from .tyres import GRAVITY, grip_left

KINEMATIC_BELOW = 0.5  # m/s
INERTIA = 0.5  # of what the mass would have if it sat on the axles
MAX_SLIP, MAX_YAW_RATE = 1.0, 20.0  # past a spin the model means nothing, and must only stay finite
MAX_LOAD_SHIFT = 0.4
LEAST_DETERMINANT = 0.5  # keeps the implicit step finite for a car that is about to spin
REAR_RESERVE = 1.2  # the front lets go first, so a car that is too fast runs wide
OVERDRIVE = 1.4  # of the grip that steering may ask for: the car may have more, and if not it runs wide
DAMPING_STEP = 0.06  # s; steering against the yaw rate harder than its lag over this would overshoot
MOST_DAMPING = 0.12  # rad; a servo is late with larger swings, which would feed the weaving


class CarState(NamedTuple):
    position: complex  # of the footprint's centre
    yaw: float
    speed: float  # negative in reverse
    yaw_rate: float = 0.0
    slip: float = 0.0
    steering: float = 0.0  # the servo's position, in the command's terms
    pull: float = 0.0  # rad by which the wheels seem to point further left than the model has it


def limited(value: float, limit: float) -> float:
    return limit if value > limit else -limit if value < -limit else value


def load_shift(car: ShieldSettings, acceleration: float) -> float:
    """The share of the weight that moves to the rear axle."""
    return limited(acceleration * car.mass_height / (GRAVITY * car.wheelbase), MAX_LOAD_SHIFT)


def shift_understeer(car: ShieldSettings, acceleration: float) -> float:
    """The understeer that the load shift adds, in rad per m/s^2. Braking makes it negative."""
    shift = load_shift(car, acceleration)
    return car.slip * shift / ((0.5 - shift) * (0.5 + shift))


class Bicycle:
    def __init__(self, settings: ShieldSettings, traction: float | None = None) -> None:
        """`traction` stands in for the settings' own."""
        self._car = car = settings
        self._traction = traction or car.traction or math.inf
        self._loading = 0.0, 0.0, self._traction  # the last acceleration, its load shift and the grip left

    def step(self, state: CarState, command: Command, dt: float, load: float | None = None) -> CarState:
        change = self.speed_change(state.speed, command.speed, dt)
        return self.advance(state, change, command.steering, dt, load)

    def speed_change(self, speed: float, told_speed: float, dt: float) -> float:
        car = self._car
        wanted = car.speed_gain * told_speed - speed
        return limited(wanted, dt * (car.acceleration if wanted * speed >= 0 else car.braking))

    def advance(
        self, state: CarState, change: float, told_steering: float, dt: float, load: float | None = None
    ) -> CarState:
        """One step in which the speed changes by `change`. The tyres feel that, or else `load` m/s^2."""
        car = self._car
        position, yaw, speed, yaw_rate, slip, steering, pull = state
        load = change / dt if load is None else load
        swing = limited(limited(told_steering, car.max_steering) - steering, car.steering_rate * dt)
        wheels = car.steering_gain * (steering + swing / 2) + car.steering_offset + pull
        mean_speed = speed + change / 2
        if mean_speed < KINEMATIC_BELOW or not car.slip:
            new_rate, new_slip = self._rolling(mean_speed, load, wheels)
        else:
            new_rate, new_slip = self._tyres(mean_speed, load, wheels, yaw_rate, slip, dt)
        turned = dt * (yaw_rate + new_rate) / 2
        position += cmath.rect(mean_speed * dt, yaw + (turned + slip + new_slip) / 2)
        return CarState(position, yaw + turned, speed + change, new_rate, new_slip, steering + swing, pull)

    def _rolling(self, speed: float, acceleration: float, wheels: float) -> tuple[float, float]:
        """The yaw rate and slip of a car that goes where its wheels point, as far as its grip allows."""
        car = self._car
        curvature = math.tan(wheels) / (car.wheelbase + car.understeer * speed * speed)
        if abs(speed) > KINEMATIC_BELOW:
            curvature = limited(curvature, grip_left(car, self._traction, acceleration) / (speed * speed))
        return speed * curvature, math.atan(curvature * car.wheelbase / 2)

    def _tyres(
        self, speed: float, acceleration: float, wheels: float, yaw_rate: float, slip: float, dt: float
    ) -> tuple[float, float]:
        """The next yaw rate and slip, by an implicit step, which stays stable however stiff the tyres.

        Each axle pushes sideways with its stiffness times its slip angle. Together they bend the course,
        and their difference turns the body.
        """
        car = self._car
        arm = car.wheelbase / 2
        lever = 1 / (INERTIA * arm)
        if abs(acceleration - self._loading[0]) > 1e-9:  # it stays the same through much of a stop
            self._loading = (
                acceleration,
                load_shift(car, acceleration),
                grip_left(car, self._traction, acceleration),
            )
        _, shift, grip = self._loading
        sweep = yaw_rate * arm / speed
        # Slip angle for each m/s^2. Past the grip, more angle gives no more force.
        front_give = max(car.slip + car.understeer, abs(wheels - slip - sweep) * (1 - 2 * shift) / grip)
        rear_give = max(car.slip, abs(sweep - slip) * (1 + 2 * shift) / (REAR_RESERVE * grip))
        front, rear = dt * (0.5 - shift) / front_give, dt * (0.5 + shift) / rear_give

        # slip_damping * new slip + rate_on_slip * new rate = pushed_slip
        # slip_on_rate * new slip + rate_damping * new rate = pushed_rate
        slip_damping = 1 + (front + rear) / speed
        rate_on_slip = dt + (front - rear) * arm / (speed * speed)
        slip_on_rate = (front - rear) * lever
        rate_damping = 1 + (front + rear) * arm * lever / speed
        pushed_slip, pushed_rate = slip + front * wheels / speed, yaw_rate + front * wheels * lever
        determinant = max(slip_damping * rate_damping - rate_on_slip * slip_on_rate, LEAST_DETERMINANT)
        return (
            limited((slip_damping * pushed_rate - slip_on_rate * pushed_slip) / determinant, MAX_YAW_RATE),
            limited((rate_damping * pushed_slip - rate_on_slip * pushed_rate) / determinant, MAX_SLIP),
        )

    def cornering(self, speed: float, steering: float) -> float:
        """The lateral acceleration that a steady turn would need, in m/s^2."""
        car = self._car
        wheels = car.steering_gain * limited(steering, car.max_steering) + car.steering_offset
        return speed * speed * abs(wheels) / (car.wheelbase + car.understeer * speed * speed)

    def steering_for(self, state: CarState, curvature: float, braking: float, daring: float = 1.0) -> float:
        """The command that bends the way by `curvature` (1/m), as far as the grip allows beside `braking`.

        It also works against any excess of yaw rate, and cancels the oversteer of braking.
        """
        car, speed = self._car, state.speed
        squared = speed * speed + 1e-9
        curvature = limited(curvature, max(OVERDRIVE, daring) * grip_left(car, car.grip, braking) / squared)
        slope = curvature * (car.wheelbase + car.understeer * squared)
        if car.slip and speed > KINEMATIC_BELOW:
            lag, present = INERTIA * car.slip * speed, state.yaw_rate / speed
            damping = car.wheelbase * lag / (lag + DAMPING_STEP) * (curvature - present)
            slope += limited(damping - shift_understeer(car, braking) * squared * present, MOST_DAMPING)
        return limited(
            (math.atan(slope) - car.steering_offset - state.pull) / car.steering_gain, car.max_steering
        )

    def braking_turn(self, state: CarState, share: float) -> Command:
        """Brake fully, and turn with `share` (-1 to 1) of what grip and steering allow."""
        car = self._car
        sharpest = min(car.grip / (state.speed**2 + 1e-9), math.tan(car.max_steering) / car.wheelbase)
        return Command(0.0, self.steering_for(state, share * sharpest, car.braking))
