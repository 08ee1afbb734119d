import json

import pytest

pytest.importorskip("vehiclemodels", reason="the embedded car needs the [tools] extra")

from tpm_monitor.tools.cli.main import main


def test_an_eager_driver_crashes_alone_and_outruns_every_cap_with_the_shield(tmp_path, capsys):
    flags = "--world race --healthy 1 --seed 4 --driver eager --guard cap first-run --jobs 1 --json --picture"
    assert main(["shield-benchmark", *flags.split(), str(tmp_path / "race.png")]) == 0
    assert (tmp_path / "race.png").read_bytes()[1:4] == b"PNG"
    alone, capped, shielded = json.loads(capsys.readouterr().out)
    assert (alone["guard"], alone["crashes"], alone["caused_crashes"]) == ("no shield", 1, 0)
    assert (shielded["crashes"], shielded["stranded"]) == (0, 0)
    assert shielded["progress"] > 1 > capped["progress"]
    assert shielded["speed_change"] < 3 * shielded["controller_speed_change"]
