import csv
import io
import json
import math
import sys
import tracemalloc

import numpy as np
import pytest
from support.text_logs import WALL, circle, hall, toward_wall, write_log

from tpm_monitor import Clearance, MonitorSettings
from tpm_monitor.maps.files import save_map
from tpm_monitor.tools.cli.main import main
from tpm_monitor.tools.scoring import rolling_score

pytest.importorskip("tqdm", reason="the offline tools need the tools extra")


@pytest.fixture
def hall_map(tmp_path):
    save_map(hall(), tmp_path / "hall.yaml")
    return tmp_path / "hall.yaml"


@pytest.fixture
def replay(capsys, tmp_path):
    """Runs the command, and returns its summary and the rows of its CSV."""

    def run(*words):
        out = tmp_path / "out.csv"
        assert main(["replay", *map(str, words), "--json", "--csv", str(out)]) == 0
        summary = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
        return summary, list(csv.DictReader(out.read_text().splitlines()))

    return run


def refusal(capsys, *words):
    assert main(["replay", *map(str, words)]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    return line


def test_a_drive_into_a_wall_is_foreseen_by_one_look_ahead(tmp_path, hall_map, replay):
    summary, rows = replay(
        write_log(tmp_path / "a.csv", toward_wall()), "--map", hall_map, "--predictor", "ttc"
    )
    (episode,) = summary["episodes"]
    assert episode == pytest.approx({"start": 4.28, "end": 4.77, "outcome": "violation", "lead_time": 0.5})
    assert (summary["false_alarms"], summary["missed"]) == (0, 0)
    assert summary["end_error"] < 1e-9
    row = {key: float(value) for key, value in rows[450].items() if key not in ("status", "cause")}
    assert (row.pop("alarm"), row.pop("time_to_collision")) == (1, pytest.approx(0.36, abs=0.021))
    expected = {"t": 4.5, "x": 9, "y": 0, "clearance": WALL - 9, "min_clearance": WALL - 10, "x_end": 10}
    assert row == pytest.approx(
        {**expected, "time_to_violation": 0.28, "y_end": 0, "radius_end": 0}, abs=1e-5
    )
    assert (rows[0]["status"], rows[0]["x_end"], rows[200]["time_to_violation"]) == ("unknown", "", "inf")


def test_a_stop_short_of_the_wall_is_a_false_alarm(tmp_path, hall_map, capsys):
    log = write_log(tmp_path / "a.csv", [(t, min(x, 9.0), y) for t, x, y in toward_wall(600)])
    assert main(["replay", str(log), "--map", str(hall_map), "--predictor", "ttc"]) == 0
    text = capsys.readouterr().out
    assert "Violations: 0" in text and "false alarms: 1" in text and "4.28      4.50  false alarm" in text


def test_without_a_map_the_error_is_that_of_the_closed_form(tmp_path, replay):
    log = write_log(tmp_path / "a.csv", [(i / 100, (i / 100) ** 2, 0) for i in range(300)])
    summary, rows = replay(log, "--predictor", "ttc")
    assert summary["end_error"] == pytest.approx(0.5**2 + 0.5 * 0.01)
    assert (summary["scored"], summary["false_alarms"], rows[-1]["clearance"]) == (150, None, "")


def test_the_rows_are_the_verdicts_of_the_nodes_monitor(tmp_path, hall_map, replay):
    samples = circle(200)
    _, rows = replay(write_log(tmp_path / "a.csv", samples, "t,x,y,yaw"), "--map", hall_map)
    monitor = MonitorSettings().build_monitor(Clearance(hall()))
    verdict = [monitor.update(t, pose) for t, *pose in samples][-1]
    written = [float(rows[-1][key]) for key in ("x_end", "y_end", "radius_end", "min_clearance")]
    assert written == [*verdict.states[-1, :2], verdict.radius[-1], verdict.min_level + 0.5]


@pytest.mark.parametrize("predictor", ["auto", "taylor"])
def test_changing_the_future_changes_no_earlier_verdict(tmp_path, hall_map, replay, predictor):
    samples = np.array(circle(450, rate=50))
    samples[:, 1:] += np.random.default_rng(0).normal(0, 0.005, (450, 3))
    changed = samples[:420].copy()
    changed[380:] *= (1.01, 1.2, 0.7, -1)
    flags = "--map", hall_map, "--predictor", predictor, "--margin", 2
    _, before = replay(write_log(tmp_path / "a.csv", samples, "t,x,y,yaw"), *flags)
    _, after = replay(write_log(tmp_path / "b.csv", changed, "t,x,y,yaw"), *flags)
    assert before[:380] == after[:380] and before[380] != after[380]


def test_bad_samples_and_jumps_keep_their_rows_and_add_no_error(tmp_path, replay):
    line = toward_wall(200)
    teleported = [(t + 2, x, y + 30) for t, x, y in line]
    samples = [*line[:120], line[119], (1.195, "nan", 0), *line[120:], *teleported, *line]
    summary, rows = replay(write_log(tmp_path / "a.csv", samples), "--predictor", "ttc")
    assert [float(row["t"]) for row in rows] == [sample[0] for sample in samples]
    assert [row["cause"] for row in rows[120:122]] == ["repeated stamp", "invalid sample"]
    # Only the first sample after each break has no prediction, and so misses by a metre.
    assert (summary["breaks"], summary["scored"]) == (2, 350)
    assert summary["end_error"] == pytest.approx(2 / 350)


def test_a_blank_yaw_keeps_the_last_one(tmp_path, replay):
    samples = [(t, x, y, "" if i % 7 == 6 else 3.0) for i, (t, x, y) in enumerate(toward_wall(200))]
    _, rows = replay(write_log(tmp_path / "a.csv", samples, "t,x,y,yaw"), "--predictor", "ttc")
    assert all(row["x_end"] for row in rows[1:])


def test_flags_override_the_parameter_file(tmp_path, hall_map, replay):
    params = tmp_path / "params.yaml"
    params.write_text(f"tpm_monitor:\n  ros__parameters: {{map_file: {hall_map}, horizon: 20, margin: 1}}")
    log = write_log(tmp_path / "a.csv", toward_wall())
    summary, _ = replay(log, "--params", params, "--horizon", 30, "--predictor", "ttc", "--no-route-memory")
    assert summary["episodes"][0]["start"] == pytest.approx(4.53 - 0.3)
    assert summary["settings"]["route_memory"] is False


def test_another_frame_is_refused_unless_said_to_agree(tmp_path, hall_map, replay, capsys):
    log = write_log(tmp_path / "a.csv", [(*row, "odom") for row in toward_wall(50)], "t,x,y,frame_id")
    assert "'odom' and the map is in 'map'" in refusal(capsys, log, "--map", hall_map)
    assert replay(log, "--map", hall_map, "--same-frame")[0]["statuses"]["safe"] > 0


def test_an_unstated_frame_and_a_line_off_the_map_are_pointed_out(tmp_path, hall_map, replay):
    log = write_log(tmp_path / "a.csv", [(t, x, 50) for t, x, _ in toward_wall(50)])
    assumed, suspect = replay(log, "--map", hall_map)[0]["notes"]
    assert "names no frame" in assumed and "100% of the poses" in suspect


def test_a_jump_of_the_transform_moves_the_verdict_but_is_no_error(tmp_path, hall_map, replay):
    from support.bags import ROS2, write_bag

    entries = [("/odom", ROS2.pose_stamped(10 + t, x, y, frame="odom")) for t, x, y in toward_wall(250)]
    entries.insert(150, ("/tf", ROS2.tf("map", "odom", 2.0, 0.0)))
    entries.insert(5, ("/tf", ROS2.tf("map", "odom", 1.0, -3.0, math.pi / 2)))
    write_bag(tmp_path / "bag", entries)
    summary, rows = replay(tmp_path / "bag", "--map", hall_map, "--predictor", "ttc")
    assert {(row["status"], row["cause"], row["x"]) for row in rows[:5]} == {("unknown", "no transform", "")}
    places = [[float(rows[i][key]) for key in ("x", "y", "x_end", "y_end")] for i in (100, 200)]
    assert np.allclose(places, [[1, -1, 1, 0], [6, 0, 7, 0]])
    assert summary["end_error"] < 1e-6


@pytest.mark.parametrize("frame", ["map", "odom"])
def test_the_bags_own_map_is_used_only_in_its_frame(tmp_path, replay, frame):
    from support.bags import ROS2, write_bag

    write_bag(tmp_path / "bag", [("/map", ROS2.grid(np.zeros((20, 20)))), *ROS2.drive(3, frame=frame)])
    summary, rows = replay(tmp_path / "bag")
    assert bool(summary["map"]) == bool(rows[0]["clearance"]) == (frame == "map")
    assert any("map is not used" in note for note in summary["notes"]) == (frame == "odom")


def test_a_failed_run_leaves_the_old_output_and_nothing_else(tmp_path, capsys):
    log, out = write_log(tmp_path / "a.csv", [(0, "nan", 0), (0.1, "nan", 0)]), tmp_path / "out.csv"
    out.write_text("old")
    assert "no sample has a finite" in refusal(capsys, log, "--csv", out)
    assert out.read_text() == "old" and set(tmp_path.iterdir()) == {log, out}


def test_outputs_that_would_do_harm_are_refused(tmp_path, capsys):
    log = write_log(tmp_path / "a.csv", toward_wall(5))
    (tmp_path / "link.csv").symlink_to(log)
    assert "is an input" in refusal(capsys, log, "--csv", tmp_path / "link.csv")
    assert "is a folder" in refusal(capsys, log, "--csv", tmp_path)
    assert "two outputs" in refusal(capsys, log, "--csv", tmp_path / "b", "--report", tmp_path / "b")


def test_memory_does_not_grow_with_the_log(tmp_path, monkeypatch):
    monkeypatch.setattr(rolling_score, "ROWS_PER_BLOCK", 256)
    peaks = []
    for count in (500, 1000, 5000):  # the first one pays for the imports
        log = write_log(tmp_path / "a.csv", toward_wall(count))
        tracemalloc.start()
        main(["replay", str(log), "--predictor", "ttc", "--coverage", "0", "--csv", str(tmp_path / "b.csv")])
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 4000 * 16


def test_raw_odometry_of_a_real_export_gets_a_loud_warning(outside_data, replay):
    log, grid = (
        outside_data / "exports/plotjuggler.csv",
        outside_data / "maps/upenn_levine_2nd/levine_2nd.yaml",
    )
    for topic, is_suspect in (("/odom", True), ("/pf/pose/odom", False)):
        summary, _ = replay(log, "--map", grid, "--topic", topic, "--predictor", "ttc")
        assert any(note.startswith("WARNING") for note in summary["notes"]) == is_suspect


def test_a_name_that_the_terminal_cannot_show_is_escaped(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.stdout", io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True))
    assert main(["replay", str(write_log(tmp_path / "Zürich.csv", toward_wall(5)))]) == 0
    assert rb"Z\xfcrich.csv" in sys.stdout.buffer.getvalue()
