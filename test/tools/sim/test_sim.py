import json
import math

import numpy as np
import pytest
from support.worlds import room

pytest.importorskip("vehiclemodels", reason="the embedded car needs the [tools] extra")

from tpm_monitor import Clearance
from tpm_monitor.core.geometry import Transform
from tpm_monitor.maps.files import save_map
from tpm_monitor.settings.shield import ShieldSettings
from tpm_monitor.shield.command import Command
from tpm_monitor.tools.benchmarks.memory_trials import late_lap
from tpm_monitor.tools.benchmarks.shield_trials import Setup, compare_guards, run_trial
from tpm_monitor.tools.cli.main import main
from tpm_monitor.tools.sim.car import Car
from tpm_monitor.tools.sim.lidar import Lidar
from tpm_monitor.tools.sim.scenarios import random_run


def test_a_steady_turn_has_the_neutral_yaw_rate():
    car = Car(Clearance(room()), Transform())
    for _ in range(400):
        car.step(Command(3, 0.2))
    assert car.twist == pytest.approx((3, 0, 3 * 0.2 / 0.3302), abs=1e-3)


def test_the_car_crashes_when_its_nose_touches():
    car = Car(Clearance(room(wall_at=2)), Transform())
    for _ in range(400):
        car.step(Command(1))
    assert car.crashed and car.pose.x == pytest.approx(2 - 0.29, abs=0.015)


def test_the_lidar_against_a_flat_wall():
    lidar = Lidar(room(wall_at=2), beams=9, field=2.0)
    np.testing.assert_allclose(lidar.scan(Transform(0, 0, 0.2)), 2 / np.cos(lidar.angles + 0.2), atol=0.051)


@pytest.mark.parametrize("controller", ["pp", "ftg"])
def test_healthy_runs_go_round_and_repeat(controller):
    run = random_run(1, controller, 15)
    assert not run.crashed and np.ptp(run.samples[:, 3]) > math.pi
    np.testing.assert_array_equal(random_run(1, controller, 2).samples, run.samples[:200])


def test_the_shield_prevents_every_kind_of_fault_and_leaves_healthy_runs_alone():
    setups = [
        Setup("none"),
        Setup("ittc", threshold=0.4, field=10),
        Setup("auto"),
        Setup("auto", is_noisy=True),
    ]
    free, brake, *shielded = compare_guards(
        range(10), range(2), ShieldSettings(), lambda trials: map(run_trial, trials), setups
    )
    assert free["crashes"] >= 6 and brake["crashes"] < free["crashes"]
    assert [row["interventions"] for row in shielded] == [0, 0]
    assert shielded[0]["crashes"] == 0 and shielded[1]["crashes"] <= 1  # the targets are 97 % and 90 %


def test_default_route_memory_costs_no_warning_time():
    off, default, trusted = np.array([lead for _, lead in late_lap(1, is_noisy=True).leads]).T
    assert (default >= off).all() and trusted.mean() < off.mean()


def test_shield_replay_finds_the_approach_to_a_wall(tmp_path, capsys):
    save_map(room(wall_at=2), tmp_path / "map.yaml")
    (tmp_path / "log.csv").write_text(
        "t,x,y,yaw\n" + "".join(f"{i / 50},{-5 + 3 * i / 50},0,0\n" for i in range(112))
    )
    assert (
        main(["shield-replay", str(tmp_path / "log.csv"), "--map", str(tmp_path / "map.yaml"), "--json"]) == 0
    )
    (takeover,) = json.loads(capsys.readouterr().out)["takeovers"]
    assert 0.5 < 2 - 0.29 - takeover["x"] < 0.9  # braking from 3 m/s takes 0.5 m


def test_the_demo_without_ros(tmp_path, capsys):
    assert main(["demo", "--in-process", "--out", str(tmp_path)]) == 0
    printed = capsys.readouterr().out
    assert "in-process" in printed and "no crash" in printed
    alone, shielded = printed.split("\n\n")[1].splitlines()[1:]
    assert "before the crash" in alone and "a lap in" in shielded and "no crash" in shielded
    assert 0.3 < float(printed.split("the warning came ")[1].split()[0]) < 1
    assert (tmp_path / "demo.png").read_bytes()[1:4] == b"PNG" and (tmp_path / "demo.gif").read_bytes()[
        :3
    ] == b"GIF"


def test_the_benchmark_reports_rows_with_baselines(capsys):
    assert main(["benchmark", "--quick", "--only", "update", "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)
    assert all(row["value"] > 0 for row in rows) and sum(bool(row["baseline"]) for row in rows) == 6
