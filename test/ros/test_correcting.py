"""Correcting, recovering and the car file, on the node."""

import signal

import pytest
import yaml

pytest.importorskip("rclpy", reason="rclpy is not installed")

from std_msgs.msg import Bool, String
from support.ros_base import Base, twist
from visualization_msgs.msg import Marker, MarkerArray


def paths(array):
    return {each.ns: each.points for each in array.markers if each.action == Marker.ADD and each.points}


def test_a_correction_is_sent_shown_and_drawn(graph):
    base = Base(graph, x=3.0, correct=True)
    states, flags = graph.listen(String, "tpm_shield/state"), graph.listen(Bool, "tpm_shield/intervening")
    arrays = graph.listen(MarkerArray, "tpm_shield/markers")
    base.command(0.5)
    graph.until(lambda: flags and not flags[-1].data and arrays and set(paths(arrays[-1])) == {"controller"})
    base.is_obeying, base.out[:], arrays[:] = True, [], []
    base.command(3.0)
    assert base.expect(state="correcting", cause="wall ahead")["driver"] != "controller"
    graph.until(lambda: String(data="correcting: wall ahead") in states and flags[-1].data)
    graph.until(lambda: any(0.5 < each.linear.x < 3 for each in base.out))
    graph.until(lambda: any(set(paths(each)) == {"controller", "escape"} for each in arrays))
    base.command(0)
    graph.until(lambda: base.speed == 0)
    assert "correcting: wall ahead" not in graph.log


def test_it_backs_up_and_says_so(graph):
    base = Base(graph, x=5 - 0.36, recover=True)
    base.is_obeying = True
    base.command(1.0)
    base.expect(state="recovering")
    graph.until(lambda: base.speed < 0 and "recovering" in graph.log)


def test_the_car_file_is_written_while_it_runs_and_at_the_end(graph):
    file = graph.folder / "car.yaml"
    file.write_text("tpm_shield: [")
    base = Base(graph, car_file=file)
    graph.until(lambda: "[tpm_shield]: car_file" in graph.log.replace(graph.namespace[1:] + ".", ""))
    graph.until(file.exists)
    file.unlink()
    base.processes[0].send_signal(signal.SIGINT)
    graph.until(lambda: base.processes[0].poll() == 0)
    assert yaml.safe_load(file.read_text())["tpm_shield"]["ros__parameters"]
    assert (graph.folder / "car.yaml.damaged").read_text() == "tpm_shield: ["


def test_a_car_file_that_cannot_be_written_is_named(graph):
    (graph.folder / "file").touch()
    base = Base(graph, car_file=graph.folder / "file/car.yaml")
    base.command(0.5)
    base.expect(state="passing")
    base.processes[0].send_signal(signal.SIGINT)
    graph.until(lambda: base.processes[0].poll() == 0 and base.out[-1] == twist(0))
    assert graph.log.count("cannot be written") == 1 and "Traceback" not in graph.log
