import gzip
import math
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from support import ROOT

from tpm_monitor.errors import LogError
from tpm_monitor.tools.logs import open_log, read_columns, read_table

NAN = math.nan
PLAIN = "t,x,y\n0.5,1.25,-2\n0.75,1.5,-3\n"
TURNED = f"0,0,{math.sin(0.25)},{math.cos(0.25)}"  # a yaw of 0.5


@pytest.fixture
def save(tmp_path):
    def save(content):
        path = tmp_path / "log.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def close(rows):
    return pytest.approx(np.array(rows, dtype=float), rel=1e-12, abs=1e-6, nan_ok=True)


def states(log, width=3):
    return np.array([sample[:width] for sample in log.samples()])


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.rstrip(),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace("\n", ",,\n,,,,\n\n"),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", "   "),
        PLAIN.replace(",", " , "),
        PLAIN.replace("-", "\u2212"),
        "sep=;\n" + PLAIN.replace(",", ";").replace(".", ","),
        '"t","x","y"\n"0,5","1,25","-2"\n"0,75","1,5","-3"\n',
        "Lap times,,\nDate,3 May,\nStart,1.0,2.0\n,,\n" + PLAIN,
        '# a "comment, with commas\n' + PLAIN + "# the end\n",
        "# t x y\n0.5,1.25,-2\n0.75,1.5,-3\n",
        "t,x,y\nms,cm,m\n500,125,-2\n750,150,-3\n",
        "t(s),x(m),y\ns,-,m\n0.5,1.25,-2\n0.75,1.5,-3\n",
        "t（s）,x（cm）,y\n０．５,125,-2\n0.75,150,-3\n",
        "\x1b[32m# t x y\x1b[0m\n0.5 1.25 -2\n0.75 1.5 -3\n",
        "T,time,x,y\n21.5,0.5,1.25,-2\n21.6,0.75,1.5,-3\n",
        "%Time,Field.Pose.Position.X,Field.Pose.Position.Y\n500000000,1.25,-2\n750000000,1.5,-3\n",
        "t [ms] x [mm] y [m]\n500 1250 -2\n750 1500 -3\n",
        ',Y,PosX,Time (s),note\n0,-2,1.25,0.5,"two\nlines"\n1,-3,1.5,0.75,\n',
        'time_us,x_mm,y_m\n500000,"1,250.0",-2\n750000,"1,500.0",-3\n',
        "sim_time,accel_x,accel_y,car_x,car_y\n0.5,9,9,1.25,-2\n0.75,9,9,1.5,-3\n",
        "sec,nanosec,x,y\n0,500000000,1.25,-2\n0,750000000,1.5,-3\n",
        "t,x,y\n00:00:00.5,1.25,-2\n00:00:00.75,1.5,-3\n",
        *(PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        "t (µs),x,y\n500000,1.25,-2\n750000,1.5,-3\n".encode("cp1252"),
        gzip.compress(PLAIN.encode("utf-16"), mtime=0),
    ],
    ids=lambda content: ascii(content)[:50],
)
def test_forms_of_one_log(save, content):
    log = open_log(save(content))
    assert states(log, 7) == close([[0.5, 1.25, -2] + [NAN] * 4, [0.75, 1.5, -3] + [NAN] * 4])
    assert (log.topic, log.frame, log.map_frame, log.grid, log.warnings) == (None, "", "map", None, [])


def test_units_of_heading_and_velocities(save):
    text = "t,x,y,Heading (°),speed_kmh,vy [mm/s],yaw_rate_deg_s\n0,1,2,90,36,500,-180\n"
    assert states(open_log(save(text)), 7) == close([[0, 1, 2, math.pi / 2, 10, 0.5, -math.pi]])


