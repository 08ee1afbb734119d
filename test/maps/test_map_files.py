import time

import numpy as np
import pytest
from PIL import Image
from support.worlds import room

from tpm_monitor import Clearance, MapError, load_map
from tpm_monitor.maps.files import save_map
from tpm_monitor.maps.loader import MapLoader

SHADES = np.array([[0, 50, 205], [128, 254, 255]], np.uint8)
TRINARY = [[-1, 0, 0], [100, 100, -1]]
KEYS = {
    "image": "m.png",
    "resolution": 0.1,
    "origin": [1, 2, 0.5],
    "negate": 0,
    "occupied_thresh": 0.65,
    "free_thresh": 0.196,
}


def write(folder, picture=None, **changes):
    (picture or Image.fromarray(SHADES)).save(folder / "m.png")
    lines = [f"{key}: {value}\n" for key, value in {**KEYS, **changes}.items() if value is not None]
    (folder / "m.yaml").write_text("".join(lines))
    return folder / "m.yaml"


@pytest.mark.parametrize(
    ("changes", "cells"),
    [
        ({}, TRINARY),
        ({"free_thresh": 0.25}, TRINARY),
        ({"image": "/gone/m.png", "extra": 1, "resolution": "1e-1"}, TRINARY),
        ({"image": r"C:\maps\m.png"}, TRINARY),
        ({"negate": "true"}, [[-1, 100, 100], [0, -1, 100]]),
        ({"mode": "RAW", "negate": 1}, [[-1, -1, -1], [0, 50, -1]]),
        ({"mode": "scale", "free_thresh": 0, "occupied_thresh": 1}, [[50, 0, 0], [100, 80, 20]]),
        ({"free_thresh": 0, "occupied_thresh": 1}, [[-1, -1, 0], [100, -1, -1]]),
    ],
)
def test_modes_and_keys(tmp_path, changes, cells):
    grid = load_map(write(tmp_path, **changes))
    assert (grid.cells.tolist(), grid.resolution, grid.origin) == (cells, 0.1, (1, 2, 0.5))


@pytest.mark.parametrize("mode", ["RGB", "RGBA", "LA", "P", "16 bits"])
def test_image_modes(tmp_path, mode):
    image = (
        Image.fromarray(SHADES.astype(np.uint16) * 257)
        if mode == "16 bits"
        else Image.fromarray(SHADES).convert(mode)
    )
    assert load_map(write(tmp_path, image)).cells.tolist() == TRINARY


def test_a_pgm_with_its_own_maximum(tmp_path):
    (tmp_path / "m.pgm").write_bytes(b"P5\n3 1\n1000\n" + np.array([0, 500, 1000], ">u2").tobytes())
    assert load_map(write(tmp_path, image="m.pgm")).cells.tolist() == [[100, -1, 0]]


def test_any_transparency_is_unknown(tmp_path):
    pixels = np.array([[[255, 255, 255, 255], [255, 255, 255, 254]]], np.uint8)
    assert load_map(write(tmp_path, Image.fromarray(pixels))).cells.tolist() == [[0, -1]]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_windows_files_and_paths_without_extension(tmp_path, encoding):
    file = write(tmp_path, origin="[1, 2, -nan]")
    file.write_bytes(("# Büro\n" + file.read_text()).replace("\n", "\r\n").encode(encoding))
    grid = load_map(tmp_path / "m")
    assert (grid.cells.tolist(), grid.origin) == (TRINARY, (1, 2, 0))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"image": "other.png"}, "not found"),
        ({"image": "m.yaml"}, "cannot be read"),
        ({"resolution": None}, "`resolution` is missing"),
        ({"resolution": 0}, "resolution must be"),
        ({"resolution": "0,05"}, "must be a number"),
        ({"origin": [1, 2]}, "x, y, yaw"),
        ({"origin": "[.nan, 0, 0]"}, "finite"),
        ({"origin": "[1, 2"}, "not YAML"),
        ({"mode": "binary"}, "trinary"),
        ({"free_thresh": 0.9}, "is above"),
    ],
)
def test_a_bad_map_gets_one_line(tmp_path, changes, words):
    with pytest.raises(MapError, match=words) as caught:
        load_map(write(tmp_path, **changes))
    assert "m.yaml" in str(caught.value) and "\n" not in str(caught.value)


def test_the_size_limit_is_checked_from_the_header(tmp_path):
    (tmp_path / "m.pgm").write_bytes(b"P5\n20000 20000\n255\n")
    with pytest.raises(MapError, match="20000 x 20000 cells; the limit"):
        load_map(write(tmp_path, image="m.pgm"))


def test_a_bad_new_map_leaves_the_old_one(tmp_path):
    save_map(room(wall_at=2), tmp_path / "good.yaml")
    loader = MapLoader()
    for name in ("good", "absent"):
        loader.request(lambda name=name: load_map(tmp_path / name), False)
        while loader.is_loading:
            time.sleep(0.01)
    assert loader.clearance.distance([[0, 0]]) == pytest.approx(2.025) and "absent" in loader.problem


@pytest.mark.parametrize("name", ["nav2_testmap/testmap", "ros1_testmap2/testmap2"])
def test_upstreams_expected_grids(outside_data, name):
    file = outside_data / "maps" / name
    np.testing.assert_array_equal(
        load_map(file).cells, np.loadtxt(file.parent / "expected.csv", delimiter=",")
    )


def test_every_outside_map_has_walls_and_free_space(outside_data):
    files = [file for file in outside_data.glob("maps/*/*.y*ml") if file.stem != "invalid_image"]
    assert len(files) >= 15
    for file in files:
        assert {0, 100} <= set(np.unique(load_map(file).cells)), file


def test_real_laps_lie_in_free_space(outside_data):
    laps = np.loadtxt(outside_data / "cars/levine_pf.csv", delimiter=",", skiprows=1)
    grid = load_map(outside_data / "maps/upenn_levine_2nd/levine_2nd.yaml")
    assert np.mean(Clearance(grid, 0.1)(laps[:, 1:3]) > 0) > 0.99 and np.mean(grid.cells == -1) > 0.8
