import pytest
import yaml
from support.yard import Yard, polygon

from tpm_monitor import SettingError, Supervisor
from tpm_monitor.settings.parameter_file import read_parameters
from tpm_monitor.settings.shield import ShieldSettings

HALL = polygon(-5.8 - 2j, 5.8 - 2j, 5.8 + 2j, -5.8 + 2j)
CAUTIOUS_BRAKES = 3.5


def written(path, **figures):
    path.write_text(yaml.safe_dump({"tpm_shield": {"ros__parameters": figures}}))
    return path


def car_from(path, **parameters):
    return Supervisor(use_map=False, car_file=str(path), **parameters).shield.car


def stopped_twice(path, braking):
    yard = Yard(HALL, start=(-5.2, 0, 0), car_file=str(path))
    yard.braking = braking
    yard.run(0.6, 0.0, 0.0)
    for _ in range(2):
        yard.run(1.2, 3.0, 0.0)
        yard.run(1.2, 0.0, 0.0)
    yard.supervisor.save_car()
    return read_parameters(path, "tpm_shield", ShieldSettings)


def test_what_was_learned_is_an_ordinary_parameter_file_and_the_next_start(tmp_path):
    path = tmp_path / "cars" / "ours.yaml"
    assert car_from(path).braking == CAUTIOUS_BRAKES and not path.exists()
    figures = stopped_twice(path, 8.0)
    assert 6 < figures["braking"] <= 8.1
    assert CAUTIOUS_BRAKES < car_from(path).braking < figures["braking"]
    assert car_from(path).latency == figures["latency"] < 0.1
    assert [each.name for each in path.parent.iterdir()] == ["ours.yaml"]


@pytest.mark.parametrize("remembered, true", [(4.0, 8.0), (9.0, 3.0)])
def test_remembered_figures_are_a_start_and_no_limit(tmp_path, remembered, true):
    figures = stopped_twice(written(tmp_path / "car.yaml", braking=remembered), true)
    assert figures["braking"] == pytest.approx(true, rel=0.25)


def test_what_the_user_sets_outranks_the_file_and_stays_out_of_it(tmp_path):
    path = written(tmp_path / "car.yaml", braking=8.0, latency=0.05, buffer=0.2)
    supervisor = Supervisor(use_map=False, car_file=str(path), braking=2.0)
    assert (supervisor.shield.car.braking, supervisor.shield.car.latency) == (2.0, 0.05)
    before = path.read_text()
    supervisor.save_car()
    assert yaml.safe_load(path.read_text()) == yaml.safe_load(before)
    assert (tmp_path / "car.yaml.before").read_text() == before


@pytest.mark.parametrize(
    "content",
    [b"\xff\xfe\x00", b"a: [", b"- 1", b"tpm_shield: {ros__parameters: {braking: -4, latency: 0.01}}"],
)
def test_a_damaged_file_is_a_cautious_start_and_is_kept(tmp_path, caplog, content):
    path = tmp_path / "car.yaml"
    path.write_bytes(content)
    assert car_from(path) == car_from(tmp_path / "none.yaml").changed({"car_file": str(path)})
    (warning,) = caplog.messages
    assert "car.yaml.damaged" in warning and "\n" not in warning
    assert (tmp_path / "car.yaml.damaged").read_bytes() == content


def test_a_file_that_cannot_be_written_is_named(tmp_path):
    with pytest.raises(SettingError, match="not a file"):
        Supervisor(use_map=False, car_file=str(tmp_path)).save_car()
    with pytest.raises(SettingError, match="no car_file"):
        Supervisor(use_map=False).save_car()


def test_remembered_figures_are_capped_before_they_are_discounted(tmp_path):
    car = car_from(written(tmp_path / "car.yaml", braking=15.0, grip=30.0))
    assert (car.braking, car.grip) == pytest.approx((0.6 * 9, 0.8 * 14))


@pytest.mark.parametrize(("true_braking", "is_kept"), [(8.0, True), (3.0, False)])
def test_all_that_is_remembered_is_dropped_at_the_first_sign_of_another_car(tmp_path, true_braking, is_kept):
    figures = stopped_twice(written(tmp_path / "car.yaml", braking=9.0, grip=13.0), true_braking)
    assert (figures.get("grip", 0) > 12) == is_kept


def test_what_a_killed_writer_left_is_cleared_away(tmp_path):
    for name in (".tpm-123-car[1].yaml", ".tpm-124-other-car[1].yaml"):
        (tmp_path / name).write_text("half")
    Supervisor(use_map=False, car_file=str(tmp_path / "car[1].yaml")).save_car()
    assert sorted(each.name for each in tmp_path.iterdir()) == [".tpm-124-other-car[1].yaml", "car[1].yaml"]
