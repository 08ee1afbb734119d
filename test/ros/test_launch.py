import shutil
import signal
import subprocess

import pytest
from support.worlds import room

pytest.importorskip("launch_ros", reason="ros2 launch needs a ROS install")
if (
    not shutil.which("ros2")
    or subprocess.run(["ros2", "pkg", "prefix", "tpm_monitor"], capture_output=True).returncode
):
    pytest.skip("the package is not in a sourced workspace", allow_module_level=True)

LAUNCH = ["ros2", "launch", "tpm_monitor", "f1tenth.launch.py"]


def test_the_shield_catches_the_embedded_car(graph):
    pytest.importorskip("vehiclemodels", reason="the embedded car needs the [tools] extra")
    arguments = ["sim:=embedded", "fault:=frozen", "shield:=true", f"namespace:={graph.namespace}"]
    with subprocess.Popen([*LAUNCH, *arguments], stdout=subprocess.PIPE, text=True) as process:
        try:
            graph.expect(status="safe")
            graph.expect("tpm_shield", state="passing")
            graph.expect("tpm_shield", cause="wall ahead")
        finally:
            process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=20)[0].count("finished cleanly") == 3


def test_a_typo_in_the_parameter_file_is_named(graph):
    (graph.folder / "p.yaml").write_text("tpm_monitor:\n  ros__parameters:\n    margn: 1\n")
    result = subprocess.run(
        [*LAUNCH, f"params_file:={graph.folder}/p.yaml"], capture_output=True, text=True, timeout=30
    )
    assert result.returncode and "did you mean margin" in result.stdout + result.stderr


def test_the_map_argument_outranks_the_parameter_file(graph):
    file = graph.folder / "p.yaml"
    file.write_text(
        "tpm_monitor:\n  ros__parameters:\n    map_file: /absent\n    margin: 3\n    use_sim_time: true\n"
    )
    arguments = [f"params_file:={file}", f"map:={graph.map_file(room(wall_at=2))}", "odom_topic:=odom"]
    graph.drive()
    with subprocess.Popen([*LAUNCH, *arguments, f"namespace:={graph.namespace}"]) as process:
        try:
            assert graph.expect(status="violation")["detail"] == ""
        finally:
            process.send_signal(signal.SIGINT)


def test_the_signal_node_is_launched_with_its_rules(graph):
    (graph.folder / "r.yaml").write_text("signals:\n  x: odom.pose.pose.position.x\nrules:\n  fence: x < 2\n")
    arguments = ["signals.launch.py", f"rules:={graph.folder}/r.yaml", f"namespace:={graph.namespace}"]
    graph.drive(lambda t: (3, 0, 0))
    with subprocess.Popen([*LAUNCH[:-1], *arguments]) as process:
        try:
            graph.expect("tpm_signals", fence="violation")
        finally:
            process.send_signal(signal.SIGINT)
