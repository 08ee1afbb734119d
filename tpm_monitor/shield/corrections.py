"""A car's nearest command that leaves a way to stop. None is faster than the controller asks."""

from __future__ import annotations

import math

from ..settings.shield import ShieldSettings
from .command import AnyCommand, Command
from .model.bicycle import CarState, limited
from .model.braking import sideways_load, turn_braking
from .planner import Planner
from .ways import Trial, Way

# Each test asks for more than the one after it, so that a correction begins early and can be gentle.
EASY, HOLD, RESERVE, LEAST_HOLD = 0.3, 0.12, 0.08, 0.04  # s
EASY_GRIP = 0.8  # the share that sets the speed; beyond it tyres slide far more than the model has it
# A car ahead may brake only in the last of that time, so one that is followed at its own speed costs less.
CRAWL = 0.15  # m/s; slower is a stop, which is the fallback's to make
MOTOR_LAG = 0.2  # s; a motor gains speed only while its command is ahead by as much
STEEPEST = 10.0  # m/s^2 by which the speed may rise
TRIED_BRAKING = 6.0  # m/s^2 that may be asked for before the car has shown them, which is how it does
LEAST_JERK, MOST_JERK = 15.0, 100.0  # m/s^3; it doubles while the slope keeps changing one way
WIDENING, NARROWING = 4.0, (1.0, 0.7, 0.3)  # of the band: steerings that take all the grip, a second; shares
WIDEST = 1.5  # of those steerings
WARY_TIME = 0.03  # s of driving that are kept from walls beside, by a controller that steers far off the way
SPARE_TIME, SPARE_LATENCY = 0.015, 0.25  # s and share of the latency, as room at the present speed
EASED_EVERY = 0.03  # s at the least between two moves of the slope


def passing_trial(car: ShieldSettings, state: CarState, command: AnyCommand) -> Trial:
    """What a command must pass to need no correction."""
    if car.kinematics != "ackermann":
        return Trial(command, HOLD, RESERVE)
    return Trial(
        command,
        HOLD,
        EASY - HOLD,
        wariness=spare_room(car, state),
        grace=EASY - RESERVE,
        grip_share=EASY_GRIP,
    )


def spare_room(car: ShieldSettings, state: CarState) -> float:
    """The m by which the way that sets the speed keeps off the walls. A late car strays further from it."""
    return (SPARE_TIME + SPARE_LATENCY * car.latency) * abs(state.speed)


class CarCorrector:
    """Two limits, which move a little at each decision: on the slope of the speed, and on the steering.

    The slope is the steepest that a car which steers well could keep up. The steering is the controller's,
    within a band around that of the way to stop. With no band and a braking slope, this is that way itself.
    """

    def __init__(self, planner: Planner) -> None:
        self._planner = planner
        self.begin(is_braking=False)

    def begin(self, is_braking: bool) -> None:
        self._slope, self._band = (-math.inf, 0.0) if is_braking else (STEEPEST, math.inf)
        self._jerk, self._uneased = 0.0, EASED_EVERY / 2

    def correct(
        self,
        car: ShieldSettings,
        state: CarState,
        asked: Command,
        last_speed: float,
        dt: float,
        overrun: float,
        keeps_line: bool,
    ) -> Command | None:
        """`last_speed` was sent `dt` seconds ago. If it `keeps_line`, it stays behind a car on its path."""
        planner = self._planner
        sign = planner.rollout.leading(state, asked, HOLD)
        speed, most = sign * state.speed / car.speed_gain, sign * asked.speed
        lateral = sideways_load(car, state)
        hardest = -min(turn_braking(car, state.speed, lateral, False), max(car.braking, TRIED_BRAKING))
        self._slope, self._spare = max(self._slope, hardest), spare_room(car, state)
        self._uneased += dt
        if self._uneased >= EASED_EVERY:
            way = self._ease(
                asked, sign, overrun, keeps_line, self._uneased, max(most - speed, 0.0) / MOTOR_LAG
            )
            self._uneased = 0.0
        else:
            way = next(planner.gentle_ways(sign, overrun, is_urgent=False))
        self._slope = max(self._slope, hardest)

        _, guided = planner.rollout.first_move(state, way, -min(self._slope, 0.0))
        unit = min(car.max_steering, car.grip * (car.wheelbase / (state.speed**2 + 1e-9) + car.understeer))
        apart = abs(limited(asked.steering, car.max_steering) - guided)
        self._band = min(self._band + WIDENING * unit * dt, WIDEST * unit)
        bands = [self._band, *(share * min(self._band, apart) for share in NARROWING[1:])]
        wariness = WARY_TIME * abs(state.speed) * min(apart / unit, 1.0)
        trials = [Trial(asked, HOLD, RESERVE, self._slope, band, wariness, HOLD) for band in bands]
        trial = next((each for each in trials if planner.commits_to(each, way, overrun)), None)
        if trial is None:
            slopes = dict.fromkeys((self._slope, (min(self._slope, 0.0) + hardest) / 2, hardest))
            trial, way = next(
                (
                    (each, way)
                    for each in (Trial(asked, LEAST_HOLD, 0.0, slope, 0.0) for slope in slopes)
                    for way in planner.gentle_ways(sign, overrun, is_urgent=True)
                    if planner.commits_to(each, way, overrun)
                ),
                (None, way),
            )
        if trial is None:
            return None
        self._slope, self._band = trial.slope, trial.band
        _, guided = planner.rollout.first_move(state, way, -min(self._slope, 0.0))
        is_within = abs(limited(asked.steering, car.max_steering) - guided) <= trial.band
        steering = asked.steering if is_within else guided + limited(asked.steering - guided, trial.band)
        sent = max(self._ramp(max(speed, 0.0), sign * last_speed, dt), CRAWL)
        return Command(sign * sent if sent < most else asked.speed, steering)

    def _ease(
        self, asked: Command, sign: int, overrun: float, keeps_line: bool, dt: float, wanted: float
    ) -> Way:
        """Move the slope toward the steepest that is easy, and give the way on which it is."""
        planner, rising = self._planner, min(max(2 * self._jerk, LEAST_JERK), MOST_JERK)
        trial = Trial(
            asked,
            EASY,
            0.0,
            min(self._slope + rising * dt, STEEPEST),
            0.0,
            self._spare,
            EASY - HOLD,
            EASY_GRIP,
        )
        ways = planner.gentle_ways(sign, overrun, is_urgent=False)
        way = first = next(ways)
        is_easy = not keeps_line or planner.keeps_behind(trial._replace(band=math.inf), way)
        if is_easy and not planner.commits_to(trial, way, overrun):
            way = next(ways, first)
            is_easy = way is not first and planner.commits_to(trial, way, overrun)
        if is_easy:
            self._slope, self._jerk = trial.slope, rising
            return way
        self._jerk = max(min(2 * self._jerk, -LEAST_JERK), -MOST_JERK)
        self._slope = min(self._slope, wanted) + self._jerk * dt
        return first

    def _ramp(self, speed: float, last: float, dt: float) -> float:
        """The speed to send. It is a ramp, since to a motor any step is all that it has."""
        slope = self._slope
        start = min(max(last, speed), speed + slope * MOTOR_LAG) if slope >= 0 else min(last or speed, speed)
        return start + slope * dt
