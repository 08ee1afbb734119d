import math
import signal
import subprocess
import sys

import pytest
from support.worlds import room

pytest.importorskip("rclpy", reason="rclpy is not installed")

from geometry_msgs.msg import Twist, TwistStamped
from sensor_msgs.msg import Joy
from std_msgs.msg import String
from std_srvs.srv import SetBool, Trigger
from visualization_msgs.msg import MarkerArray

from tpm_monitor.tools.loopback.messages import odometry_message

pytestmark = pytest.mark.each_rclpy


class Car:
    """Monitor and shield around a standing car, and a controller whose every command is different."""

    def __init__(self, graph, kind="twist", first_state="passing", **parameters):
        self.graph, self.kind, self.sent = graph, kind, []
        self.type = {"twist": Twist, "twist_stamped": TwistStamped}.get(kind)
        if kind == "ackermann":
            reason = "ackermann_msgs is not installed; `make test` generates it where there is a compiler"
            self.type = pytest.importorskip("ackermann_msgs.msg", reason=reason).AckermannDriveStamped
        else:
            parameters["command_type"] = kind
        file = graph.map_file(room(wall_at=2))
        self.monitor = graph.start("monitor_node", map_file=file)
        self.shield = graph.start("shield_node", map_file=file, **parameters)
        self.out = graph.listen(self.type, "drive_out")
        graph.drive()
        self.command(1.0)
        self.expect(state=first_state)

    def expect(self, **wanted):
        return self.graph.expect("tpm_shield", **wanted)

    def message(self, speed, turn):
        message = self.type()
        if self.kind == "ackermann":
            message.drive.speed, message.drive.steering_angle, message.drive.jerk = speed, turn, 0.5
        else:
            twist = getattr(message, "twist", message)
            twist.linear.x, twist.angular.z, twist.linear.z = speed, turn, 0.5
        if self.kind != "twist":
            message.header = odometry_message(5, (0, 0, 0), frame="theirs").header
        return message

    def command(self, speed, topic="drive_in"):
        def send():
            self.sent.append(self.message(speed, (len(self.sent) + 1) / 2**16))
            self.graph.send(topic, self.sent[-1])

        self.graph.sources[topic] = send

    def motion(self):
        if not self.out:
            return None
        if self.kind == "ackermann":
            return self.out[-1].drive.speed, self.out[-1].drive.steering_angle
        twist = getattr(self.out[-1], "twist", self.out[-1])
        return twist.linear.x, twist.angular.z

    def until_speed(self, speed):
        return self.graph.until(lambda: self.out and self.motion()[0] == speed)


@pytest.mark.parametrize("kind", ["ackermann", "twist", "twist_stamped"])
def test_in_line(graph, kind):
    car = Car(graph, kind)
    car.until_speed(1)
    car.out.clear()
    graph.until(lambda: len(car.out) >= 30)
    first = car.sent.index(car.out[0])
    assert car.out == car.sent[first : first + len(car.out)]

    graph.drive(lambda t: (1.67, 0, 0))
    car.expect(state="fallback", cause="wall ahead")
    car.until_speed(0)
    car.command(-1.0)
    car.until_speed(-1)

    car.shield.send_signal(signal.SIGINT)
    graph.until(lambda: car.shield.poll() is not None)
    graph.until_quiet(car.out)
    assert (car.shield.returncode, car.motion()) == (0, (0, 0)) and "Traceback" not in graph.log


@pytest.mark.parametrize("wiring", ["inline", "mux"])
def test_fields_that_cannot_be_checked_go_out_as_zero_and_are_named(graph, wiring):
    car = Car(graph, "ackermann", wiring=wiring)
    for speed, fields in ((0.0, ["acceleration", "jerk"]), (0.5, ["steering_angle_velocity"])):
        plain, message = car.message(speed, 0.125), car.message(speed, 0.125)
        plain.drive.jerk = message.drive.jerk = 0.0
        for name in fields:
            setattr(message.drive, name, 3.0)
        graph.sources["drive_in"] = lambda message=message: graph.send("drive_in", message)
        graph.until(lambda plain=plain: car.out[-1:] == [plain])
        car.expect(state="passing", detail=", ".join(fields))
    assert not any(each.drive.acceleration or each.drive.steering_angle_velocity for each in car.out)
    if wiring == "mux":
        graph.call(SetBool, "tpm_shield/enable", data=False)
        graph.until_quiet(car.out)


