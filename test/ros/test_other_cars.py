import pytest
from support.worlds import room

pytest.importorskip("rclpy", reason="rclpy is not installed")

from geometry_msgs.msg import PoseStamped, Twist
from visualization_msgs.msg import Marker, MarkerArray

pytestmark = pytest.mark.each_rclpy


def as_pose(odometry):
    return PoseStamped(header=odometry.header, pose=odometry.pose.pose)


def test_cars_on_topics_are_drawn_and_stop_the_robot(graph):
    parameters = {"map_file": graph.map_file(room()), "command_type": "twist"}
    graph.start("supervisor_node", other_cars="rival,mocap,elsewhere", **parameters)
    arrays, command = graph.listen(MarkerArray, "tpm_monitor/markers"), Twist()
    command.linear.x = 1.0
    graph.sources["commands"] = lambda: graph.send("drive_in", command)
    graph.drive()
    graph.drive(lambda t: (t, 3.0, 0.0), "rival")
    graph.drive(lambda t: (0.6, 0.0, 0.0), "elsewhere", frame="arena")
    graph.expect("tpm_shield", state="passing")

    def path_length():
        paths = [each for each in arrays[-1].markers if each.ns == "object_paths"] if arrays else []
        return paths and paths[0].action == Marker.ADD and paths[0].points[-1].x - paths[0].points[0].x

    graph.until(lambda: path_length() == pytest.approx(0.5, abs=0.05))
    graph.until(lambda: "its frame 'arena' is neither" in graph.log)
    graph.drive(lambda t: (0.65, 0.0, 0.0), "mocap", edit=as_pose)
    graph.expect("tpm_shield", cause="car ahead")
    del graph.sources["mocap"]
    graph.expect("tpm_shield", state="passing")
    graph.until(lambda: "mocap counts only where the lidar sees it: no pose comes" in graph.log)


@pytest.mark.parametrize("topic, problem", [("odom", "own poses"), ("a//b", "no valid topic name")])
def test_a_topic_that_cannot_be_another_car_is_refused(graph, topic, problem):
    assert graph.start("monitor_node", other_cars=topic).wait(20) != 0
    assert problem in graph.log and "Traceback" not in graph.log
