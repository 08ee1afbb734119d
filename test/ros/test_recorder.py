"""The black box beside a running supervisor."""

import json
import signal

import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")
pytest.importorskip("rosbags", reason="bags need the tools extra")

from nav_msgs.msg import Path
from rosbags.rosbag2 import Reader
from std_srvs.srv import Trigger
from support.ros_base import Base
from support.yard import ROOM

from tpm_monitor.tools.cli.main import main


def recorded(graph, **parameters):
    folder = graph.folder / "incidents"
    recorder = graph.start("recorder_node", record=folder)
    base = Base(graph, ("supervisor_node", "watchdog_node"), **parameters)
    base.see(ROOM)
    base.command(0.0)
    base.expect(state="passing")
    graph.until(lambda: any(b"/drive_out" in each.read_bytes() for each in folder.glob(".*/*.segment")))
    return base, recorder, folder


def report(incident, capsys):
    assert main(["report", str(incident), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.each_rclpy
def test_a_contact_is_kept_as_a_bag_that_needs_nothing_else(graph, capsys):
    base, recorder, folder = recorded(graph, x=2.5, centre_offset=0.05)
    graph.until(lambda: graph.node.count_subscribers(f"{graph.namespace}/tpm_shield/events"))
    graph.run(0.5)
    base.pushed = 2.0  # it does not obey the shield
    base.command(2.0)
    graph.until(lambda: base.pose.x > 5 - 0.34)
    base.speed = base.pushed = 0.0
    graph.until(lambda: "contact, at" in graph.log)
    graph.run(0.5)
    recorder.send_signal(signal.SIGINT)
    graph.until(lambda: recorder.poll() is not None)
    (incident,) = folder.iterdir()
    assert incident.name.endswith("_contact") and f"tpm report {incident}" in graph.log
    assert "contacts: 1" in graph.log and "closest gap: 0.0" in graph.log
    with Reader(incident) as bag:
        topics = {name.replace(graph.namespace, "") for name, each in bag.topics.items() if each.msgcount}
    assert topics >= {
        "/odom",
        "/scan",
        "/drive_in",
        "/drive_out",
        "/map",
        "/tpm_shield/state",
        "/diagnostics",
    }
    found = report(incident, capsys)
    (contact,) = found["contacts"]
    assert contact["x"] == pytest.approx(4.66, abs=0.1) and contact["speed"] == pytest.approx(2, abs=0.2)
    assert (found["shield"], found["map"], found["settings"]["centre_offset"]) == (
        "recorded",
        "the bag's own",
        0.05,
    )
    assert "would" not in " ".join(found["findings"]) and found["takeovers"]


def test_a_robot_that_is_held_before_a_wall_is_recorded_without_a_failure(graph):
    base, _, _ = recorded(graph, x=4.3)
    paths = graph.listen(Path, "tpm_shield/committed_path")
    base.command(0.5)
    base.pose = base.pose._replace(x=4.68)
    base.expect(state="fallback")
    paths.clear()
    graph.until(lambda: len(paths) > 5 or "a bug" in graph.log)
    assert "a bug" not in graph.log


def test_after_all_is_killed_the_next_start_keeps_what_was_left(graph, capsys):
    base, recorder, folder = recorded(graph)
    base.is_obeying = True
    base.command(0.3)
    graph.until(lambda: base.speed > 0.25)
    graph.run(0.5)
    base.processes[0].kill()
    graph.until(lambda: "has ended or hangs" in graph.log)
    graph.until(lambda: any(folder.glob(".*/cause")))
    recorder.kill()
    recorder.wait()
    graph.start("recorder_node", record=folder)
    graph.until(lambda: "saved" in graph.log)
    (incident,) = folder.glob("2*")
    assert incident.name.endswith("_shield-silent-interrupted")
    assert report(incident, capsys)["findings"][0].startswith("The shield fell silent")


def test_a_folder_that_cannot_be_written_is_one_warning(graph):
    (graph.folder / "file").touch()
    recorder = graph.start("recorder_node", record=graph.folder / "file/incidents")
    graph.until(lambda: "cannot be written" in graph.log)
    graph.run(1)
    answer = graph.call(Trigger, "tpm_recorder/save")
    assert not answer.success and graph.log.count("cannot be written") == 1 and recorder.poll() is None
