import json
import math

import pytest
from support.cars import WHEELBASE, PlainCar, stop_and_go

from tpm_monitor.settings import MonitorSettings, read_parameters
from tpm_monitor.settings.shield import ShieldSettings
from tpm_monitor.tools.calibration.fit import Calibration, calibrate
from tpm_monitor.tools.calibration.parameter_file import parameter_file
from tpm_monitor.tools.calibration.prediction import Course, mean_error
from tpm_monitor.tools.calibration.stretches import Recording
from tpm_monitor.tools.cli.main import main
from tpm_monitor.tools.logs import CommandSample, open_log

NO_SLIP = ShieldSettings(slip=0, centre_offset=WHEELBASE / 2)  # the plain car's pose is its rear axle


def straight_stop(t):
    return (2.5 if 1 < t < 3 else 0.0), 0.0


def calibrated(controller):
    car = PlainCar(0.12, 4.5, 3.0, gain=0.85, offset=0.015, rate=25, noise=0.005)
    return calibrate(car.drive(6.5, controller), NO_SLIP)


def test_it_finds_the_cars_figures():
    result = calibrated(stop_and_go)
    expected = {"braking": 4.5, "acceleration": 3.0, "speed_gain": 1, "steering_gain": 0.85}
    assert {name: result.parameters[name] for name in expected} == pytest.approx(expected, rel=0.12)
    assert result.parameters["latency"] == pytest.approx(
        0.12, abs=0.03
    )  # the model's steering lags by a step
    assert result.parameters["steering_offset"] == pytest.approx(0.015, abs=0.004)
    assert result.error < 0.04 < 0.1 < result.error_before
    assert {"grip", "traction", "max_steering"} <= set(result.not_shown)


def test_a_straight_stop_shows_the_brakes_and_not_the_steering():
    result = calibrated(straight_stop)
    stop = 2.5 * result.parameters["latency"] + 2.5**2 / (2 * result.parameters["braking"])
    assert stop == pytest.approx(2.5 * 0.12 + 2.5**2 / 9, abs=0.05)
    assert "steering_gain" in result.not_shown


def test_a_car_that_never_obeys_shows_nothing():
    assert calibrate(PlainCar().drive(4, lambda t: (0.0, 0.0), lambda t: (2.0, 0.1)), NO_SLIP) is None


@pytest.mark.parametrize("parameters", [{}, {"braking": 4.0, "steering_offset": 1e-5}])
def test_the_file_reads_back_and_keeps_what_was_given(tmp_path, parameters):
    kept = {"tpm_monitor": {"margin": 0.3, "map_file": "a: #b"}, "tpm_shield": {}}
    file = tmp_path / "car.yaml"
    file.write_text(parameter_file(Calibration(parameters, ["grip"], 0.1, 0.2, 9), "two\nlines", kept))
    assert ShieldSettings(**read_parameters(file, "tpm_shield", ShieldSettings)) == ShieldSettings(
        **parameters
    )
    assert read_parameters(file, "tpm_monitor", MonitorSettings) == kept["tpm_monitor"]
    assert "#   grip:" in file.read_text()


@pytest.mark.parametrize("command", ["replay", "evaluate"])
def test_the_file_serves_as_params_although_it_has_nothing_for_the_monitor(tmp_path, command):
    log, file = tmp_path / "log.csv", tmp_path / "car.yaml"
    log.write_text("t,x,y,yaw\n" + "".join(f"{i / 50},{i / 25},0,0\n" for i in range(99)))
    file.write_text(parameter_file(Calibration({"braking": 4.0}, [], 0.1, 0.2, 5.0), "bag", {}))
    assert main([command, str(log), "--params", str(file)]) == 0


def test_twist_commands_count_as_the_steering_that_they_mean():
    def as_twist(event):
        if not isinstance(event, CommandSample):
            return event
        twist = (event.speed, 0.0, event.speed * math.tan(event.steering) / WHEELBASE)
        return event._replace(steering=math.nan, twist=twist)

    recording = Recording(NO_SLIP, map(as_twist, PlainCar(0.03, 9, 9.5).drive(4.5, stop_and_go)))
    assert mean_error([Course(stretch, WHEELBASE / 2) for stretch in recording.stretches], NO_SLIP) < 0.04


def test_a_log_without_commands_is_refused(tmp_path, capsys):
    (tmp_path / "log.csv").write_text("t,x,y,yaw\n" + "".join(f"{i / 50},{i / 25},0,0\n" for i in range(99)))
    assert main(["calibrate", str(tmp_path / "log.csv"), "--out", str(tmp_path / "car.yaml")]) == 2
    assert "no commands" in capsys.readouterr().err and not (tmp_path / "car.yaml").exists()


def test_a_real_emergency_stop(outside_data, tmp_path, capsys):
    file = tmp_path / "car.yaml"
    assert main(["calibrate", str(outside_data / "robots/emergency_stop"), "--out", str(file), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)["parameters"]
    assert found == read_parameters(file, "tpm_shield", ShieldSettings)
    assert 0.8 < 2 * found["latency"] + 2 / found["braking"] < 1.1  # the lidar shows 0.85 m


def test_a_calibration_carries_over_to_other_drives_of_a_real_car(outside_data):
    def events(name):
        return open_log(outside_data / "drives" / name).events(scans=False, commands=True)

    default = ShieldSettings()
    car = default.changed(calibrate(events("levine_8"), default).parameters)
    for name in ("levine_7", "levine_1"):
        courses = [Course(stretch, 0.0) for stretch in Recording(default, events(name)).stretches]
        assert mean_error(courses, car) < 0.8 * mean_error(courses, default)
