"""Gathers commands and poses, and keeps the figures that the shield may count on."""

from __future__ import annotations

import math
from collections import deque
from typing import Mapping, NamedTuple, Sequence

from ...core.monitor import MAX_VALUE
from ...core.predictors.poses.motion import MAX_SLIP, MAX_TWIST, Motion
from ...settings.shield import ShieldSettings
from ..command import Command
from . import speed_response as speed
from . import steering_response as steering
from .belief import Belief
from .body import Body
from .commands import CommandHistory
from .slip_response import Drifts
from .trail import SPACING, Parabola, Sample, Trail, drift_angle, fit_parabola

WINDOW = 0.33  # s of driving that are judged together
PERIOD = 0.11  # s between judgements
LONGEST_GAP = 0.3  # s between poses
UNDONE = 0.4  # s: what was learned this shortly before an upset may have been its beginning
RECOVERY = 0.3  # s after an upset in which nothing is learned
TURNING_SPEED = 0.8  # m/s; slower, the yaw shows too little of the steering
MOTOR_LAG = 0.08  # s after the steering; any more at a start from rest is the motor finding its feet
LONGEST_START = 0.25  # s; a later start from rest more likely waited for the deadman
SCAN_DOUBT = 0.15  # share by which scans may overstate a turn
NOTICEABLE = 0.03  # of a figure, beyond these steps
SMALLEST_STEPS = {"latency": 0.004, "steering_offset": 0.003, "understeer": 0.0005, "slip": 0.0005}


class Knowledge(NamedTuple):
    belief: Belief
    evidence: steering.Evidence = steering.Evidence()
    drifts: Drifts = Drifts()
    yaw_noise: float = steering.LEAST_NOISE**2
    is_steering_obeyed: bool = False
    shortfall: steering.Shortfall | None = None
    # Each with its error.
    steering_delay: tuple[float, float] | None = None
    motor_delay: tuple[float, float] | None = None
    starting_delay: tuple[float, float] | None = None


