import csv
import json

import numpy as np
import pytest
from support.browser import result_in_browser
from support.worlds import room

from tpm_monitor.maps.files import save_map
from tpm_monitor.tools.cli.main import main

pytest.importorskip("tqdm", reason="the offline tools need the tools extra")

NOSE_TOUCHES = 2 - 0.29  # the pose's x


@pytest.fixture
def replay(tmp_path, capsys):
    """A car drives at 3 m/s, straight at a wall at x = 2, until its pose is at `end`."""

    def run(*flags, end=1.66, status=0):
        save_map(room(wall_at=2), tmp_path / "map.yaml")
        rows = (f"{step / 50},{x},0,0\n" for step, x in enumerate(np.arange(-5, end, 3 / 50)))
        log = tmp_path / "<i>log.csv"
        log.write_text("t,x,y,yaw\n" + "".join(rows))
        assert (
            main(["shield-replay", str(log), "--map", str(tmp_path / "map.yaml"), *map(str, flags)]) == status
        )
        return capsys.readouterr()

    return run


def test_the_safe_speed_is_that_from_which_the_brakes_would_do(replay, tmp_path):
    replay("--csv", tmp_path / "out.csv")
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    probed = [row for row in rows if row["safe_speed"]]
    assert len(rows) == 111 and len(probed) > 1 and {row["mode"] for row in probed} == {"fallback"}
    for row in probed:
        metres = max(NOSE_TOUCHES - float(row["x"]), 0)
        # With a moment to react and a buffer it is less than the brakes alone allow, but not far less.
        assert (2 * 9 * max(metres - 0.45, 0)) ** 0.5 <= float(row["safe_speed"]) < (2 * 9 * metres) ** 0.5
        assert (float(row["asked_speed"]), float(row["sent_speed"])) == pytest.approx((3, 0))


def test_corrections_count_as_takeovers_and_begin_earlier(replay):
    (braked,) = json.loads(replay("--json").out)["takeovers"]
    summary = json.loads(replay("--json", "--correct").out)
    (corrected,) = summary["takeovers"]
    assert corrected["x"] < braked["x"] and list(corrected)[:6] == ["t", "x", "y", "speed", "room", "cause"]
    assert summary["seconds_by_mode"]["correcting"] > 0
    assert summary["seconds_overridden"] == pytest.approx(corrected["duration"])
    assert corrected["duration"] == pytest.approx(summary["seconds"] - corrected["t"])
    assert "(correcting 0." in replay("--correct").out


def test_a_car_file_is_used_and_left_as_it_is(replay, tmp_path):
    file = tmp_path / "car.yaml"
    assert "there is no car_file" in replay("--car-file", file, end=-4).err
    (usual,) = json.loads(replay("--json").out)["takeovers"]
    file.write_text(text := "tpm_shield:\n  ros__parameters:\n    braking: 3.0\n")
    (feeble,) = json.loads(replay("--json", "--car-file", file).out)["takeovers"]
    assert feeble["x"] < usual["x"] - 0.3 and file.read_text() == text
    file.write_text("{")
    assert "not YAML" in replay("--car-file", file, status=2).err and file.read_text() == "{"


def test_the_report_shows_where_why_and_by_how_much(replay, tmp_path):
    pytest.importorskip("plotly", reason="the report needs the tools extra")
    (takeover,) = json.loads(replay("--json", "--correct", "--report", tmp_path / "page.html").out)[
        "takeovers"
    ]
    first_x, readout, tags = result_in_browser(
        tmp_path / "page.html",
        """[...element("events").querySelectorAll("button")].find
            (each => /wall ahead/.test(each.textContent)).click();
        return [element("near").data.at(-1).x[0], element("readout").textContent,
                document.querySelectorAll("i").length];""",
    )
    assert first_x == pytest.approx(takeover["x"], abs=1e-3) and tags == 0
    assert "would have said “correcting: wall ahead”" in readout


def test_the_room_is_the_least_of_the_whole_takeover(replay, tmp_path):
    (tmp_path / "car.yaml").write_text(
        "tpm_shield:\n  ros__parameters:\n    braking: 1.5\n    latency: 0.6\n"
    )
    flags = "--params", tmp_path / "car.yaml"
    (takeover,) = json.loads(replay("--json", *flags).out)["takeovers"]
    assert takeover["duration"] > 0.7 and takeover["room"] < 0.15 and not takeover["room_is_at_least"]
    assert " >" in replay(*flags, end=-0.6).out


def test_backing_up_is_told_from_stopping(tmp_path, capsys):
    pytest.importorskip("rosbags", reason="bags need the tools extra")
    from support.bags import ROS2, write_bag

    forward = ROS2.make("Twist", ROS2.make("Vector3", 0.08, 0.0, 0.0), ROS2.make("Vector3", 0.0, 0.0, 0.0))
    poses = (ROS2.pose_stamped(10 + step / 25, NOSE_TOUCHES - 0.03, 0.0) for step in range(40))
    entries = [entry for pose in poses for entry in (("/pose", pose), ("/cmd_vel", forward))]
    write_bag(tmp_path / "bag", entries, spacing=1 / 50)
    save_map(room(wall_at=2), tmp_path / "map.yaml")
    flags = ["--map", tmp_path / "map.yaml", "--recover", "--json", "--csv", tmp_path / "out.csv"]
    assert main(["shield-replay", *map(str, [tmp_path / "bag", *flags])]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert summary["takeovers"][0]["mode"] == "recovering" and summary["seconds_by_mode"]["recovering"] > 0.2
    rows = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    assert all(float(row["sent_speed"]) < 0 for row in rows if row["mode"] == "recovering")
