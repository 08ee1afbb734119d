import pytest

pytest.importorskip("vehiclemodels", reason="the embedded car needs the [tools] extra")

from tpm_monitor.tools.benchmarks.race_trials import compare_in_race


def test_an_eager_driver_crashes_alone_and_outruns_every_cap_with_the_shield():
    alone, capped, shielded = compare_in_race([4], ["eager"], ["cap", "first-run"])
    assert (alone["guard"], alone["crashes"], alone["caused_crashes"]) == ("no shield", 1, 0)
    assert (shielded["crashes"], shielded["stranded"]) == (0, 0)
    assert shielded["progress"] > 1 > capped["progress"]
    assert shielded["speed_change"] < 3 * shielded["controller_speed_change"]
