"""The most that the shield would allow along a line, and a profile that a controller can follow within it."""

from __future__ import annotations

import math
from functools import partial
from typing import Callable, TextIO

import numpy as np

from ...maps.clearance import Clearance
from ...sensing.front_end import FrontEnd
from ...settings.shield import ShieldSettings
from ...shield.command import AnyCommand, Command, TwistCommand
from ...shield.decision import Mode
from ...shield.filter.nearest_steering import EASY_GRIP
from ...shield.filter.safety_filter import SafetyFilter
from ...shield.model.bicycle import CarState
from ...shield.model.braking import turn_braking
from .line import Line

PROBE_EVERY, MOST_PROBES, HALVINGS = 0.6, 800, 5  # m
MOST_GAIN = 1.4  # times the top speed that was driven; beyond it the car has shown nothing
LEAST_SHARE = 0.4  # of the driven speed; where less passes, it is the line or the map that is wrong
IN_HAND = 0.9  # of what is allowed; a controller strays from its line
MOTOR_LAG = 0.1  # s
EASY_ACCELERATION = 0.3  # of the motor's; more unloads the front tyres, and the car runs wide
EASY_BRAKING = 0.8  # of what the car has in that turn


def allowed_speeds(line: Line, clearance: Clearance, car: ShieldSettings) -> np.ndarray:
    """For each entry, in m/s. NaN where no speed will do."""
    front = FrontEnd(car.changed({"use_map": True, "lidar": "ignored"}), clearance)
    front.on_pose(0.0, 0.0, (line.places[0].real, line.places[0].imag, line.courses[0]))
    safety, calls = SafetyFilter(front, car), iter(range(0, 10**9, 100))
    start = safety.last

    def passes(index: int, speed: float) -> bool:
        state, command = _following(line, index, speed, car)
        safety.restart()
        safety.last = start
        safety.prepare(next(calls), command, command)
        return safety.decide(state, is_warned=True).mode is Mode.PASSING

    probed = np.arange(
        0, len(line.places), max(round(PROBE_EVERY / line.step), len(line.places) // MOST_PROBES, 1)
    )
    top = MOST_GAIN * line.speeds.max()
    tops = [_fastest(partial(passes, at), LEAST_SHARE * line.speeds[at], top) for at in probed.tolist()]
    return np.interp(np.arange(len(line.places)), probed, tops)


def _fastest(passes: Callable[[float], bool], low: float, high: float) -> float:
    if passes(high):
        return high
    least = low
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if passes(middle) else (low, middle)
    return low if low > least else math.nan


def _following(line: Line, index: int, speed: float, car: ShieldSettings) -> tuple[CarState, AnyCommand]:
    """A robot that is settled on the line, and the command that keeps it so."""
    place, course, bend = (each.item(index) for each in (line.places, line.courses, line.curvatures))
    centre = place + car.centre_offset * complex(math.cos(course), math.sin(course))
    if car.kinematics != "ackermann":
        return CarState(centre, course, speed, speed * bend), TwistCommand(speed, 0.0, speed * bend)
    wheels = math.atan(bend * (car.wheelbase + car.understeer * speed**2))
    steering = (wheels - car.steering_offset) / car.steering_gain
    slip = bend * (car.wheelbase / 2 - car.slip * speed**2)
    return CarState(centre, course - slip, speed, speed * bend, slip, steering), Command(
        speed / car.speed_gain, steering
    )


def profile(line: Line, allowed: np.ndarray, car: ShieldSettings) -> np.ndarray:
    """Within what is allowed and what the tyres have shown, with room to brake for each corner."""
    bends, count = np.maximum(np.abs(line.curvatures), 1e-6), len(line.places)
    grip = max(EASY_GRIP * car.grip, np.percentile(line.speeds**2 * bends, 98))
    speeds = np.minimum(np.where(np.isnan(allowed), line.speeds, IN_HAND * allowed), np.sqrt(grip / bends))
    pairs = [(index, (index + 1) % count) for index in range(count - (not line.is_closed))] * (
        1 + line.is_closed
    )
    for here, ahead in reversed(pairs):
        braking = min(turn_braking(car, speeds[ahead], speeds[ahead] ** 2 * bends[ahead], False), car.braking)
        speeds[here] = min(
            speeds[here], math.sqrt(speeds[ahead] ** 2 + 2 * EASY_BRAKING * braking * line.step)
        )
    for here, ahead in pairs:
        grip_left = math.sqrt(max(1 - (speeds[here] ** 2 * bends[here] / grip) ** 2, 0.0))
        gain = 2 * EASY_ACCELERATION * car.acceleration * grip_left * line.step
        speeds[ahead] = min(speeds[ahead], math.sqrt(speeds[here] ** 2 + gain))
    speeds = np.maximum(speeds, np.fmin(line.speeds, allowed))  # what was driven and allowed needs no caution
    late = np.arange(count) + np.rint(speeds * (car.latency + MOTOR_LAG) / line.step).astype(int)
    return np.minimum(speeds, speeds.take(late, mode="wrap" if line.is_closed else "clip"))


def write_raceline(file: TextIO, line: Line, speeds: np.ndarray) -> None:
    """In the columns of f1tenth_racetracks' racelines, which also have three lines of comment."""
    along = np.append(0.0, np.abs(np.diff(line.places)).cumsum())
    columns = along, line.places.real, line.places.imag, line.courses % math.tau, line.curvatures, speeds
    names = "s_m; x_m; y_m; psi_rad; kappa_radpm; vx_mps; ax_mps2"
    header = f"Written by tpm report\nSpeeds along the driven line\n{names}"
    np.savetxt(
        file,
        np.column_stack([*columns, speeds * np.gradient(speeds) / line.step]),
        "%.7f",
        ";",
        header=header,
    )
