import json
import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest

pytest.importorskip("vehiclemodels", reason="the embedded car needs the [tools] extra")

from tpm_monitor.core.geometry import Transform
from tpm_monitor.maps.grid import FREE, OCCUPIED, Grid
from tpm_monitor.shield.decision import Mode
from tpm_monitor.tools.benchmarks.cycle import finer_scan, new_supervisor, record, run_cycle
from tpm_monitor.tools.benchmarks.drives import calm_following, stop_and_go
from tpm_monitor.tools.cli.main import main
from tpm_monitor.tools.sim.laser import MOUNT, Laser


def test_a_recorded_drive_has_fallbacks_and_another_car_and_repeats():
    recording = record(stop_and_go(3.0))
    assert {Mode.PASSING, Mode.FALLBACK} <= set(recording.modes) and recording.objects > 0.3
    supervisor = new_supervisor(recording.clearance)
    for cycle, mode in zip(recording.cycles, recording.modes):
        assert run_cycle(supervisor, cycle).mode is mode
        if cycle.t >= 0:
            assert supervisor.front.lidar.stamp == cycle.t, "a cycle that skips its scan would look cheap"


def test_a_finer_scan_of_a_square_room():
    cells = np.pad(np.full((200, 200), FREE, np.int8), 1, constant_values=OCCUPIED)
    grid, pose = Grid(cells, 0.1, Transform(-10.1, -10.1)), Transform(-MOUNT.x)
    scan = finer_scan(Laser(grid, pose), pose, [], 10)
    angles = scan.angle_min + scan.angle_increment * np.arange(10_810)
    errors = scan.ranges - 10 / np.maximum(abs(np.cos(angles)), abs(np.sin(angles)))
    assert np.mean(abs(errors) < 0.04) > 0.96  # the rest are dropouts and the tails of the noise


def test_replay_follows_the_leader_in_the_benchmarks_bag(tmp_path, capsys):
    pytest.importorskip("rosbags", reason="bags need the [tools] extra")
    from tpm_monitor.maps.files import save_map
    from tpm_monitor.tools.benchmarks.scan_bag import write_bag

    stage, bag, objects = calm_following(1.5), tmp_path / "drive.bag", tmp_path / "objects.csv"
    save_map(stage.clearance.grid, tmp_path / "map.yaml")
    write_bag(stage, bag)
    assert main(["replay", str(bag), "--map", str(tmp_path / "map.yaml"), "--obstacles", str(objects)]) == 0
    last, truth = np.genfromtxt(objects, delimiter=",", names=True)[-1], stage.others[0].body.centre
    assert abs(complex(last["x"], last["y"]) - truth) < 0.4


@pytest.mark.skipif(not find_spec("rclpy"), reason="needs rclpy")
def test_both_nodes_are_measured_over_dds():
    command = [sys.executable, "-m", "tpm_monitor", "benchmark", "--quick", "--json", "--minutes", "1"]
    rows = json.loads(subprocess.check_output([*command, "--only", "supervisor", "long-drive"], timeout=120))
    assert sum("baseline: relay" in row["what"] for row in rows) == 7
    assert all(row["value"] > 0 and row["baseline"] > 0 for row in rows[:7])
    memory = next(row for row in rows if row["what"].startswith("their memory"))
    assert memory["value"] == pytest.approx(memory["baseline"], rel=0.1)
