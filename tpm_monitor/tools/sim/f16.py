"""Dives of an F-16 in JSBSim, with an autopilot that pulls up: sometimes in time, sometimes not."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...errors import TpmError

RATE = 30  # Hz
PHYSICS_STEPS = 4  # for each sample
FLOOR, CEILING = 1000.0, 45_000.0  # ft: the safe altitudes
STATES = {
    "altitude (ft)": "position/h-sl-ft",
    "airspeed (ft/s)": "velocities/vt-fps",
    "pitch (rad)": "attitude/theta-rad",
    "roll (rad)": "attitude/phi-rad",
}
CLIMB = 0.05  # rad: the flight path that the autopilot recovers to
WINGS_LEVEL = 0.3  # rad: it pulls only below this roll


def random_flight(seed: int, seconds: float = 15.0) -> np.ndarray:
    """Rows of the time and the `STATES`. The start and the autopilot's settings come from the seed."""
    random = np.random.default_rng(seed)
    aircraft = _aircraft(
        {
            "ic/terrain-elevation-ft": -10_000.0,  # a flight that ends below sea level stays smooth
            "ic/h-sl-ft": random.uniform(1500, 3500),
            "ic/vt-fps": random.uniform(500, 700),
            "ic/theta-rad": random.uniform(-0.7, -0.1),
            "ic/phi-rad": random.uniform(-1, 1),
        }
    )
    reaction_time, strongest_pull = random.uniform(0.5, 3.0), random.uniform(0.4, 0.9)
    rows = []
    for step in range(round(seconds * RATE)):
        rows.append([step / RATE, *(aircraft[name] for name in STATES.values())])
        if step / RATE >= reaction_time:
            _recover(aircraft, strongest_pull)
        for _ in range(PHYSICS_STEPS):
            aircraft.run()
    return np.array(rows)


def _recover(aircraft: Any, strongest_pull: float) -> None:
    roll, path = aircraft["attitude/phi-rad"], aircraft["flight-path/gamma-rad"]
    pull = 3.0 * (CLIMB - path) if abs(roll) < WINGS_LEVEL else 0.0
    aircraft["fcs/aileron-cmd-norm"] = min(max(-0.6 * roll, -1.0), 1.0)
    aircraft["fcs/elevator-cmd-norm"] = -min(max(pull, -0.1), strongest_pull)


def _aircraft(start: dict[str, float]) -> Any:
    try:
        import jsbsim
    except ImportError:
        raise TpmError('the F-16 needs JSBSim: pip install ".[f16]"') from None
    jsbsim.FGJSBBase().debug_lvl = 0
    aircraft = jsbsim.FGFDMExec(None)
    aircraft.load_model("f16")
    aircraft.set_dt(1 / (RATE * PHYSICS_STEPS))
    for name, value in start.items():
        aircraft[name] = value
    aircraft["gear/gear-cmd-norm"] = aircraft["gear/gear-pos-norm"] = 0.0
    aircraft["fcs/throttle-cmd-norm"] = 0.3
    aircraft.run_ic()
    aircraft["propulsion/set-running"] = -1  # all engines
    return aircraft
