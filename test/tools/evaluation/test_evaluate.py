import json
import math

import numpy as np
import pytest
from support.text_logs import circle, hall, toward_wall, write_log

from tpm_monitor.maps.files import save_map
from tpm_monitor.tools.cli.main import main

pytest.importorskip("tqdm", reason="the offline tools need the tools extra")


@pytest.fixture
def evaluate(capsys):
    """Runs the command, and returns its results by (group, predictor)."""

    def run(*words):
        assert main(["evaluate", *map(str, words), "--json"]) == 0
        results = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)["results"]
        return {(row["group"], row["predictor"]): row for row in results}

    return run


@pytest.fixture
def index(tmp_path):
    save_map(hall(), tmp_path / "hall.yaml")
    write_log(tmp_path / "wall.csv", toward_wall(500) + [(5 + i / 100, 10, 0) for i in range(50)])
    write_log(tmp_path / "parabola.csv", [(i / 100, (i / 100) ** 2, 0) for i in range(300)])
    rows = [("wall.csv", "hall.yaml", "a", "monday"), ("parabola.csv", "", "b", "monday")]
    return write_log(tmp_path / "index.csv", rows, "File,Map,Controller,Day")


def test_an_index_is_grouped_by_controller_and_pooled(index, evaluate):
    results = evaluate(index, "--predictors", "ttc", "taylor")
    wall, parabola, pooled = (results[group, "ttc"] for group in ("a", "b", "all"))
    assert [wall[key] for key in ("tp", "fp", "fn", "f1", "q")] == pytest.approx([22, 0, 0, 1, 50])
    assert (parabola["end_error"], parabola["f1"], parabola["tp"]) == (pytest.approx(0.255), None, None)
    assert results["b", "taylor"]["end_error"] == pytest.approx(0.5 * 0.01)
    assert pooled["end_error"] == pytest.approx((400 * wall["end_error"] + 150 * 0.255) / 550)
    assert list(evaluate(index, "--group", "Day", "--predictors", "ttc")) == [("monday", "ttc")]


def test_the_table_has_a_row_for_each_predictor(index, capsys):
    assert main(["evaluate", str(index.parent / "parabola.csv")]) == 0
    header, _, *rows = capsys.readouterr().out.splitlines()[2:]
    assert "End error" in header and "F1" not in header and "0.255" in rows[0]
    assert [row.split("|")[3].strip() for row in rows] == ["ttc", "taylor", "auto"]


def test_replay_gives_the_same_figures(tmp_path, index, evaluate, capsys):
    log = write_log(tmp_path / "circle.csv", circle(300, rate=40), "t,x,y,yaw")
    flags = [str(log), "--map", str(tmp_path / "hall.yaml"), "--margin", "2.3"]
    row = evaluate(*flags, "--predictors", "auto")["circle.csv", "auto"]
    main(["replay", *flags, "--json"])
    summary = json.loads(capsys.readouterr().out)
    for key in ("scored", "end_error", "coverage", "f1", "tnr"):
        assert summary[key] == pytest.approx(row[key])


def test_a_bag_is_checked_on_the_map_but_scored_in_its_own_frame(tmp_path, index, evaluate):
    from support.bags import ROS2, write_bag

    entries = [("/odom", ROS2.pose_stamped(10 + t, x, y, frame="odom")) for t, x, y in toward_wall(300)]
    entries.insert(130, ("/tf", ROS2.tf("map", "odom", 5.0, 1.0)))
    entries.insert(110, ("/tf", ROS2.tf("map", "odom", 1.0, 0.0, 0.5)))
    write_bag(tmp_path / "bag", entries)
    row = evaluate(tmp_path / "bag", "--map", tmp_path / "hall.yaml", "--predictors", "ttc")["bag", "ttc"]
    assert row["end_error"] < 1e-5 and (row["tp"], row["fp"], row["f1"]) == (22, 0, 1)


def test_noise_is_seeded_and_has_the_stated_size(tmp_path, evaluate):
    log = write_log(tmp_path / "line.csv", toward_wall(3000))
    first, again, other = (
        evaluate(log, "--predictors", "ttc", "--noise", "--seed", seed)["line.csv", "ttc"]["end_error"]
        for seed in (1, 1, 2)
    )
    assert first == again != other
    assert first == pytest.approx(0.01 * math.hypot(51, 50) * math.sqrt(math.pi / 2), rel=0.04)


def test_message_steps_ignore_the_stamps(tmp_path, evaluate):
    log = write_log(tmp_path / "slow.csv", [(i / 20, (i / 20) ** 2, 0) for i in range(60)])
    row = evaluate(log, "--predictors", "ttc", "--message-steps")["slow.csv", "ttc"]
    assert row["end_error"] == pytest.approx(0.5**2 + 0.5 * 0.05)


