"""Moving objects in what `tpm replay` writes."""

import json
import re

import numpy as np
import pytest
from support.bags import ROS1, rosbag1
from support.object_scenes import HALL, LENGTH, Scene, straight
from support.text_logs import toward_wall, write_log

from tpm_monitor.tools.cli.main import main
from tpm_monitor.tools.evaluation.object_score import Truth, score_objects
from tpm_monitor.tools.replay import report_data, report_view

pytest.importorskip("tqdm", reason="the offline tools need the tools extra")

START, SCANS, RATE = 1000.0, 30, 20.0
AHEAD, SPEED, OWN_SPEED = 2.6, 1.0, 2.2  # of the leader, and of the robot that closes in on it


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    scene, entries = Scene(HALL, straight(0, OWN_SPEED), (straight(AHEAD, SPEED),), RATE, 541), []
    for (t, origin, _, bearings, ranges), _ in scene.scans(SCANS / RATE):
        fields = bearings[0], bearings[-1], bearings[1] - bearings[0], 0.0, 0.0, 0.0, 30.0
        ranges, header = ranges.astype(np.float32), ROS1.header(START + t, "laser")
        entries.append(("/pose", ROS1.pose_stamped(START + t, origin.real, origin.imag)))
        entries.append(("/scan", ROS1.make("sensor_msgs/LaserScan", header, *fields, ranges, ranges[:0])))
    path = tmp_path_factory.mktemp("leader") / "drive.bag"
    with rosbag1.Writer(path) as writer:
        topics = {
            topic: writer.add_connection(topic, message.__msgtype__, typestore=ROS1.store)
            for topic, message in entries[:2]
        }
        for index, (topic, message) in enumerate(entries):
            received = round((START + index / 2 / RATE) * 1e9)
            writer.write(topics[topic], received, ROS1.store.serialize_ros1(message, message.__msgtype__))
    return path


@pytest.mark.parametrize("flags, lookahead", [([], 0.5), (["--horizon", "100"], 1.0)])
def test_each_scan_has_a_row_with_the_centre_and_its_prediction(bag, tmp_path, flags, lookahead):
    assert main(["replay", str(bag), "--obstacles", str(tmp_path / "out.csv"), *flags]) == 0
    header, *rows = (tmp_path / "out.csv").read_text().splitlines()
    t, identity, x, y, vx, vy, x_end, y_end = np.loadtxt(rows[-15:], delimiter=",").T
    assert header == "t,id,x,y,vx,vy,x_end,y_end" and len(set(identity)) == 1
    assert t - START == pytest.approx(np.arange(SCANS - 15, SCANS) / RATE, abs=1e-6)
    true = AHEAD + SPEED * (t - START)
    assert x + 1j * y == pytest.approx(true, abs=0.08) and vx + 1j * vy == pytest.approx(SPEED, abs=0.15)
    assert np.abs(x_end + 1j * y_end - (true + SPEED * lookahead)).mean() < 0.2 * lookahead


def test_a_log_without_scans_gives_a_header_and_a_warning(tmp_path, capsys):
    log, out = write_log(tmp_path / "log.csv", toward_wall(20)), tmp_path / "out.csv"
    assert main(["replay", str(log), "--obstacles", str(out)]) == 0
    assert len(out.read_text().splitlines()) == 1 and "no scan was used" in capsys.readouterr().err
    assert main(["replay", str(log), "--obstacles", str(log)]) != 0
    assert "is an input" in capsys.readouterr().err


def test_the_score_counts_against_the_truth(bag):
    times = np.array([-1.0, 3.0])
    score = score_objects(bag, Truth(START + times, AHEAD + SPEED * times + 0j))
    assert (score.scans, score.visible, score.with_others) == (SCANS, SCANS, 0)
    assert 20 <= score.tracked == len(score.misses) == score_objects(bag).with_others
    assert np.mean(score.misses) < 0.1


def test_a_short_report_without_a_map_keeps_the_alarm_and_shows_the_car(bag, tmp_path, monkeypatch):
    pytest.importorskip("plotly", reason="the report needs the tools extra")
    monkeypatch.setattr(report_data, "MOST_FRAMES", 4)
    assert main(["replay", str(bag), "--report", str(tmp_path / "page.html")]) == 0
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    frame = json.loads(re.search('type="application/json">(.*?)</script>', page)[1])["frames"][-1]
    ahead = AHEAD + (SPEED - OWN_SPEED) * frame["t"]
    time_left = (ahead - LENGTH) / (OWN_SPEED - SPEED)
    assert frame["alarm"] and frame["hits"] == "car"
    assert frame["timeToCollision"] == pytest.approx(time_left, abs=0.06)
    assert 0 < len(frame["scan"][0]) <= report_view.MOST_SCAN_POINTS
    ((path, _),) = frame["paths"]
    centimetres = [max(frame["footprint"][0]), path[0], path[-1], min(frame["hit"][0])]
    metres = [LENGTH / 2, ahead, ahead + SPEED / 2, OWN_SPEED * time_left + LENGTH / 2]
    assert np.array(centimetres) / 100 == pytest.approx(metres, abs=0.1)