@pytest.mark.parametrize(
    "first, second",
    [
        ("1700000000.25", "1700000000.5"),
        ("1700000000250", "1700000000500"),
        ("1700000000250000", "1700000000500000"),
        ("1700000000250000000", "1700000000500000000"),
        ("1.70000000025e+09", "1.7000000005e+09"),
        ("2023-11-14 22:13:20.25", "2023-11-14T22:13:20.500000000Z"),
        ("2023-11-14T23:13:20.25+01:00", "2023-11-14T16:43:20.5-0530"),
    ],
)
def test_times_since_1970(save, first, second):
    log = open_log(save(f"timestamp,x,y\n{first},0,0\n{second},0,0\n"))
    assert states(log, 1) - 1_700_000_000 == close([[0.25], [0.5]])


@pytest.mark.parametrize(
    "content, options, expected",
    [
        ("7,0.5,1,2,9\n", {"columns": "_,t,x,y"}, [0.5, 1, 2, NAN]),
        ("a,b,c,yaw\n0.5,1,2,3\n", {"columns": "t,y,x"}, [0.5, 2, 1, NAN]),
        ("when,x,y,other,yaw\n0.5,1,2,3,1\n", {"columns": "t=When, x=3"}, [0.5, 3, 2, 1]),
        ("t,x,y,yaw\n0.5,1,2,180\n", {"columns": "yaw[deg]=yaw"}, [0.5, 1, 2, math.pi]),
        ("t,x,y\n500,1,2\n", {"time_unit": "ms"}, [0.5, 1, 2, NAN]),
        (f"0.5,1,2,{TURNED}\n", {"columns": "t,x,y,qx,qy,qz,qw"}, [0.5, 1, 2, 0.5]),
    ],
)
def test_flags(save, content, options, expected):
    assert states(open_log(save(content), **options), 4) == close([expected])


