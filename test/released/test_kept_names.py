"""Names of the first release that the package no longer needs itself, but programs may use."""

import pytest
from support.bags import ROS1, ROS2, cut, write_bag

from tpm_monitor.tools.logs.bags import mcap
from tpm_monitor.tools.logs.bags.files import MCAP_MAGIC
from tpm_monitor.tools.logs.bags.storage import CONTAINERS, Storage
from tpm_monitor.tools.logs.bags.survey import PoseTopic, Survey


def read_as_it_lies(file):
    (read,) = (read for magic, read in CONTAINERS.items() if file.read_bytes().startswith(magic))
    problems = []
    return len(list(read(file, lambda channel: True, problems.append))), problems


@pytest.mark.parametrize("storage", ["sqlite3", "mcap", "ros1"])
def test_a_container_reader_complains_only_of_a_cut(tmp_path, storage):
    file = write_bag(tmp_path / "bag", (ROS1 if storage == "ros1" else ROS2).drive(300), storage)
    assert read_as_it_lies(file) == (300, [])
    cut(file, 0.6)
    count, problems = read_as_it_lies(file)
    assert 0 < count < 300 and "cut short" in problems[0]


def test_a_pose_topic_keeps_its_first_four_fields(tmp_path):
    write_bag(tmp_path / "bag", ROS2.drive(5))
    topic = Survey(Storage(tmp_path / "bag", pytest.fail), None).poses["/odom"]
    assert topic == PoseTopic("Odometry", 5, "map", {10, 10.125}, topic.child_frame, topic.first)
    assert topic.is_stamped and not PoseTopic("Odometry", 5, "map", {0.0}).is_stamped


def test_the_mcap_constants_agree_with_the_library(tmp_path):
    opcodes = pytest.importorskip("mcap.opcode", reason="it is in the tools extra").Opcode
    for name in ("FOOTER", "SCHEMA", "CHANNEL", "MESSAGE", "CHUNK"):
        assert getattr(mcap, name) == opcodes[name]
    data = write_bag(tmp_path / "bag", ROS2.drive(1), "mcap").read_bytes()
    assert mcap.RECORD_HEAD.unpack_from(data, len(MCAP_MAGIC))[0] == opcodes.HEADER


def test_the_corners_of_a_drawn_car():
    pytest.importorskip("matplotlib", reason="pictures need the tools extra")
    from tpm_monitor.tools.demo.pictures import BODY

    assert BODY.tolist() == [1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j]