class Learner:
    """`given` names the parameters that the user set. Every `now` is seconds on one steady clock."""

    def __init__(
        self,
        settings: ShieldSettings,
        given: frozenset[str] = frozenset(),
        remembered: Mapping[str, float] | None = None,
    ) -> None:
        self._settings = self.car = settings
        self._commands = CommandHistory(settings.widest_steering, settings.steering_rate)
        self._trail, self._seen_trail = Trail(), Trail()
        self._known = Knowledge(Belief(settings, given, remembered or {}))
        self._earlier: deque[tuple[float, Knowledge]] = deque(maxlen=math.ceil(UNDONE / PERIOD))
        self._step: speed.Step | None = None
        self._speed = 0.0
        self._is_obeying = True
        self.upsets = 0  # crashes, spins, jumps and ignored commands so far
        self._sampled = self._judged = self._upset = self._surprised = -math.inf
        if settings.learn:
            self._publish()
        self._first_car = self.car

    @property
    def known(self) -> Knowledge:
        """It is never changed in place, so it can be kept, and set again."""
        return self._known

    @known.setter
    def known(self, known: Knowledge) -> None:
        self._known = known
        self._publish()

    @property
    def shown(self) -> frozenset[str]:
        """The figures that the car has shown in full. The others are assumed, or what it has at least."""
        return self._known.belief.shown

    def estimates(self) -> dict[str, float]:
        """The figures that are counted on, by their parameters' names."""
        return {name: getattr(self.car, name) for name in self._known.belief.values}

    def to_remember(self) -> dict[str, float]:
        return self._known.belief.to_remember()

    def on_command(self, now: float, command: Command) -> None:
        """What the car was told, or in a mux what it really got."""
        if not (self._settings.learn and abs(now) < MAX_VALUE):
            return
        if not (abs(command.speed) < MAX_TWIST and math.isfinite(command.steering)):
            self.restart()
            return
        command = Command(self._settings.speed_gain * command.speed, command.steering)
        if abs(command.speed - self._speed) >= speed.FLAT_OUT:
            lowest, highest = self._commands.speed_range(now - speed.BEFORE_STEP - speed.LONGEST_DELAY, now)
            is_steady = highest - lowest < speed.STEADY or (math.isinf(lowest) and not self._speed)
            self._step = speed.Step(now, self._speed, command.speed) if is_steady else None
        self._speed = command.speed
        self._commands.add(now, command)

    def on_motion(
        self,
        now: float,
        position: complex,
        yaw: float,
        twist: Sequence[float] | None,
        motion: Motion | None,
        body: Body | None = None,
    ) -> None:
        """A new trusted pose, with its yaw unwrapped. Without a `body`, it is taken to be a localiser's."""
        if not self._settings.learn or 0 <= now - self._sampled < SPACING or self._commands.is_empty:
            return
        signed_speed = motion.signed_speed(yaw) if motion and math.isfinite(yaw) else 0.0
        if not math.hypot(now, position.real, position.imag, yaw, signed_speed) < MAX_VALUE:
            self.restart()
            return
        if now < self._sampled:
            self._commands = CommandHistory(self._settings.widest_steering, self._settings.steering_rate)
            self._judged = self._upset = -math.inf
        if not 0 < now - self._sampled < LONGEST_GAP:
            self._trail.clear()
        self._sampled = now
        reported = (
            math.hypot(twist[0], twist[1] if abs(twist[1]) < MAX_TWIST else 0.0) if twist is not None else 0.0
        )
        if not self._trail.add(now, position, yaw, signed_speed, reported if reported < MAX_TWIST else 0.0):
            self.restart()
        elif now - self._judged >= PERIOD and now - self._upset >= RECOVERY:
            self._judged = now
            self._judge(now, body or Body(shows_turn=self._settings.use_map))

    def on_scan_pose(self, now: float, position: complex, yaw: float, twist: Sequence[float] | None) -> None:
        """Where scans show the car to have been. Without a `twist` it does not follow on the last."""
        trail = self._seen_trail
        elapsed = now - trail.samples[-1].t if trail.samples else math.inf
        if twist is None or not 0 <= elapsed < LONGEST_GAP:
            trail.clear()
        if (
            twist is not None
            and elapsed >= SPACING
            and not trail.add(now, position, yaw, twist[0], abs(twist[0]))
        ):
            trail.clear()

    def restart(self) -> None:
        """After a crash, a spin, a pose jump or any gap in trust. Only the last moments are forgotten."""
        self.upsets += 1
        self._upset, self._step = self._sampled, None
        self._trail.clear()
        self._seen_trail.clear()
        self._undo()

    def _undo(self) -> None:
        recent = [known for t, known in self._earlier if self._sampled - t <= UNDONE]
        self._earlier.clear()
        if recent:
            self._known = recent[0]
            self._publish()

    def _judge(self, now: float, body: Body) -> None:
        window = _window(self._trail, now)
        if not window:
            return
        if not any(sample.speed for sample in window):
            self._is_obeying = True  # whatever moves it next shows whether that holds
            return
        self._commands.advance(now)
        fit = fit_parabola(window)
        is_spinning = abs(fit.speed) > TURNING_SPEED and drift_angle(window) > MAX_SLIP
        test = speed.is_obeyed if self._is_obeying else speed.is_tracking
        self._is_obeying = test(self._commands, window, fit)
        if is_spinning or not self._is_obeying:
            self.restart()
            return
        self._earlier.append((now, self._known))
        self._known = self._known._replace(belief=self._known.belief.copy())
        self._learn_speed(window, fit, body)
        if body.shows_turn:
            self._learn_steering(window, fit)
        else:
            self._learn_from_scans(now)
        if not body.proves_grip:
            self._known.belief.no_better_than("grip", self._first_car.grip)
        self._learn_latency()
        self._publish()

    def _learn_from_scans(self, now: float) -> None:
        window = _window(self._seen_trail, now)
        if window and now - window[-1].t < PERIOD + SPACING and drift_angle(window) < MAX_SLIP:
            self._learn_steering(window, fit_parabola(window), SCAN_DOUBT)

    def _learn_speed(self, window: list[Sample], fit: Parabola, body: Body) -> None:
        belief, step = self._known.belief, self._step
        slip = self._settings.slip
        speed.learn_slowing(belief, self._commands, window, fit, slip, body)
        speed.learn_flat_out(belief, self._commands, list(self._trail.samples), slip, body)
        if step and window[-1].t - step.t >= speed.AFTER_STEP:
            self._step = None
            delay = speed.step_delay(step, self._trail.since(step.t - speed.BEFORE_STEP))
            if delay and step.before:
                self._known = self._known._replace(motor_delay=delay)
            elif delay and delay[0] < LONGEST_START:
                self._known = self._known._replace(starting_delay=delay)

    def _learn_steering(self, window: list[Sample], fit: Parabola, doubt: float = 0.0) -> None:
        if not fit.speed > TURNING_SPEED:
            return
        known, settings = self._known, self._settings
        turn = steering.measure_turn(self.car, self._commands, window, fit)
        turn = turn._replace(course_error=turn.course_error + doubt * abs(turn.course_rate))
        shortfall = steering.learn_limits(known.belief, turn, settings)
        if shortfall and known.shortfall and known.is_steering_obeyed:
            steering.learn_from_shortfalls(known.belief, known.shortfall, shortfall)
        known = self._known = known._replace(shortfall=shortfall)
        if not steering.is_linear(turn, settings, known.belief):
            return
        is_trusted = known.evidence.windows >= steering.TRUSTED_WINDOWS
        if is_trusted and (shortfall or steering.is_surprising(turn, known.belief)):
            self._surprised = self._sampled
        if 0 <= self._sampled - self._surprised < WINDOW:
            # Old evidence fades, so a steering that has changed for good is learned in the end.
            self._known = known._replace(evidence=steering.faded(known.evidence))
            return
        evidence = steering.with_turn(known.evidence, turn, settings.wheelbase)
        found, noise = steering.fit_steering(evidence, self._first_car, known.yaw_noise)
        self._known = known._replace(evidence=evidence, yaw_noise=noise, is_steering_obeyed=bool(found))
        if not found:
            return
        self._known = self._known._replace(drifts=known.drifts.with_turn(settings, turn, window))
        slip = self._known.drifts.slip
        if settings.slip and slip is not None:
            known.belief.measured("slip", slip)
        known.belief.measured("steering_gain", found.gain)
        known.belief.measured("steering_offset", found.offset)
        known.belief.measured("understeer", found.understeer)
        # A vague finding replaces a sharp one only where it shows the delay to have grown.
        has_grown = known.steering_delay is not None and found.shortest_delay > known.steering_delay[0]
        is_hasty = found.delay > steering.USUAL_DELAY and evidence.windows < steering.AMPLE_WINDOWS
        if not is_hasty and (has_grown or found.delay_error < steering.DELAY_RESOLUTION):
            self._known = self._known._replace(steering_delay=(found.delay, found.delay_error))

    def _learn_latency(self) -> None:
        known = self._known
        motor = known.motor_delay or known.starting_delay
        if motor and known.steering_delay and not known.motor_delay:
            motor = min(motor, (known.steering_delay[0] + MOTOR_LAG, 0.0))
        delays = [delay for delay in (known.steering_delay, motor) if delay]
        if delays:
            known.belief.measured("latency", *max(delays))

    def _publish(self) -> None:
        values = self._known.belief.values
        if any(
            abs(value - getattr(self.car, name)) > NOTICEABLE * abs(value) + SMALLEST_STEPS.get(name, 0.0)
            for name, value in values.items()
        ):
            self.car = self._settings.changed(values)


def _window(trail: Trail, now: float) -> list[Sample]:
    """The samples that are judged together; none while they are too few."""
    window = trail.since(now - WINDOW)
    if len(window) < speed.FEWEST_SAMPLES:
        window = list(trail.samples)[-speed.FEWEST_SAMPLES :]
    return window if len(window) >= speed.FEWEST_SAMPLES else []
