import pytest
from support.worlds import room

pytest.importorskip("vehiclemodels", reason="the embedded car needs the [tools] extra")

from tpm_monitor import Clearance
from tpm_monitor.core.geometry import Transform
from tpm_monitor.tools.cli.demo import describe_alone, describe_shielded
from tpm_monitor.tools.demo.in_process import drive_in_process
from tpm_monitor.tools.demo.scenes import BOX, LEADER
from tpm_monitor.tools.demo.trace import Trace
from tpm_monitor.tools.sim.bodies import Body
from tpm_monitor.tools.sim.car import Car
from tpm_monitor.tools.sim.stage import OBSTACLE, rehearse


@pytest.mark.parametrize("scene, cause", [(BOX, "obstacle ahead"), (LEADER, "car ahead")])
def test_the_shield_keeps_the_car_off_what_it_would_have_hit(scene, cause):
    assert rehearse(scene.stage())[0].contact == OBSTACLE
    shielded = drive_in_process(True, scene)
    assert (shielded.crashed, shielded.cause, shielded.early_takeovers) == (False, cause, 0)


def test_bad_outcomes_are_told_as_they_are():
    car, trace = Car(Clearance(room()), Transform()), Trace(scene=LEADER)
    trace.add(1.0, car, False, True, None, [Body(Transform(0.6))], "fallback: wall ahead")
    assert describe_alone(trace) == "no crash"
    trace.add(4.0, car, False, False, None, [Body(Transform(0.55))], "passing")
    assert describe_alone(trace) == "no alarm before the crash at 4.00 s"
    assert describe_shielded(trace) == (
        "it did not take over; the car crashed at 4.00 s. Takeovers while all was well: 1"
    )
