import re

import pytest
from support import ROOT

import tpm_monitor
from tpm_monitor import Cause, MonitorSettings, SettingError
from tpm_monitor.settings import read_parameters
from tpm_monitor.settings.shield import ShieldSettings
from tpm_monitor.shield.shield import Reason

NODES = {"tpm_monitor": MonitorSettings, "tpm_shield": ShieldSettings}


def test_whole_numbers_and_floats_stand_in_for_each_other():
    settings = MonitorSettings(margin=1, horizon=20.0)
    assert (repr(settings.margin), repr(settings.horizon)) == ("1.0", "20")


def test_choices_come_in_any_case():
    settings = ShieldSettings(lidar="AUTO", wiring="Mux", command_type="Twist_Stamped")
    assert (settings.lidar, settings.wiring, settings.command_type) == ("auto", "mux", "twist_stamped")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"margin": -1}, "from 0 to 1000"),
        ({"margin": float("nan")}, "finite number"),
        ({"horizon": 2.5}, "whole number"),
        ({"horizon": True}, "whole number"),
        ({"predictor": "kalman"}, "auto, taylor, ttc"),
        ({"min_height": 0.6}, "below max_height"),
        ({"margn": 1}, "did you mean margin"),
        ({"derivative_bounds": [1, 2, 3]}, "only for the taylor"),
        ({"derivative_bounds": [1], "predictor": "ttc"}, "derivatives 1 to 2"),
        ({"subtract_uncertainty": True, "coverage": 0}, "needs a coverage"),
    ],
)
def test_refusals(changes, words):
    with pytest.raises(SettingError, match=words):
        MonitorSettings().changed(changes)


def test_a_nodes_own_section_outranks_the_wildcard(tmp_path):
    file = tmp_path / "p.yaml"
    file.write_text(
        "car1:\n  tpm_monitor:\n    ros__parameters: {margin: 0.3, tau: 2e-2, use_sim_time: true}\n"
        "/**:\n  ros__parameters: {margin: 9, horizon: 7, other_nodes_business: 1}\n"
        "planner:\n  ros__parameters: {degree: 5}\n"
    )
    assert read_parameters(file, "tpm_monitor", MonitorSettings) == {"margin": 0.3, "tau": 0.02, "horizon": 7}


@pytest.mark.parametrize("node", NODES)
def test_the_shipped_files(node):
    kind = NODES[node]
    sim, car = (
        kind().changed(read_parameters(ROOT / f"config/{name}.yaml", node, kind)) for name in ("sim", "car")
    )
    assert sim.changed({"length": 0.58, "centre_offset": 0}) == kind() != car


@pytest.mark.parametrize(("name", "pose"), [("car", 0.27), ("car_inline", 0.27), ("car_odom", 0.0)])
def test_each_cars_file_puts_the_nose_in_the_same_place(name, pose):
    """`pose` is how far its source of poses lies ahead of the rear axle."""
    car = ShieldSettings(**read_parameters(name, "tpm_shield", ShieldSettings))
    assert pose + car.centre_offset + car.length / 2 == pytest.approx(0.46)
    assert car.correct == (car.wiring == "inline")


def test_the_reference_lists_every_parameter_with_its_default():
    page = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    for kind in NODES.values():
        for name, option in kind.options().items():
            default = "empty" if option.default in ("", ()) else str(option.default).lower()
            if name == "odom_timeout":
                default = f"{MonitorSettings().odom_timeout} monitor, {ShieldSettings().odom_timeout} shield"
            assert f"| `{name}` | {default} | {option.constraint}".rstrip() in page, name
            row = re.search(rf"^\| `{name}` \| {default} .*", page, re.MULTILINE)[0]
            assert ("Fixed at start" in row) != option.live, name


def test_troubleshooting_covers_every_cause():
    page = (ROOT / "docs/troubleshooting.md").read_text(encoding="utf-8")
    assert [str(cause) for cause in (*Cause, *Reason) if cause.value and f"`{cause}`" not in page] == []


def test_one_version():
    found = [
        re.search(r'version(?:>|=")(\d+\.\d+\.\d+)', (ROOT / name).read_text())[1]
        for name in ("package.xml", "setup.py")
    ]
    assert found == [tpm_monitor.__version__] * 2
