"""The shield's process dies, hangs, raises or is wired wrongly."""

import signal
import subprocess
import sys

import pytest
import yaml

pytest.importorskip("rclpy", reason="rclpy is not installed")

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Twist, TwistStamped
from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.parameter import parameter_value_to_python
from std_msgs.msg import Bool, String
from std_srvs.srv import SetBool
from support.ros_base import MAP, Base, twist
from support.yard import ROOM, map_of, polygon

from tpm_monitor.ros.pose_input import NEWEST_ONLY


def level(graph):
    """Of the shield's next diagnostics."""
    arrays = graph.heard["/diagnostics"]
    arrays.clear()

    def levels():
        statuses = [status for array in arrays for status in array.status]
        return [each.level for each in statuses if each.name == f"{graph.namespace}/tpm_shield"]

    graph.until(levels)
    return levels()[0]


@pytest.mark.parametrize("wiring", ["inline", "mux"])
def test_the_watchdog_stops_the_robot_whenever_the_shield_does_not_run(graph, wiring):
    base = Base(graph, modules=("watchdog_node",))
    states, alarms = graph.listen(String, "tpm_shield/state"), graph.listen(Bool, "tpm_monitor/alarm")
    base.command(0.5)

    def until_stopped():
        for heard in (base.out, states, alarms):
            heard.clear()
        silent = [String(data="stopped: shield silent")]
        return graph.until(
            lambda: base.out[-1:] == [twist(0)] and states[-1:] == silent and alarms[-1:] == [Bool(data=True)]
        )

    def has_let_go():
        base.out.clear()
        graph.run(0.2)
        return {message.linear.x for message in base.out} == ({0.5} if wiring == "inline" else set())

    def until_passing():
        graph.expect("tpm_watchdog", state="watching")
        graph.until(lambda: base.expect(state="passing")["detail"] == "")
        graph.until(lambda: not alarms[-1].data)
        graph.until(has_let_go)

    def is_stopped_soon_after(number):
        until_passing()
        shield.send_signal(number)
        seconds = until_stopped()
        shield.send_signal(signal.SIGCONT)
        return seconds < 0.5  # it takes 0.12 s; the rest is for a busy test machine

    until_stopped()
    shield = graph.start("supervisor_node", command_type="twist", wiring=wiring, map_file=graph.map_file(MAP))
    # A process that is frozen inside Fast DDS's shared memory blocks this test's own publishers for seconds.
    assert any(is_stopped_soon_after(signal.SIGSTOP) for _ in range(6))
    assert is_stopped_soon_after(signal.SIGKILL)
    graph.until(lambda: graph.log.count("has ended or hangs") >= 2)
    assert "also publishes" not in graph.log


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP])
def test_in_a_bend_the_watchdog_steers_to_a_stop_and_nobody_takes_turns_with_it(graph, number):
    hall = map_of(polygon(-9 - 9j, 9 - 9j, 9 + 9j, -9 + 9j), 0.2, half=(10, 10))
    patient = dict.fromkeys(("odom_timeout", "command_timeout", "monitor_timeout"), 1.0)
    base = Base(graph, ("supervisor_node", "watchdog_node"), y=-3.0, grid=hall, braking=2.0, **patient)
    base.is_obeying, (shield, _) = True, base.processes
    driving = graph.listen(Bool, "tpm_watchdog/driving", NEWEST_ONLY)
    base.command(4.0, 4 / 3)
    graph.until(lambda: base.speed > 3.9 and driving[-1:] != [Bool(data=True)])
    driving.clear()
    shield.send_signal(number)
    graph.until(lambda: driving)
    base.out.clear()
    graph.until(lambda: base.out and base.out[-1].linear.x < 3.9)
    shield.send_signal(signal.SIGCONT)
    graph.until(lambda: twist(0) in base.out)
    stop = base.out[: base.out.index(twist(0))]
    speeds = [each.linear.x for each in stop]
    assert speeds == sorted(speeds, reverse=True) and any(each.angular.z for each in stop)
    if number == signal.SIGSTOP:
        base.expect(state="passing", detail="the computer is slow")


def test_a_hang_up_ends_both_with_a_stop(graph):
    base = Base(graph, modules=("supervisor_node", "watchdog_node"))
    states = graph.listen(String, "tpm_shield/state")
    base.command(0.5)
    graph.until(lambda: "watching" in graph.log and base.out[-1:] == [twist(0.5)])
    for process in base.processes:
        process.send_signal(signal.SIGHUP)
    graph.until(lambda: [process.poll() for process in base.processes] == [0, 0])
    graph.until_quiet(base.out)
    assert (base.out[-1], states[-1].data) == (twist(0), "stopped: shut down")


BREAKABLE = """
import signal, tpm_monitor, tpm_monitor.ros.supervisor_node as node
parts = iter([{}])
def fail(*_):
    global owner, name, sound
    owner, name = next(parts)
    sound = getattr(owner, name)
    setattr(owner, name, None)
signal.signal(signal.SIGUSR1, fail)
signal.signal(signal.SIGUSR2, lambda *_: setattr(owner, name, sound))
node.main()
"""