def test_a_dropout_counts_against_the_monitor(tmp_path, evaluate):
    samples = toward_wall(400)
    row = evaluate(write_log(tmp_path / "a.csv", samples[:200] + samples[250:]), "--predictors", "ttc")
    assert (row["a.csv", "ttc"]["scored"], row["a.csv", "ttc"]["end_error"]) == (200, pytest.approx(1 / 200))


def test_state_columns_take_their_own_period(tmp_path, evaluate):
    rows = [(run, f"{i / 30:.6f}", 3000 - 16 * (i / 30) ** 2) for run in "ab" for i in range(450)]
    log = write_log(tmp_path / "fall.csv", rows, "flight,t,alt")
    results = evaluate(log, "--states", "alt=1000:", "--run-column", "flight", "--warm-up", 0.33)
    ttc, lookahead = results["fall.csv", "ttc"], 50 / 30
    assert (ttc["runs"], ttc["scored"]) == (2, 2 * 390)
    assert ttc["min_level_error"] == pytest.approx(16 * lookahead * (lookahead + 1 / 30), rel=1e-4)
    assert results["fall.csv", "auto"]["min_level_error"] < 1


def test_figures_are_drawn_and_add_no_rows(index, tmp_path, evaluate):
    pytest.importorskip("matplotlib", reason="figures need the tools extra")
    from PIL import Image

    results = evaluate(index, "--predictors", "ttc", "--figures", tmp_path / "figures")
    assert {predictor for _, predictor in results} == {"ttc"}
    for name in ("errors.png", "states.png"):
        with Image.open(tmp_path / "figures" / name) as image:
            assert np.asarray(image).std() > 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("index.csv --group car", "no column is called 'car'"),
        ("wall.csv --group car", "needs an index"),
        ("none.csv", "no such file"),
        ("broken.csv", "run 2: the file 'gone.csv' was not found"),
        ("wall.csv --predictors kalman", "no predictor 'kalman'"),
        ("wall.csv --predictors taylor99", "degree must be"),
        ("wall.csv --states x=1", "NAME=LOW:HIGH"),
        ("wall.csv --states x=2:1", "lower bound"),
        ("wall.csv --states z", "no column is called 'z'"),
        ("wall.csv --states x --noise", "are for poses"),
        ("wall.csv --warm-up 60", "nothing to score"),
    ],
)
def test_bad_input_gets_one_line(index, capsys, monkeypatch, words, message):
    monkeypatch.chdir(index.parent)
    write_log(index.parent / "broken.csv", [("wall.csv", ""), ("gone.csv", "")], "file,map")
    assert main(["evaluate", *words.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


# The figures below come from a separate implementation: errors must agree to 2 %, and rates to 0.02.
GYM = {
    50: {"pp": [0.161, 0.067, 0.941, 0.984, 0.547, 0.791], "ftg": [0.146, 0.062, 0.999, 0.997, 0.442, 0.821]},
    100: {"pp": [0.615, 0.381, 0.701, 0.855, 0.426, 0.514], "ftg": [0.558, 0.336, 0.743, 0.939, 0.12, 0.374]},
}
UNEVEN = {
    "bridge/spielberg_idle": [1.18, 39.5],
    "cars/ipz20_laps.csv": [0.59, 1.45],
    "cars/levine_pf.csv": [0.79, 5.22],
    "cars/drift_mocap.csv": [0.34, 0.36],
}


@pytest.mark.parametrize("horizon", GYM)
def test_gym_baselines(outside_data, evaluate, horizon):
    results = evaluate(outside_data / "gym/index.csv", "--predictors", "ttc,taylor", "--horizon", horizon)
    for group, expected in GYM[horizon].items():
        found = [
            results[group, name][key] for key in ("end_error", "tnr", "f1") for name in ("ttc", "taylor")
        ]
        assert found[:2] == pytest.approx(expected[:2], rel=0.02)
        assert found[2:] == pytest.approx(expected[2:], abs=0.02)


def test_f16_baselines(outside_data, evaluate):
    flags = "--states alt=1000:45000 --run-column run --warm-up 0.33 --predictors ttc taylor taylor3 taylor4"
    results = evaluate(outside_data / "f16/gcas.csv.gz", *flags.split())
    assert [row["min_level_error"] for row in results.values()] == pytest.approx(
        [17.9, 5.7, 6.2, 15.7], rel=0.02
    )


@pytest.mark.parametrize("log", UNEVEN)
def test_baselines_on_uneven_input(outside_data, evaluate, log):
    if log.startswith("bridge"):
        pytest.importorskip("rosbags", reason="bags need the tools extra")
    results = evaluate(outside_data / log, "--predictors", "ttc", "taylor", "--message-steps")
    assert [row["end_error"] for row in results.values()] == pytest.approx(UNEVEN[log], rel=0.02)
