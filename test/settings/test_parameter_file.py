import argparse
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from support import ROOT

from tpm_monitor import MonitorSettings, SettingError
from tpm_monitor.settings.parameter_file import read_parameters, shipped_files
from tpm_monitor.settings.shield import ShieldSettings
from tpm_monitor.tools.cli.monitor_flags import add_monitor_flags, given_parameters, given_shield_parameters

BIG, SMALL = {"length": 1.2, "braking": 2.0}, {"length": 0.4}
TWO_ROBOTS = {"/big/tpm_shield": BIG, "/small/tpm_shield": SMALL}


@pytest.fixture
def write(tmp_path):
    def write(sections):
        content = {name: {"ros__parameters": values} for name, values in sections.items()}
        (tmp_path / "p.yaml").write_text(yaml.safe_dump(content, sort_keys=False))
        return str(tmp_path / "p.yaml")

    return write


def shield(file, namespace=None):
    return read_parameters(file, "tpm_shield", ShieldSettings, is_required=False, namespace=namespace)


def flags(*words):
    parser = argparse.ArgumentParser()
    add_monitor_flags(parser)
    return parser.parse_args(words)


@pytest.mark.parametrize(
    ("sections", "namespace", "expected"),
    [
        (TWO_ROBOTS, "big", BIG),
        (TWO_ROBOTS, "/small/", SMALL),
        ({"tpm_shield": BIG, "/small/tpm_shield": SMALL}, "small", SMALL),
        ({"tpm_shield": BIG, "/small/tpm_shield": SMALL}, "", BIG),
        ({"tpm_shield": BIG, "/small/tpm_shield": SMALL}, "third", BIG),
        ({"/big/**": BIG, "/small/*": SMALL}, "big", BIG),
        ({"/small/**": SMALL, "/**/tpm_shield": BIG}, "small", {**BIG, **SMALL}),
        ({"/**": {"grip": 3}, **TWO_ROBOTS}, "third", {"grip": 3}),
        ({"/big/tpm_shield": BIG, "/small/tpm_monitor": {"margin": 1}}, "small", {}),
        ({"/big/tpm_shield": BIG, "/camera/**": {"exposure": 1}}, None, BIG),
        ({"/a/tpm_shield": BIG, "/b/tpm_shield": BIG}, None, BIG),
        ({"tpm_monitor": {"margin": 1}, "/big/tpm_shield": BIG}, "", BIG),
    ],
)
def test_each_robot_gets_its_own_section(write, sections, namespace, expected):
    assert shield(write(sections), namespace) == expected


@pytest.mark.parametrize("name", ["tpm_shield", "/car1/tpm_shield", "/*/tpm_shield", "/**", "/*", "/a/**"])
@pytest.mark.parametrize("namespace", [None, "", "car1", "/fleet/car2"])
def test_a_file_for_one_robot_applies_in_any_namespace(write, name, namespace):
    assert shield(write({name: BIG}), namespace) == BIG


@pytest.mark.parametrize("namespace", ["/fleet/a", "/fleet/b", "/fleet/b/c", "/depot/a"])
def test_wildcards_match_as_in_rclpy(write, graph_if_ros, namespace):
    from rclpy.node import Node

    sections = {
        "/**": {"length": 1},
        "/fleet/**": {"width": 2},
        "/fleet/*/tpm_shield": {"grip": 3},
        "/**/a/tpm_shield": {"braking": 4},
        "/fleet/b/*": {"buffer": 5},
    }
    file = write(sections)
    node = Node(
        "tpm_shield",
        namespace=namespace,
        cli_args=["--ros-args", "--params-file", file],
        automatically_declare_parameters_from_overrides=True,
    )
    by_ros = {
        name: node.get_parameter(name).value for name in ShieldSettings.options() if node.has_parameter(name)
    }
    node.destroy_node()
    assert shield(file, namespace) == by_ros


@pytest.fixture
def graph_if_ros(request):
    pytest.importorskip("rclpy", reason="rclpy is not installed")
    return request.getfixturevalue("graph")


def test_a_robot_is_never_guessed(write):
    file = write(TWO_ROBOTS)
    with pytest.raises(SettingError, match="/big, /small; choose one with --namespace"):
        shield(file)
    with pytest.raises(SettingError, match="none for the namespace bigg"):
        shield(file, "bigg")
    assert given_shield_parameters(flags("--params", file, "--namespace", "big")) == BIG
    with pytest.raises(SettingError, match="give one with --params"):
        given_parameters(flags("--namespace", "big"))


def test_nested_namespaces(outside_data):
    file = outside_data / "faults/two_robots.yaml"
    assert shield(file, "big") == BIG
    assert read_parameters(file, "tpm_monitor", MonitorSettings, namespace="small") == {"margin": 0.2}


def test_what_both_nodes_have_is_given_once(write):
    monitor = {"map_frame": "world", "display_rate": 5, "odom_timeout": 1, "margin": 2}
    file = write({"tpm_monitor": monitor, "tpm_shield": {"odom_frame": "o", "display_rate": 2}})
    arguments = flags("--params", file, "--unknown-is-free")
    both = {"map_frame": "world", "odom_frame": "o", "unknown_is_free": True}
    assert given_parameters(arguments) == {**monitor, **both}
    assert given_shield_parameters(arguments) == {"display_rate": 2, **both}


def test_shipped_files_by_name(tmp_path, monkeypatch, write):
    assert list(shipped_files()) == sorted(file.stem for file in ROOT.glob("config/*.yaml"))
    monkeypatch.chdir(tmp_path)
    assert shield("car") == shield(ROOT / "config/car.yaml") != {}
    with pytest.raises(SettingError, match="the shipped files are .*car"):
        shield("cart")
    Path(write({"tpm_shield": BIG})).rename("car")
    assert shield("car") == BIG


def test_shipped_files_of_an_install(tmp_path):
    packages = tmp_path / "lib/python3/site-packages"
    shutil.copytree(ROOT / "tpm_monitor", packages / "tpm_monitor")
    shutil.copytree(ROOT / "config", tmp_path / "share/tpm_monitor/config")
    code = "from tpm_monitor.settings.parameter_file import find_file; print(find_file('car'))"
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=packages, text=True)
    assert Path(printed.strip()).samefile(tmp_path / "share/tpm_monitor/config/car.yaml")


def test_aliases_cannot_make_a_file_endless(tmp_path):
    rows = ["l0: &l0 {a: 1}"]
    rows += [f"l{i}: &l{i} {{{', '.join(f'k{k}: *l{i - 1}' for k in range(9))}}}" for i in range(1, 12)]
    (tmp_path / "p.yaml").write_text("\n".join(rows))
    with pytest.raises(SettingError, match="p.yaml"):
        shield(tmp_path / "p.yaml")