@pytest.mark.each_rclpy
def test_a_latched_car_goes_by_the_service_or_the_deadman_and_not_before(graph):
    car = Car(graph, "ackermann", latch=True, first_state="stopped")

    def hold(*buttons):
        graph.sources["joy"] = lambda: graph.send("joy", Joy(buttons=buttons))

    def stays_latched():
        car.expect(cause="waiting to be re-armed", detail="deadman")
        car.out.clear()
        graph.until(lambda: len(car.out) > 20)
        return not any(each.drive.speed for each in car.out)

    hold(0, 1)
    assert stays_latched() and graph.call(Trigger, "tpm_shield/rearm").success
    car.until_speed(1)
    del graph.sources["odom"]
    car.expect(cause="no odometry")
    assert "no odometry" in graph.call(Trigger, "tpm_shield/rearm").message
    graph.drive()
    hold(0, 0)
    assert stays_latched()
    del graph.sources["joy"]  # a joystick that dies
    assert stays_latched()
    hold(0, 1)
    car.until_speed(1)


def test_each_failure_stops_the_car_and_says_why(graph):
    car = Car(graph)
    failures = {
        "no odometry": lambda: graph.sources.pop("odom"),
        "no commands": lambda: graph.sources.pop("drive_in"),
        "command not finite": lambda: car.command(math.nan),
        "monitor reports unknown": lambda: graph.set("map_frame", "elsewhere"),
        "monitor silent": car.monitor.kill,
    }
    for cause, fail in failures.items():
        graph.drive()
        car.command(1.0)
        assert graph.set("map_frame", "map").successful
        car.until_speed(1)
        fail()
        assert car.until_speed(0) < 0.35  # the timeout is 0.15 s; the rest is for a busy test machine
        assert car.expect(cause=cause)["state"] == "stopped" and car.motion() == (0, 0)
    assert all(math.isfinite(message.linear.x) for message in car.out)


def test_as_a_mux_input_with_the_users_fallback_and_the_switch(graph):
    car = Car(graph, wiring="mux")
    states, arrays = graph.listen(String, "tpm_shield/state"), graph.listen(MarkerArray, "tpm_shield/markers")
    graph.until_quiet(car.out)

    graph.drive(lambda t: (1.67, 0, 0))
    car.command(-0.25, "fallback_in")
    car.until_speed(-0.25)
    del graph.sources["fallback_in"]
    car.until_speed(0)
    graph.until(
        lambda: (
            states
            and states[-1].data == "fallback: wall ahead"
            and arrays
            and "wall ahead" in arrays[-1].markers[-1].text
        )
    )

    assert graph.call(SetBool, "tpm_shield/enable", data=False).success
    car.expect(state="off")
    graph.until_quiet(car.out)
    graph.call(SetBool, "tpm_shield/enable", data=True)
    car.until_speed(0)

    del graph.sources["drive_in"]
    graph.until(
        lambda: states[-1].data == "stopped: no commands" and "no commands" in arrays[-1].markers[-1].text
    )


def test_it_refuses_to_hear_itself(graph):
    process = graph.start(
        "shield_node", remappings={"drive_in": "drive", "drive_out": "drive"}, command_type="twist"
    )
    assert process.wait(20) == 2 and "hear itself" in graph.log


def test_the_node_benchmark_runs():
    pytest.importorskip("vehiclemodels", reason="the embedded car needs the [tools] extra")
    command = [sys.executable, "-m", "tpm_monitor", "benchmark", "--quick", "--only", "node"]
    printed = subprocess.check_output(command, text=True, timeout=120)
    assert printed.count("baseline: relay") == 5