@pytest.mark.parametrize(
    "content, options, message",
    [
        ("", {}, "no rows"),
        ("t,x,y\n", {}, "no rows"),
        (b"PK\3\4....", {}, "workbook"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", {}, "binary"),
        ("0,0.5,1,2\n1,0.6,1,2\n", {}, "no header.*--columns"),
        ("0 1 2 3 4 5 6 7\n", {}, "no header.*--columns"),
        ("t,lat,lon\n0,1,2\n", {}, "no column for x, y among t, lat, lon.*--columns"),
        ("t,gt_x,gt_y,est_x,est_y\n0,1,2,3,4\n", {}, "gt_x, est_x.*--columns"),
        ("t,x,y,x\n0,1,2,3\n", {}, "several columns are called 'x'"),
        ("t,x,y\n0,5,1,5,2,5\n", {}, "3 names.*6 cells"),
        ("sim time x y\n0.5 1 2\n", {}, "4 names.*3 cells"),
        ("t,x (px),y (px)\n0,1,2\n", {}, "'px'.*--columns"),
        ("t,x,y\n0,1,2\n20,1,2\n40,1,2\n", {}, "steps of 20.*--time-unit"),
        ("t,x,y\n" + "1.76534E+18,1,2\n" * 4, {}, r"precision.*1.76534E\+18"),
        ("t;x;y\n" + "1,69E+09;1,5;2\n" * 4, {}, "precision"),
        ("t,x,y\n01/02/2024 10:00,1,2\n", {}, "'01/02/2024 10:00'.*as a time"),
        ('t,x,y\n0,"1,234",2\n', {}, "'1,234'.*decimal comma or a thousands"),
        ("t;x;y\n0,5;1.234;2,5\n", {}, "'1.234'.*ambiguous"),
        ('t,x,y\n0,1,"2\n1,1,2\n2,1,2\n', {}, "line 2: a quotation mark"),
        (PLAIN, {"columns": "t,x,z"}, "'z' is not one of"),
        (PLAIN, {"columns": "t,x=1"}, "mixes"),
        (PLAIN, {"columns": "t,x,x"}, "repeats"),
        (PLAIN, {"columns": "x=7"}, "no column 7"),
        (PLAIN, {"columns": "x=east"}, "no column is called 'east'"),
        (PLAIN, {"time_unit": "days"}, "--time-unit is one of"),
    ],
)
def test_refusals_name_file_and_cause(save, content, options, message):
    with pytest.raises(LogError, match=f"log.csv: .*{message}"):
        list(open_log(save(content), **options).samples())


def test_a_missing_file(tmp_path):
    with pytest.raises(LogError, match="nothing.csv: No such file"):
        open_log(tmp_path / "nothing.csv")


def test_order_repeats_and_non_finite_values_are_kept(save):
    log = open_log(save("t,x,y\n1,nan,0\n1,inf,0\n0.5,1,0\n"))
    assert states(log) == close([[1, NAN, 0], [1, math.inf, 0], [0.5, 1, 0]])
    assert log.warnings == []


def test_bad_cells_and_rows_are_named_once(save):
    log = open_log(save("t,x,y\n0,1,2\n0.1,#N/A,2\nt,x,y\n0.2,1,5,2\n0.3,1\n0.4,1,2\n0.5,1,2\n"))
    for _ in range(2):
        assert states(log) == close([[0, 1, 2], [0.1, NAN, 2], [0.4, 1, 2], [0.5, 1, 2]])
    expected = ["line 3: cannot read '#N/A' in column 'x'", "line 4", "line 5", "line 6"]
    assert len(log.warnings) == 4
    assert all(any(part in warning for warning in log.warnings) for part in expected)


def test_warnings_are_bounded(save):
    log = open_log(save(PLAIN + "".join(f"{i},oops,2\n" for i in range(1000))))
    assert len(states(log)) == 1002 and len(log.warnings) == 6


def test_a_heading_that_looks_like_degrees(save):
    assert "yaw[deg]=3" in open_log(save("t,x,y,heading\n0,1,2,270\n")).warnings[0]


@pytest.mark.parametrize("last", ["0.4,1.", "0.4,1.000,", "0.4,1.000,12.3", "0.4,1.000,1"])
def test_a_cut_last_line_is_left_out(save, last):
    log = open_log(save("t,x,y\n" + "".join(f"0.{i},1.000,12.345\n" for i in range(4)) + last))
    assert len(states(log)) == 4 and "line 6" in log.warnings[0]


def test_a_cut_gzip_gives_its_whole_lines(save):
    packed = gzip.compress(("t,x,y\n" + "".join(f"{i / 100},{i},{-i}\n" for i in range(5000))).encode())
    log = open_log(save(packed[: len(packed) // 2]))
    ys = states(log)[:, 2]
    assert len(ys) > 2000 and (ys == -np.arange(len(ys))).all()
    assert len(log.warnings) == 1 and "cut short" in log.warnings[0]


@pytest.mark.parametrize("comment", ["", "# this is the ground truth of run one\n"])
def test_tum(save, comment):
    log = open_log(save(f"{comment}0.5 1 2 3 {TURNED.replace(',', ' ')}\n0.6 1 2 3 0 0 0 0\n"))
    assert states(log, 4) == close([[0.5, 1, 2, 0.5], [0.6, NAN, NAN, NAN]])


@pytest.mark.parametrize("stamps, expected", [((10**8, 2 * 10**8), [0.1, 0.2]), ((0, 0), [5, 6])])
def test_rostopic_echo_on_a_simulated_clock(save, stamps, expected):
    fields = ["header.stamp", "header.frame_id", "pose.position.x", "pose.position.y"]
    fields += [f"pose.orientation.{axis}" for axis in "xyzw"]
    rows = [f"{(5 + i) * 10**9},{stamp},/odom,1,2,{TURNED}\n" for i, stamp in enumerate(stamps)]
    log = open_log(save("%time," + ",".join(f"field.{name}" for name in fields) + "\n" + "".join(rows)))
    assert log.frame == "odom"
    assert states(log, 4) == close([[t, 1, 2, 0.5] for t in expected])


@pytest.mark.parametrize(
    "child, rest, twist",
    [
        ("", "", [NAN] * 3),
        ("", ",0" * 36, [NAN] * 3),
        (",", ",0" * 36 + ",4,5,0,0,0,6" + ",0" * 36, [4, 5, 6]),
    ],
    ids=["PoseStamped", "PoseWithCovarianceStamped", "Odometry"],
)
def test_ros2_topic_echo(save, child, rest, twist):
    log = open_log(save(f"12,5000000,map,{child}1,2,3,{TURNED}{rest}\n"))
    assert log.frame == "map"
    assert states(log, 7) == close([[12.005, 1, 2, 0.5, *twist]])


def test_plotjuggler_topics(save):
    path = save(
        "__time,/car/pose/header/stamp,/car/pose/pose/position/x,/car/pose/pose/position/y,"
        "/odom/pose/pose/position/x,/odom/pose/pose/position/y,/odom/pose/pose/orientation/yaw_deg\n"
        "5.0,1.0,1,2,,,\n5.1,,,,3,4,180\n5.2,1.2,5,6,,,\n"
    )
    with pytest.raises(LogError, match=r"--topic: /car/pose \(PoseStamped, 2 messages\), /odom"):
        open_log(path)
    assert states(open_log(path, topic="/car/pose")) == close([[1, 1, 2], [1.2, 5, 6]])
    assert states(open_log(path, topic="/odom"), 4) == close([[5.1, 3, 4, math.pi]])


def test_memory_stays_flat_and_progress_rises(save):
    log = open_log(save("t,x,y\n" + "".join(f"{i / 100},{i}.123456789,0.123456789\n" for i in range(20_000))))
    tracemalloc.start()
    shares = {round(log.progress, 1) for _ in log.samples()}
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 300_000 and len(shares) > 8 and log.progress == 1


def test_only_bags_need_rosbags(save, tmp_path):
    (tmp_path / "run.mcap").touch()
    script = (
        "import sys; sys.modules.update(rosbags=None, zstandard=None, lz4=None)\n"
        "from tpm_monitor.tools.logs import open_log\n"
        "print(len(list(open_log(sys.argv[1]).samples()))); open_log(sys.argv[2])"
    )
    command = [sys.executable, "-c", script, str(save(PLAIN)), str(tmp_path / "run.mcap")]
    result = subprocess.run(command, capture_output=True, text=True, cwd=ROOT)
    assert result.stdout == "2\n"
    assert "LogError" in result.stderr and 'pip install ".[tools]"' in result.stderr


def test_read_columns_by_run(save):
    path = save("Run;Time (ms);Alt (ft);v\na;0;100,5;1\na;500;99;2\nb;0;50;3\na;0;7;4\n")
    runs = [(run, t.tolist(), rows.tolist()) for run, t, rows in read_columns(path, ["v", "alt"], "run")]
    assert runs == [("a", [0, 0.5], [[1, 100.5], [2, 99]]), ("b", [0], [[3, 50]]), ("a", [0], [[4, 7]])]
    with pytest.raises(LogError, match="no column is called 'height'"):
        list(read_columns(path, ["height"]))


def test_read_columns_never_hides_a_bad_cell(save):
    path, warnings = save("t,alt\n0,1\n1,high\n"), []
    with pytest.raises(LogError, match="line 3: cannot read 'high'"):
        list(read_columns(path, ["alt"]))
    ((_, _, values),) = read_columns(path, ["alt"], warnings=warnings)
    assert values == close([[1], [NAN]]) and len(warnings) == 1


@pytest.mark.parametrize(
    "content",
    [
        "file,map\na b.csv,m.yaml\nc.csv\n",
        "My runs;\n;\n File ;MAP\r\na b.csv; m.yaml\r\n\r\nc.csv;\r\n".encode("utf-16"),
    ],
    ids=["plain", "spreadsheet"],
)
def test_read_table(save, content):
    assert read_table(save(content)) == [{"file": "a b.csv", "map": "m.yaml"}, {"file": "c.csv", "map": ""}]
