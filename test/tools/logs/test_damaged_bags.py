import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from support.bags import ROS1, ROS2, cut, write_bag

from tpm_monitor.errors import LogError
from tpm_monitor.tools.logs import open_log


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


@pytest.mark.parametrize(
    "storage, compression",
    [
        ("sqlite3", None),
        ("sqlite3", "FILE"),
        ("mcap", None),
        ("mcap", "STORAGE"),
        ("ros1", None),
        ("ros1", "LZ4"),
    ],
)
def test_a_cut_bag_gives_its_front_and_stays_as_it_is(tmp_path, storage, compression):
    make = ROS1 if storage == "ros1" else ROS2
    cut(write_bag(tmp_path / "bag", make.drive(1500), storage, compression), 0.6)
    before = contents(tmp_path)
    log = open_log(tmp_path / "bag")
    xs = [sample.x for sample in log.samples()]
    assert 100 < len(xs) < 1500 and xs == list(range(len(xs)))
    list(log.samples())
    assert len(log.warnings) == 1 and "cut short" in log.warnings[0]
    assert contents(tmp_path) == before


@pytest.mark.parametrize("storage", ["sqlite3", "mcap", "ros1"])
def test_a_cut_anywhere_gives_a_front_or_one_line(tmp_path, storage):
    file = write_bag(tmp_path / "bag", (ROS1 if storage == "ros1" else ROS2).drive(30), storage)
    data = file.read_bytes()
    for size in [*range(0, 120, 7), *range(120, len(data), len(data) // 60)]:
        file.write_bytes(data[:size])
        try:
            log = open_log(file)
        except LogError as error:
            assert "\n" not in str(error)
        else:
            xs = [sample.x for sample in log.samples()]
            assert xs == list(range(len(xs))) and log.warnings


def test_a_database_cut_before_its_index_pages_keeps_a_long_map(tmp_path):
    cells = np.arange(150 * 150).reshape(150, 150) % 101
    file = write_bag(tmp_path / "bag", [("/map", ROS2.grid(cells))] + ROS2.drive(4000))
    cut(file, 0.25)
    log = open_log(file)
    assert 800 < sum(1 for _ in log.samples()) < 1100
    assert (log.grid.cells == cells).all()


def test_rows_still_in_the_write_ahead_log_are_read(tmp_path):
    file = write_bag(tmp_path / "bag", ROS2.drive(5))
    with closing(sqlite3.connect(str(file))) as database:
        database.executescript(
            "PRAGMA journal_mode=WAL;"
            "INSERT INTO messages (topic_id, timestamp, data) SELECT topic_id, timestamp, data FROM messages;"
        )
        shutil.copytree(tmp_path / "bag", tmp_path / "killed")
    before = contents(tmp_path / "killed")
    assert len(list(open_log(tmp_path / "killed").samples())) == 10
    assert contents(tmp_path / "killed") == before


def test_the_open_chunk_of_a_killed_ros1_recorder_is_read(tmp_path):
    data = bytearray(write_bag(tmp_path / "run.bag", ROS1.drive(10), "ros1").read_bytes())
    chunk = 13 + 8 + sum(int.from_bytes(data[i : i + 4], "little") for i in (13, 17 + data[13]))
    length = chunk + 4 + data[chunk]
    end = length + 4 + int.from_bytes(data[length : length + 4], "little")
    for start, size in (
        (data.index(b"index_pos=") + 10, 8),
        (data.index(b"size=", chunk) + 5, 4),
        (length, 4),
    ):
        data[start : start + size] = bytes(size)
    (tmp_path / "run.bag.active").write_bytes(data[:end])
    log = open_log(tmp_path / "run.bag.active")
    assert len(list(log.samples())) == 10 and "cut short" in log.warnings[0]


def test_a_damaged_message_is_skipped_with_a_warning(tmp_path):
    file = write_bag(tmp_path / "bag", ROS2.drive(3))
    with closing(sqlite3.connect(str(file))) as database:
        database.executescript("UPDATE messages SET data = substr(data, 1, 40) WHERE id = 2")
    log = open_log(file)
    assert [sample.x for sample in log.samples()] == [0, 2]
    assert "damaged message on /odom" in log.warnings[0]


def test_missing_and_empty_parts_are_named(tmp_path):
    write_bag(tmp_path / "bag", ROS2.drive(3))
    (tmp_path / "bag" / "bag_1.db3").touch()
    (tmp_path / "bag" / "metadata.yaml").write_text(
        "rosbag2_bagfile_information: {relative_file_paths: [bag/bag.db3, bag_1.db3, bag_2.db3]}"
    )
    log = open_log(tmp_path / "bag")
    assert len(list(log.samples())) == 3
    assert "bag_2.db3 is listed" in log.warnings[0] and "bag_1.db3 is empty" in log.warnings[1]
