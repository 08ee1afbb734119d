"""Text logs that are not a plain table of metres with z up."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tpm_monitor.errors import LogError
from tpm_monitor.tools.logs import open_log

ECHO = """header:
  seq: 4
  stamp:
    {sec}: 7
    {nanosec}:  {fraction}
  frame_id: "map"
child_frame_id: ''
pose:
  pose:
    position: {{x: {x}, y: 2.5, z: 0.0}}
    orientation:
      x: 0.0
      y: 0.0
      z: 1.0
      w: 1.0
  covariance:
  - 0.0
  - 0.0
twist:
  twist:
    linear:
      x: 1.5
  covariance: [0.0, 0.0]
---
"""


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "log.txt").write_text(text)
        log = open_log(tmp_path / "log.txt", **options)
        return np.array([sample[:7] for sample in log.samples()]), log

    return read


def echoed(count, sec="sec", nanosec="nanosec"):
    return [ECHO.format(sec=sec, nanosec=nanosec, fraction=i * 10**8, x=i) for i in range(count)]


@pytest.mark.parametrize("names", [("sec", "nanosec"), ("secs", "nsecs")])
def test_echoed_messages_among_the_tools_remarks(read, names):
    first, *rest = echoed(3, *names)
    lost = "A message was lost!!!\n\ttotal count change:1\n\ttotal count: 1---\n"
    rows, log = read("WARNING: topic [/odom] is not published yet\n" + first + lost + "".join(rest))
    np.testing.assert_allclose(rows[:, :5], [[7 + i / 10, i, 2.5, math.pi / 2, 1.5] for i in range(3)])
    assert (log.frame, log.warnings) == ("map", [])


def test_cut_and_damaged_echoes_are_skipped(read):
    messages = echoed(5)
    damaged, cut = messages[2].replace("}", ""), messages[4].partition("5\n  covariance: [")[0]
    rows, log = read(messages[0][90:] + messages[1] + damaged + messages[3] + cut)
    assert rows[:, 1].tolist() == [1, 3]
    assert len(log.warnings) == 3 and all("skipped a message" in line for line in log.warnings)


def test_other_yaml_is_refused_for_what_it_is(read):
    with pytest.raises(LogError, match="YAML, but not.*fields: linear.x"):
        read("linear:\n  x: 1.0\n---\n" * 3)


@pytest.mark.parametrize("seed", range(3))
def test_one_value_a_row_in_any_order(read, seed):
    series = {"/car/pose.pose.position.x": 1, "/car/pose.pose.position.y": -2, "/drive.drive.speed": 9}
    lines = [
        f"{i / 10},{50 + i / 10},{name},{i * rate}\n" for name, rate in series.items() for i in range(30)
    ]
    np.random.default_rng(seed).shuffle(lines)
    rows, log = read("elapsed time,header.stamp,topic,value\n" + "".join(lines), topic="/car/pose")
    np.testing.assert_allclose(rows[:, :3], [[50 + i / 10, i, -2 * i] for i in range(30)])
    assert log.warnings == []


def test_a_missing_value_shifts_no_other(read):
    rows, log = read("time,name,value\n0,x,0\n1,x,1\n2,x,2\n0,y,5\n2,y,7\n")
    np.testing.assert_equal(rows[:, 1:3], [[0, 5], [1, math.nan], [2, 7]])
    assert "line 3" in log.warnings[0]


@pytest.mark.parametrize(
    "up_axis, file_axes, ahead",
    [
        ("y", [[1, 0, 0], [0, 0, 1], [0, -1, 0]], 0),
        ("-y", [[1, 0, 0], [0, 0, -1], [0, 1, 0]], math.pi / 2),
        ("x", [[0, 0, 1], [1, 0, 0], [0, 1, 0]], 0),
    ],
)
def test_another_ground_plane_is_noticed_and_read(read, up_axis, file_axes, ahead):
    yaws = np.linspace(0, 1.5, 20)
    points = np.column_stack([3 * np.sin(yaws), -3 * np.cos(yaws), np.full(20, 0.1)])
    turns = Rotation.from_rotvec(np.outer(yaws - ahead, np.dot(file_axes, [0, 0, 1]))).as_quat()
    table = np.column_stack([yaws, points @ np.transpose(file_axes), turns])
    text = "".join(" ".join(map(str, row)) + "\n" for row in table)
    assert f"--up-axis {up_axis[-1]}" in read(text)[1].warnings[0]
    rows, log = read(text, up_axis=up_axis)
    np.testing.assert_allclose(rows[:, 1:4], np.column_stack([points[:, :2], yaws]), atol=1e-9)
    assert log.warnings == []


def test_a_ramp_or_an_odd_z_column_is_no_trouble(read):
    assert read("t,x,y,z\n0,0,0,0\n1,20,0,1\n")[1].warnings == []
    assert read("t,x,y,z (floor)\n0,0,0,low\n1,1,0,\n")[1].warnings == []
    with pytest.raises(LogError, match="needs a column for z"):
        read("t,x,y\n0,0,0\n", up_axis="y")
    assert read("0,1,2,3\n", columns="t,x,y,pz", up_axis="y")[0][0, 1:3].tolist() == [1, -3]


def test_degrees_are_projected_as_the_refusal_advises(read):
    text = "t,latitude,longitude,heading\n0,0,0,0\n1,45,179.9995,90\n2,45.001,-179.9995,90\n"
    for columns in (None, "t,y,x"):
        with pytest.raises(LogError, match="--columns lat=1,lon=2"):
            read(text, columns=columns)
    rows, _ = read(text, columns="lat=1,lon=2")
    # At 45 degrees, one of longitude is 78,847 m and one of latitude 111,132 m.
    np.testing.assert_allclose(rows[:, 1:3], [[math.nan] * 2, [0, 0], [78.847, 111.132]], atol=0.005)
    assert np.isnan(rows[:, 3]).all()


def test_degrees_called_x_and_y_are_told_from_standing_still(read):
    def warnings(offsets):
        return read("t,x,y\n" + "".join(f"{i},{16 + d},{48 + d}\n" for i, d in enumerate(offsets)))[
            1
        ].warnings

    assert "degrees" in warnings(np.arange(100) * 1e-6)[0]
    assert warnings(np.random.default_rng(0).normal(0, 1e-3, 100)) == []
