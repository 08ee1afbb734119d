"""Where `tpm check` finds a signal: columns, lists, text, quaternions and PX4's flight logs."""

import math
import struct

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.text_logs import table

pytest.importorskip("tqdm", reason="the offline tools need the tools extra")

XYZW = Rotation.from_euler("xyz", [0.3, -0.5, 2.0]).as_quat()
WXYZ = np.roll(XYZW, 1)


def read(check, log, expected):
    """Holds the last value of each source against the `expected` one."""
    signals = {f"s{number}": source for number, source in enumerate(expected)}
    _, _, errors, rows = check(log, signals, {name: f"{name} >= 0" for name in signals})
    assert rows, errors
    assert [float(rows[-1][f"{name}_level"]) for name in signals] == pytest.approx([*expected.values()], 1e-5)


def refusal(check, log, source):
    status, _, errors, _ = check(log, {"x": source}, {"a": "x < 1"})
    assert status == 2 and errors.count("\n") == 1
    return errors


def test_a_letter_in_another_case_is_never_the_time(check, tmp_path):
    log = table(tmp_path / "log.csv", "t,X", [(step / 10, 90) for step in range(9)])
    assert "there is no column 'T'" in refusal(check, log, "T")
    assert "there is no column" in check(log, {"t": "/motor.heat"}, {"a": "t < 80"})[2]
    assert "column 'X' stands for it" in check(log, {}, {"a": "x < 80"})[2]
    read(check, table(log, "t,T (C)", [(step / 10, 90) for step in range(9)]), {"T": 90})


def test_a_column_called_pi_is_not_ignored(check, tmp_path):
    log = table(tmp_path / "log.csv", "t,x,pi", [(step / 10, 1, 0) for step in range(9)])
    assert "'pi' is a constant" in check(log, {}, {"a": "x < pi"})[2]
    assert check(log, {"x": "x", "pi": "pi"}, {"a": "x < pi"})[0] == 1
    assert check(log, {"x": "x"}, {"a": "x < pi"})[0] == 0


def test_rostopics_numbered_columns_by_index_and_by_name(check, tmp_path):
    header = "%time,field.header.stamp,field.name0,field.name1,field.position0,field.position1"
    rows = [
        (10**8 * step, 10**8 * step, *(["knee", "yaw", 1, 2], ["yaw", "knee", 2, 1])[step > 4])
        for step in range(9)
    ]
    log = table(tmp_path / "log.csv", header, rows)
    paths = {"[0]": 2, "[-1]": 1, "[knee]": 1, "[yaw]": 2}
    read(check, log, {f"/joint_states.position{path}": value for path, value in paths.items()})
    assert "no name 'hip'; there are: yaw, knee" in refusal(check, log, "/joint_states.position[hip]")


@pytest.mark.parametrize(
    ("owner", "item"), [("field.", "{}"), ("/scan/", "[{}]"), ("/scan/", ".{}"), ("", "_{}")]
)
def test_a_scans_columns_are_a_list_without_the_invalid_beams(check, tmp_path, owner, item):
    beams = [0.05, 2, "inf", "nan", 40, 0, 3, "", 9, 8, 7, 1.5]
    names = ["range_min", "range_max", *("ranges" + item.format(index) for index in range(len(beams)))]
    header = ",".join(["stamp_s", *(owner + name for name in names)])
    log = table(tmp_path / "log.csv", header, [(step / 10, 0.1, 30, *beams) for step in range(9)])
    read(check, log, {"min(/scan.ranges)": 1.5, "max(/scan.ranges[:7])": 3, "min(/scan.ranges[-4:-1])": 7})
    rows = check(log, {"beams": "/scan.ranges"}, {"a": "min(beams[1:7]) > 0", "b": "beams[8] > 0"})[3]
    assert (rows[-1]["a_level"], rows[-1]["b_level"]) == ("2.0", "9.0")


def test_four_columns_are_a_quaternion_in_a_stated_order(check, tmp_path):
    log = table(tmp_path / "log.csv", "t,q[0],q[1],q[2],q[3]", [(step / 10, *WXYZ) for step in range(9)])
    read(check, log, {"q.wxyz.roll": 0.3, "/fmu/out/vehicle_attitude.q.pitch": -0.5})
    assert "state the order" in refusal(check, log, "q.roll")


