import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tpm_monitor import Grid, load_map
from tpm_monitor.errors import MapError, SettingError
from tpm_monitor.maps.cells import blocked_cells, map_warning, wall_cells
from tpm_monitor.settings import MonitorSettings
from tpm_monitor.settings.yaml_file import read_mapping

KEYS = "image: m.pgm\nresolution: 0.1\norigin: [0, 0, 0]\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"


def grid_of(*values):
    return Grid(np.array([values], np.int8), 0.1)


def map_of(folder, image, keys=KEYS):
    (folder / "m.pgm").write_bytes(image)
    (folder / "m.yaml").write_text(keys)
    return load_map(folder / "m.yaml")


def test_cells_are_probabilities():
    grid = grid_of(0, 35, 49, 50, -1, 101, 51, 60, 100)
    assert blocked_cells(grid).tolist() == [[False] * 3 + [True] * 6]
    assert blocked_cells(grid, True).tolist() == wall_cells(grid).tolist() == [[False] * 6 + [True] * 3]


def test_only_a_map_without_walls_gets_a_warning():
    assert "no wall cell" in map_warning(grid_of(0, 1)) and "no wall cell" in map_warning(grid_of(0, -1, 50))
    assert map_warning(grid_of(0, 60)) == ""


@given(st.sampled_from([1, 15, 100, 255, 256, 1000, 65535]), st.sampled_from("2356"), st.integers(0, 99))
def test_netpbm_shades_are_shares_of_the_maximum(tmp_path_factory, maximum, form, seed):
    values = np.random.default_rng(seed).integers(0, maximum + 1, (3, 5))
    stored = np.repeat(values, 3 if form in "36" else 1)
    as_text = " # a remark\r\n".join(map(str, stored)).encode()
    pixels = as_text if form in "23" else stored.astype(">u2" if maximum > 255 else "u1").tobytes()
    image = f"P{form}\n# 1 2 3\n5 3\n{maximum}\n".encode() + pixels
    keys = KEYS.replace("0.65", "1").replace("0.196", "0") + "mode: scale\n"
    cells = map_of(tmp_path_factory.mktemp("map"), image, keys).cells
    np.testing.assert_allclose(cells[::-1], 100 - 100 * values / maximum, atol=0.7)


@pytest.mark.parametrize(
    "image, message",
    [
        (b"P2 2 2 255 0 0 0", "cut short"),
        (b"P5 2 2 100 \0", "cut short"),
        (b"P2 1 1 100 101", "above its maximum"),
        (b"P2 1 1 100 -1", "not a shade"),
        (b"P2 1 1 0 0", "maximum must be"),
        (b"P2 99999 99999 9 0", "the limit is"),
    ],
)
def test_a_bad_pgm_is_named(tmp_path, image, message):
    with pytest.raises(MapError, match=message):
        map_of(tmp_path, image)


@pytest.mark.parametrize("level", ["[{0}, {0}, {0}]", "{{<<: [{0}, {0}, {0}]}}"])
def test_aliases_that_multiply_are_refused(tmp_path, level):
    lines = [f"k{i}: &k{i} {level.format(f'*k{i - 1}')}\n" for i in range(1, 40)]
    with pytest.raises(MapError, match="aliases"):
        map_of(tmp_path, b"", "k0: &k0 {a: b}\n" + "".join(lines) + KEYS + "mode: *k39")


def test_aliases_work_unless_they_hold_themselves(tmp_path):
    file = tmp_path / "settings.yaml"
    file.write_text("a: &a {x: 1}\nb: {<<: *a, y: 2}")
    assert read_mapping(file, SettingError)["b"] == {"x": 1, "y": 2}
    file.write_text("a: &a [*a]")
    with pytest.raises(SettingError, match="aliases"):
        read_mapping(file, SettingError)


def test_a_huge_value_is_quoted_in_short():
    value = [0]
    for _ in range(30):
        value = [value] * 9
    with pytest.raises(SettingError, match="margin must be") as caught:
        MonitorSettings(margin=value)
    assert len(str(caught.value)) < 400
