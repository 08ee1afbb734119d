"""The one test of every command: held for a moment, and then a backup, it must rest in the safe set."""

from __future__ import annotations

import cmath
import math
from itertools import chain
from typing import Iterable

from ...settings.shield import ShieldSettings
from ..command import AnyCommand, TwistCommand, moves
from ..decision import Reason
from ..model.bicycle import CarState, limited
from ..model.figures import model_of
from ..model.twists import FASTEST
from ..trajectory.rollout import roll
from ..trajectory.shapes import Backup, Plan, body_of
from .backup_policy import BackupPolicy
from .commitment import Commitment, Exemption
from .safe_set import PLAIN, Breach, Caution, SafeSet, Scene

HOLD = 0.04  # s; a command is followed until the next decision, which may be late
CRUISING = 0.5  # m/s
PASSING_BY = 0.3  # s for which a command must hold to do without the buffer: time is then its reserve


class Verifier:
    """For one decision, from `state`. Commands are in the form that the robot's model takes.

    Proposers may preview harder plans with `check` and `find`. Only `permit` lets a command out.
    Above `ceiling` m/s the robot brakes as hard as it can, since the controller asks for no more.
    Every command may hold for `stall` seconds longer than it is meant to.
    """

    def __init__(
        self,
        car: ShieldSettings,
        state: CarState,
        scene: Scene,
        committed: Backup | None = None,
        ceiling: float = math.inf,
        is_trusted: bool = False,
        stall: float = 0.0,
    ) -> None:
        self.stall = stall
        self.car, self.model, self._ceiling, self.is_trusted = car, model_of(car), ceiling, is_trusted
        self.state, self.scene = state._replace(position=complex(state.position)), scene
        self._safe_sets: dict[complex, SafeSet] = {}
        self.backups = BackupPolicy(car, self.state, self.safe_set, scene, committed)

    def safe_set(self, way: complex) -> SafeSet:
        """For a robot that sets off this way, a unit vector in its own frame."""
        if way not in self._safe_sets:
            course = way * cmath.rect(1, self.state.yaw)
            self._safe_sets[way] = SafeSet(self.scene, body_of(self.car), self.state, course)
        return self._safe_sets[way]

    def permit(
        self, command: AnyCommand, first: Backup | None = None, late: float = 0.0
    ) -> Commitment | Breach:
        """`first` is a backup that has served in a preview. A command may come `late` s after the state."""
        plan = self.plan(command, HOLD + late)
        if not (self.state.speed or moves(command)):
            return self._commitment(plan, Backup(), Exemption.STANDING)
        return (first and self.check(plan, first)) or self.find(plan)

    def plan(
        self,
        command: AnyCommand,
        hold: float,
        grip_share: float = 1.0,
        reserve: float = 0.0,
        slope: float = math.inf,
        overrun: float | None = None,
    ) -> Plan:
        """Unless an `overrun` is given, a robot that is told to move leaves a buffer after its stop."""
        speed, grip = limited(command.speed, FASTEST), grip_share * self.car.grip
        overrun = self.car.buffer * moves(command) if overrun is None else overrun
        told = speed, command.velocity.imag, command[-1]
        hold += self.stall if hold else 0.0
        return Plan(*told, hold, reserve, slope, overrun, self._ceiling, grip, grip)

    def coasting(self) -> Plan:
        """Zeros until it stands, which leave a car's wheels straight."""
        return self.plan(TwistCommand(), abs(self.state.speed) / self.car.braking + 1e-3)

    def sign(self, plan: Plan) -> int:
        """-1 if the robot goes backward once the plan's command has held."""
        speed = self.state.speed
        is_carried_on = abs(speed) > self.car.braking * (plan.hold + plan.reserve) or not plan.speed
        return -1 if (speed if is_carried_on else plan.speed) < 0 else 1

    def check(self, plan: Plan, backup: Backup, caution: Caution = PLAIN) -> Commitment | Breach:
        """Whether this plan and this backup stay in the safe set."""
        safe_set, traffic, trajectory = self.safe_set(self._way(plan, backup)), None, b""
        for each in self._outcomes(plan):
            trajectory = roll(self.model, self.state, each, backup)
            breach = safe_set.breach(trajectory, caution)
            if breach is not None and breach.reason is not Reason.CAR_AHEAD:
                return breach
            traffic = traffic if breach is None else breach
        return Commitment(self.state, plan, backup, trajectory) if traffic is None else traffic

    def find(
        self, plan: Plan, caution: Caution = PLAIN, backups: Iterable[Backup] | None = None
    ) -> Commitment | Breach:
        """The same with any of the `backups`, or any at all. A breach is that which got furthest."""
        sign = self.sign(plan)
        if plan.hold and self.model.is_car and self.scene.traffic:
            # Another car's path is too rough a guess to count on a swerve past it.
            own_line, straight = Backup(bend=self.bend(plan), sign=sign), Backup(sign=sign, is_firm=True)
            met = self.meets_traffic(plan, own_line, caution)
            if met is not None and self.meets_traffic(plan, straight, caution) is not None:
                return self._driving_on(plan, own_line, caution, met)
        refused = []
        for backup in self.backups.every(sign, self.bend(plan)) if backups is None else backups:
            answer = self.check(plan, backup, caution)
            if isinstance(answer, Commitment):
                return answer
            refused.append((answer, backup))
        breach, backup = max(refused, key=lambda entry: entry[0].rank)
        if breach.reason is Reason.CAR_AHEAD and plan.hold:
            return self._driving_on(plan, backup, caution, breach)
        if self.is_trusted and plan.hold and abs(self.state.speed) > CRUISING:
            passing_by = plan._replace(hold=PASSING_BY + self.stall, reserve=0.0, overrun=self.car.buffer)
            for _, backup in refused:
                answer = self.check(passing_by, backup, Caution(is_tight=True))
                if isinstance(answer, Commitment):
                    return answer._replace(exemption=Exemption.PASSING_BY)
        return breach

    def _driving_on(self, plan: Plan, backup: Backup, caution: Caution, met: Breach) -> Commitment | Breach:
        seconds = plan.hold + plan.reserve + abs(self.state.speed) / self.car.braking
        if self.check(plan._replace(hold=seconds, reserve=0.0, stops=False), backup, caution):
            return Commitment(self.state, plan, backup, met.trajectory, Exemption.DRIVING_ON)
        return met

    def meets_traffic(self, plan: Plan, backup: Backup, caution: Caution) -> Breach | None:
        """Whatever else is in the way."""
        trajectory = roll(self.model, self.state, plan, backup)
        return self.safe_set(self._way(plan, backup)).traffic_breach(trajectory, caution)

    def follow_committed(self) -> Commitment:
        """The committed backup while it is clear, else any that is, else the one that does the least harm."""
        stop = self.plan(TwistCommand(), 0.0)
        sign, committed = self.sign(stop), self.backups.committed
        if not (self.state.speed or (self.state.yaw_rate and not self.model.is_car)):
            return self._commitment(stop, Backup(), Exemption.STANDING)
        bend = self.state.yaw_rate / (self.state.speed or 1.0)
        backups = [committed] if committed and committed.sign == sign and committed.daring == 1 else []
        for caution in (Caution(shuns=True), PLAIN) if self.scene.shunned else (PLAIN,):
            answer = self.find(stop, caution, chain(backups, self.backups.every(sign, bend)))
            if isinstance(answer, Commitment):
                return answer
        ranked = []
        for backup in [*self.backups.every(sign, bend), *self.backups.daring(sign)]:
            # Beyond what they have shown, the tyres may hold or not.
            held = self.car.traction or math.inf
            plans = [stop, stop._replace(grip=held)] if backup.daring > 1 else [stop]
            rolled = [roll(self.model, self.state, each, backup) for each in plans]
            merit = sum(map(self.safe_set(self._way(stop, backup)).merit, rolled)) / len(rolled)
            ranked.append((merit, Commitment(self.state, stop, backup, rolled[-1], Exemption.LEAST_IMPACT)))
        return max(ranked, key=lambda entry: entry[0])[1]

    def bend(self, plan: Plan) -> float:
        """The curvature of a car's arc under the plan's steering."""
        car = self.car
        wheels = car.steering_gain * limited(plan.turn, car.max_steering) + car.steering_offset
        return math.tan(limited(wheels, 1.5)) / (car.wheelbase + car.understeer * self.state.speed**2)

    def _commitment(self, plan: Plan, backup: Backup, exemption: Exemption) -> Commitment:
        return Commitment(self.state, plan, backup, roll(self.model, self.state, plan, backup), exemption)

    def _way(self, plan: Plan, backup: Backup) -> complex:
        if self.model.is_car:
            return backup.sign
        velocity = cmath.rect(self.state.speed, self.state.slip) or complex(plan.speed, plan.lateral) or 1
        return velocity / abs(velocity)

    def _outcomes(self, plan: Plan) -> tuple[Plan, ...]:
        """Where a command asks for more grip than the car has shown, the tyres may slide or hold."""
        car = self.car
        if not (self.model.is_car and plan.hold) or 0 < car.traction <= car.grip:
            return (plan,)
        if self.state.speed**2 * abs(self.bend(plan)) <= car.grip:
            return (plan,)
        return plan._replace(held_grip=car.traction or math.inf), plan