def test_lists_text_and_quaternions_in_a_bag(check, tmp_path):
    pytest.importorskip("rosbags", reason="bags need the tools extra")
    from rosbags.typesys import get_types_from_msg
    from support import bags

    make = bags.ROS2.make
    for name, text in (("px4_msgs/msg/Tilt", "float32[4] q"), ("acme/msg/Tilt", "float64[4] q")):
        bags.ROS2.store.register(get_types_from_msg(text, name))
    pairs = {"heat": " 81.5", "on": "True", "firmware": "v2"}
    values = [make("diagnostic_msgs/KeyValue", *pair) for pair in pairs.items()]
    messages = {
        "/px4": make("px4_msgs/Tilt", WXYZ.astype(np.float32)),
        "/acme": make("acme/Tilt", XYZW),
        "/motor": make("diagnostic_msgs/DiagnosticStatus", 0, "motor", "", "", values),
    }
    bags.write_bag(tmp_path / "bag", [*messages.items()] * 9, "mcap", spacing=1 / 30)
    expected = {
        "/px4.q.roll": 0.3,
        "/acme.q.xyzw.yaw": 2,
        "max(/acme.q[:2])": XYZW[:2].max(),
        '/motor.values[:]{key=="heat"}.value': 81.5,
        '/motor.values[:]{key=="on"}.value': 1,
        "min(/motor.values[:2].value)": 1,
    }
    read(check, tmp_path / "bag", expected)
    for source, complaint in {
        "/acme.q.roll": "state the order",
        "/motor.values[2].value": "no number: 'v2'",
        "min(/acme.q[5:])": "none in that slice",
        "max(/motor.level)": "needs a list",
    }.items():
        assert complaint in refusal(check, tmp_path / "bag", source)


def flight_log(path, battery_until=3.0):
    """Three seconds in PX4's ULog format, with two batteries."""

    def message(kind, body):
        return struct.pack("<HB", len(body), ord(kind)) + body

    parts = [b"ULog\x01\x12\x35\x01" + struct.pack("<Q", 5_000_000)]
    for layout in (
        "battery_status:uint64_t timestamp;float voltage_v;float[2] cell_v;",
        "vehicle_attitude:uint64_t timestamp;float[4] q;",
    ):
        parts.append(message("F", layout.encode()))
    for key, (instance, name) in enumerate(
        [(0, b"battery_status"), (1, b"battery_status"), (0, b"vehicle_attitude")]
    ):
        parts.append(message("A", struct.pack("<BH", instance, key) + name))
    for step in range(31):
        micros = 5_000_000 + 100_000 * step
        parts.append(message("D", struct.pack("<HQ4f", 2, micros, *WXYZ)))
        if step <= 10 * battery_until:
            parts.append(message("D", struct.pack("<HQ3f", 0, micros, 16 - step / 10, 3.5, 3.25)))
            parts.append(message("D", struct.pack("<HQ3f", 1, micros, 12, 4, math.nan)))
    path.write_bytes(b"".join(parts))
    return path


def test_a_px4_flight_log(check, tmp_path):
    pytest.importorskip("pyulog", reason="flight logs need the tools extra")
    log = flight_log(tmp_path / "flight.ulg")
    expected = {
        "battery_status.voltage_v": 13,
        "battery_status[1].voltage_v": 12,
        "/fmu/out/battery_status_v1.cell_v[0]": 3.5,
        "min(battery_status.cell_v)": 3.25,
        "vehicle_attitude.q.pitch": -0.5,
    }
    read(check, log, expected)
    status, out, *_ = check(log, {}, {"charged": "battery_status.voltage_v > 14"})
    assert status == 1 and "2.00      3.00  violation" in out
    assert "there are: battery_status, vehicle_attitude" in refusal(check, log, "battery.voltage_v")
    assert "no field 'volts'; there are: timestamp, voltage_v" in refusal(check, log, "battery_status.volts")
    assert check(flight_log(log, battery_until=1), {}, {"charged": "battery_status.voltage_v > 14"})[0] == 2
    header, skipped = log.read_bytes()[:16], struct.pack("<HB", 1, ord("z")) + b"."
    # The second ends in a message so long that stepping back over it leads to the start.
    for damaged in (header[:12], header + 5000 * skipped + struct.pack("<HB", 20001, 0)):
        log.write_bytes(damaged)
        assert "damaged" in refusal(check, log, "battery_status.voltage_v")
