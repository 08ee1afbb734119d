"""How much of the wheels' slowing the body has shared. Wheels that skid, or spin in the air, stop sooner."""

from __future__ import annotations

from typing import NamedTuple, Sequence

from ...sensing.checks.testimony import Testimony
from .trail import Parabola, Sample, fit_parabola

CLEARLY = 2.0  # standard errors by which the positions must contradict the reported speed


class Shown(NamedTuple):
    """In m/s^2."""

    least: float  # that the body has been seen to do; zero without evidence
    most: float  # that it can have done


class Body(NamedTuple):
    """Who can tell of the body's own motion."""

    is_localised: bool = True  # the positions do
    testimony: Testimony | None = None
    shows_turn: bool = True  # the poses' yaw does
    proves_grip: bool = True  # beyond what was counted on at the start

    def slowing(self, samples: Sequence[Sample], fit: Parabola, claimed: float) -> Shown:
        """`claimed` is the slowing of `fit`, which is the wheels' as far as they report a speed."""
        seen = self.testimony.slowing(samples[0].t) if self.testimony else None
        share, is_slipping = seen or (0.0, False)
        if is_slipping:
            return Shown(share * claimed, share * claimed)
        if not self.is_localised:
            return Shown(share * claimed, claimed)
        placed = fit_parabola(samples, by_position=True)
        slowing = -placed.acceleration if fit.speed > 0 else placed.acceleration
        if claimed > slowing + CLEARLY * placed.error:
            return Shown(slowing - placed.error, slowing + CLEARLY * placed.error)
        return Shown(claimed, claimed)
