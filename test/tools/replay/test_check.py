import json
import math
import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.browser import result_in_browser
from support.text_logs import table

pytest.importorskip("tqdm", reason="the offline tools need the tools extra")


def two_climbs(path):
    """The first stops short of 2, and the second passes it at 7.005 s."""
    times = np.arange(800) / 100
    heights = np.interp(times, [0, 1.9, 3, 4, 5.005, 8.005], [0, 1.9, 1.9, 0, 0, 3])
    return table(path, "t,height (m)", zip(times, heights))


def test_violations_with_lead_times_and_false_alarms(check, tmp_path):
    log, signals = two_climbs(tmp_path / "log.csv"), {"z": "height (m)"}
    status, out, _, rows = check(log, signals, {"top": "z < 2", "floor": "z > -5"})
    assert status == 1 and "Violations: 1, of top" in out and out.count("came to nothing") == 1
    assert float(re.search(r"7\.01 +7\.99 +violation, lead time (\S+) s", out)[1]) == pytest.approx(0.5, 0.1)
    assert len(rows) == 800 and list(rows[0])[:4] == ["t", "top_status", "top_level", "top_time_to_violation"]
    assert (rows[0]["top_status"], rows[680]["top_status"], rows[680]["t"]) == ("unknown", "warning", "6.8")
    assert float(rows[680]["top_level"]) == pytest.approx(0.205)
    assert float(rows[680]["top_time_to_violation"]) == pytest.approx(0.205, abs=0.02)

    status, out, *_ = check(log, signals, {"top": "z < 3"}, "--json")
    assert status == 0 and json.loads(out)["rules"]["top"]["lowest_level"] == pytest.approx(0.015)


def test_a_rule_that_was_never_known_does_not_pass(check, tmp_path):
    log = table(tmp_path / "log.csv", "t,x,y", [(step / 10, 0, "nan") for step in range(20)])
    status, _, errors, rows = check(log, {}, {"a": "x < 1", "b": "y < 1"})
    assert status == 2 and "rule 'b' was unknown throughout" in errors
    assert (rows[-1]["a_status"], rows[-1]["b_cause"]) == ("safe", "invalid sample")


def test_a_misspelt_column_is_answered_with_those_that_exist(check, tmp_path):
    status, _, errors, rows = check(two_climbs(tmp_path / "log.csv"), {"z": "heigth"}, {"top": "z < 2"})
    assert (status, rows) == (2, None)
    assert errors.endswith("rule 'top': signal 'z': there is no column 'heigth'; there are: t, height (m)\n")


def test_quaternion_columns_offer_their_angles(check, tmp_path):
    quaternion = Rotation.from_euler("xyz", [0.3, -0.5, 2.0]).as_quat()
    log = table(tmp_path / "log.csv", "t,qx,qy,qz,qw", [(step / 10, *quaternion) for step in range(9)])
    rows = check(log, {}, {name: f"{name} > 0" for name in ("roll", "pitch", "yaw")})[3]
    levels = [float(rows[-1][f"{name}_level"]) for name in ("roll", "pitch", "yaw")]
    assert levels == pytest.approx([0.3, -0.5, 2.0])


def test_an_export_of_two_topics_takes_the_nodes_paths(check, tmp_path):
    rows = [(step / 100, *((1, "") if step % 5 else ("", 4))) for step in range(100)]
    log = table(tmp_path / "log.csv", "__time,/joint_states/elbow/position,/battery/voltage", rows)
    signals = {"elbow": "/joint_states.position[elbow]", "volts": "/battery.voltage"}
    status, _, _, rows = check(log, signals, {"both": "elbow < volts"})
    assert (status, rows[-1]["both_status"], rows[-1]["both_level"]) == (0, "safe", "3.0")


def test_an_exports_degrees_are_not_taken_for_a_quaternions_yaw(check, tmp_path):
    header = ",".join(["__time", *(f"/imu/orientation/{name}" for name in (*"xyzw", "yaw_deg"))])
    rows = [(step / 10, 0, 0, math.sin(0.5), math.cos(0.5), 57.3) for step in range(9)]
    rows = check(
        table(tmp_path / "log.csv", header, rows), {"yaw": "/imu/orientation/yaw"}, {"a": "yaw > 0"}
    )[3]
    assert float(rows[-1]["a_level"]) == pytest.approx(1)


