import runpy
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from support import ROOT

from tpm_monitor.tools.sim.f16 import FLOOR, RATE, random_flight

jsbsim = pytest.importorskip("jsbsim", reason="the F-16 needs the f16 extra")


def test_every_flight_recovers_and_some_too_late():
    flights = [random_flight(seed) for seed in range(10)]
    for _, altitude, speed, pitch, roll in (flight.T for flight in flights):
        climb = np.diff(altitude) * RATE
        assert climb[0] == pytest.approx(speed[0] * np.sin(pitch[0]), rel=0.02)
        assert climb[-1] > 0 and abs(roll[-1]) < 0.05
    assert {flight[:, 1].min() < FLOOR for flight in flights} == {True, False}
    assert np.array_equal(random_flight(3), flights[3])


def test_the_model_has_no_port_or_output_file(tmp_path, monkeypatch, capfd):
    # JSBSim opens them for the `input` and `output` elements at the top of a model.
    model = ElementTree.parse(Path(jsbsim.get_default_root_dir()) / "aircraft/f16/f16.xml").getroot()
    assert not {"input", "output"} & {element.tag for element in model}
    monkeypatch.chdir(tmp_path)
    random_flight(0, seconds=1)
    assert not list(tmp_path.iterdir()) and capfd.readouterr().out == ""


def test_the_example_warns_one_look_ahead_before_the_floor(capsys):
    runpy.run_path(str(ROOT / "examples" / "f16_altitude.py"))
    lines = capsys.readouterr().out.splitlines()
    warning, violation = (
        next(float(line.split()[0]) for line in lines if f" {status}," in line)
        for status in ("warning", "violation")
    )
    assert violation - warning == pytest.approx(50 / RATE, abs=0.2)