def test_an_exception_gives_a_stop_until_it_is_gone(graph):
    parts = [
        "(tpm_monitor.sensing.front_end.FrontEnd, 'on_scan')",
        "(tpm_monitor.shield.shield.Shield, 'decide')",
        "(tpm_monitor.ros.map_input.MapInput, 'poll')",
    ]
    base = Base(graph, modules=())
    base.see(ROOM)
    base.command(0.5)
    command = [sys.executable, "-c", BREAKABLE.format(", ".join(parts)), "--ros-args"]
    command += ["-r", f"__ns:={graph.namespace}", "-p", "command_type:=twist"]
    with subprocess.Popen([*command, "-p", f"map_file:={graph.map_file(MAP)}"]) as process:
        try:
            for _ in parts:
                base.expect(state="passing")
                process.send_signal(signal.SIGUSR1)
                assert base.expect(cause="shield failed", detail="TypeError")["state"] == "stopped"
                assert graph.expect(cause="monitor failed", detail="TypeError")["status"] == "unknown"
                base.out.clear()
                graph.until(lambda: len(base.out) > 10)
                assert all(message == twist(0) for message in base.out)
                process.send_signal(signal.SIGUSR2)
            graph.until(lambda: base.out[-1] == twist(0.5))
        finally:
            process.send_signal(signal.SIGINT)


@pytest.mark.each_rclpy
def test_wrong_wiring_is_an_error_until_it_is_mended(graph):
    graph.start("supervisor_node", command_type="twist", map_file=graph.map_file(MAP))
    graph.drive()
    graph.sources["drive_in"] = lambda: graph.send("drive_in", twist(0.5))
    graph.expect("tpm_shield", state="passing", detail=f"nobody hears {graph.namespace}/drive_out")
    assert level(graph) == DiagnosticStatus.ERROR

    listener = graph.node.create_subscription(Twist, "drive_out", lambda _: None, 1)
    controller = graph.node.create_publisher(Twist, "drive_out", 1)
    graph.expect("tpm_shield", state="passing", detail=f"{graph.namespace}/probe also publishes")
    assert level(graph) == DiagnosticStatus.ERROR
    graph.node.destroy_publisher(controller)
    graph.until(lambda: level(graph) == DiagnosticStatus.OK)

    graph.node.destroy_subscription(listener)
    graph.run(0.1)
    graph.listen(TwistStamped, "drive_out")
    graph.expect("tpm_shield", detail="not Twist; set command_type to twist_stamped")
    assert "wrong wiring: nobody hears" in graph.log and "probe also publishes" in graph.log


def test_every_stop_is_logged_however_short(graph):
    base = Base(graph, release_time=0, command_timeout=30)
    graph.node.create_publisher(Twist, "drive_in", 1)
    base.expect(cause="no commands", detail=f"probe is connected to {graph.namespace}/drive_in, but sends")
    for _ in range(3):
        for speed, wanted in ((0.5, 0.5), (float("nan"), 0)):
            base.command(speed)
            graph.until(lambda wanted=wanted: base.out[-1:] == [twist(wanted)])
    graph.until(lambda: graph.log.count("stopped: command not finite") >= 3)


def test_a_dump_starts_as_its_node_did(graph):
    graph.start("shield_node", command_type="twist", grip=10.0)
    first = graph.expect("tpm_shield")
    names = graph.call(ListParameters, "tpm_shield/list_parameters").result.names
    values = graph.call(GetParameters, "tpm_shield/get_parameters", names=names).values
    dumped = dict(zip(names, map(parameter_value_to_python, values)))
    (graph.folder / "dump.yaml").write_text(yaml.safe_dump({"/**/tpm_shield": {"ros__parameters": dumped}}))
    graph.start("shield_node", "/again", params_file=graph.folder / "dump.yaml")
    second = graph.expect("again/tpm_shield")
    assert (first["braking"], first["grip"]) == ("3.5", "10")
    for name in ("braking", "grip", "latency", "acceleration"):
        assert second[name] == first[name]


def test_docking_with_the_shield_switched_off_for_the_last_stretch(graph):
    touching = 5 - 0.35 / 2
    base = Base(graph, x=touching - 0.2, kinematics="differential", length=0.35, width=0.35)
    base.is_obeying = True
    base.command(0.15)
    base.expect(state="fallback", cause="wall ahead")
    graph.until(lambda: base.speed == 0)
    assert base.pose.x < touching
    graph.call(SetBool, "tpm_shield/enable", data=False)
    graph.until(lambda: base.pose.x >= touching - 0.01)
    base.command(0)
    graph.call(SetBool, "tpm_shield/enable", data=True)
    base.command(-0.15)
    graph.until(lambda: base.pose.x < touching - 0.1)
    assert base.expect(state="passing")


SLOW = """
import time, tpm_monitor, tpm_monitor.ros.supervisor_node as node
decide = tpm_monitor.Supervisor.decide
tpm_monitor.Supervisor.decide = lambda *given, **named: (time.sleep(0.04), decide(*given, **named))[1]
node.main()
"""


def test_commands_that_pile_up_on_a_slow_computer_do_not_starve_the_odometry(graph):
    base = Base(graph, modules=())
    base.command(0.5)
    command = [sys.executable, "-c", SLOW, "--ros-args", "-r", f"__ns:={graph.namespace}"]
    command += ["-p", "command_type:=twist", "-p", f"map_file:={graph.map_file(MAP)}"]
    with subprocess.Popen([*command, "-p", "odom_timeout:=0.3", "-p", "command_timeout:=0.3"]) as process:
        try:
            base.expect(state="passing")
            states = graph.listen(String, "tpm_shield/state")
            graph.until(lambda: len(states) >= 10)
            assert {each.data for each in states} == {"passing"}
        finally:
            process.send_signal(signal.SIGINT)