def robot_bag(path, storage):
    """A type that only the bag defines, at 10 Hz and with no header, beside odometry at 50 Hz."""
    from rosbags.typesys import get_types_from_msg
    from support import bags

    messages = bags.ROS1 if storage == "ros1" else bags.ROS2
    for name, text in (
        ("Motor", "string name\nfloat32 heat"),
        ("Motors", "acme/Motor[] motors\nint16[2] rpm"),
    ):
        messages.store.register(get_types_from_msg(text, f"acme/msg/{name}"))
    entries = []
    for step in range(150):
        entries.append(("/drone/odom", messages.odometry(10 + step / 50, step / 50, 0.0, 2.5 + step / 100)))
        if step % 5 == 0:
            motors = [messages.make("acme/Motor", *each) for each in (("left", 20.0), ("right", 30.0))]
            entries.append(("/motors", messages.make("acme/Motors", motors, np.array([7, 8], np.int16))))
    bags.write_bag(path, entries, storage, spacing=1 / 60)
    return path


@pytest.mark.parametrize("storage", ["mcap", "sqlite3", "ros1"])
def test_a_bag_is_read_by_its_own_definitions(check, tmp_path, storage):
    pytest.importorskip("rosbags", reason="bags need the tools extra")
    bag = robot_bag(tmp_path / ("robot.bag" if storage == "ros1" else "robot"), storage)
    sources = {
        "/drone/odom.pose.pose.position.x": 2.98,
        "/drone/odom/pose/pose/position/x": 2.98,
        "/drone/odom.pose.pose.orientation.yaw": 3.99 - math.tau,
        "/motors.motors[right].heat": 30,
        '/motors.motors[:]{name=="left"}.heat': 20,
        "/motors.rpm[-1]": 8,
        "/motors/rpm.0": 7,
    }
    signals = {f"s{number}": source for number, source in enumerate(sources)}
    rules = {**{name: f"{name} > -4" for name in signals}, "mixed": "s0 < s3 / 12"}
    status, out, _, rows = check(bag, signals, rules, "--json")
    assert [float(rows[-1][f"{name}_level"]) - 4 for name in signals] == pytest.approx(list(sources.values()))
    summary = json.loads(out)
    (violation,) = summary["rules"]["mixed"]["episodes"]
    assert (status, summary["violations"], len(rows)) == (1, 1, 180)
    assert (violation["start"], violation["lead_time"]) == pytest.approx((12.51, 0.5), abs=0.05)

    for source, complaint in {
        "/motors.motors[0].haet": "no field 'haet'; there are: name, heat",
        "/motors.motors[rear].heat": "no name 'rear'; there are: left, right",
        "/motor.rpm[0]": "no topic '/motor'; there are: /drone/odom, /motors",
        "/motors.rpm": "it is a list",
    }.items():
        status, _, errors, _ = check(bag, {"x": source}, {"hot": "x < 1"})
        assert status == 2 and errors.count("\n") == 1 and "rule 'hot'" in errors and complaint in errors


def test_the_report_plots_each_level_with_its_warnings(check, tmp_path):
    pytest.importorskip("plotly", reason="the report needs the tools extra")
    log, page = two_climbs(tmp_path / "<i>log.csv"), tmp_path / "page.html"
    check(log, {"z": "height (m)"}, {"top": "z < 2 # </script><i>", "floor": "z > -5"}, "--report", page)
    shown = result_in_browser(
        page,
        """const [top_, floor] = [...document.querySelectorAll(".plot")].map(plot => plot.data);
        const lastBand = plot => plot.find(trace => trace.name === "warning").x.slice(-6, -3);
        return [document.querySelector("h2").textContent, document.querySelectorAll("i").length,
                Math.min(...top_.find(trace => trace.name === "level").y),
                lastBand(top_), lastBand(floor)];""",
    )
    assert shown == ["top: z < 2", 0, -0.985, [6.51, 6.51, 7.01], []]


def test_each_violation_has_its_own_depth(check, tmp_path):
    times = np.arange(900) / 100
    log = table(tmp_path / "log.csv", "t,z", zip(times, np.interp(times, [0, 2, 4, 6, 9], [0, 2.5, 0, 4, 0])))
    printed = check(log, {"z": "z"}, {"top": "z < 2"})[1]
    assert re.findall("depth (.*)", printed) == ["0.5", "2"]
