import pytest
import yaml

from tpm_monitor import MonitorSettings, Supervisor
from tpm_monitor.settings import read_parameters
from tpm_monitor.settings.shield import ShieldSettings

# What `ros2 param dump` listed in each release.
FIRST = """map_file map_frame odom_frame odom_type unknown_is_free transform_timeout display_rate command_type
    wiring length width centre_offset wheelbase max_steering steering_rate acceleration braking grip slip
    mass_height latency buffer check_commands release_time monitor_timeout odom_timeout command_timeout"""
SECOND = f"""{FIRST} yaw_offset lidar lidar_pose scan_timeout trust_scan use_map other_cars learn
    steering_gain steering_offset understeer traction speed_gain kinematics angular_is_steering"""


@pytest.mark.parametrize(
    ("names", "values", "braking"),
    [
        (SECOND, {}, 3.5),
        (SECOND, {"braking": 5.0}, 5),
        (SECOND, {"braking": 9}, 9),
        (SECOND, {"explicit": "wiring"}, 3.5),
        (SECOND, {"explicit": "braking,wiring"}, 9),
        (FIRST, {}, 9),
        ("", {"braking": 9.0}, 9),
    ],
    ids=lambda value: str(len(value)) if isinstance(value, str) else None,
)
def test_the_brakes_that_a_file_starts_with(tmp_path, names, values, braking):
    dumped = {name: getattr(ShieldSettings(), name) for name in names.split()}
    content = {"/tpm_shield": {"ros__parameters": {**dumped, "use_sim_time": False, **values}}}
    (tmp_path / "dump.yaml").write_text(yaml.safe_dump(content))
    parameters = read_parameters(tmp_path / "dump.yaml", "tpm_shield", ShieldSettings)
    assert Supervisor(**parameters).shield.car.braking == braking


def test_later_fields_follow_the_released_ones():
    assert list(ShieldSettings.options())[: len(SECOND.split())] == SECOND.split()
    names = list(MonitorSettings.options())
    assert names.index("min_height") == names.index("other_cars") + 1
