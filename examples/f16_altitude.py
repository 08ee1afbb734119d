"""Monitor a system that is not a car: warn before a diving F-16 leaves its safe altitudes.

Needs JSBSim: pip install ".[f16]"
"""

from tpm_monitor import Auto, Bounds, Monitor
from tpm_monitor.tools.sim.f16 import random_flight

monitor = Monitor(Auto(), Bounds(0, lower=1000, upper=45_000), tau=1 / 30, horizon=50)

status = None
for t, altitude, *_ in random_flight(seed=8):
    verdict = monitor.update(t, [altitude])
    if verdict.status != status:
        status = verdict.status
        print(f"{t:5.2f} s {altitude:5.0f} ft  {status}, time to violation {verdict.time_to_violation:.2f} s")
