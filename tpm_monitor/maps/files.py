"""map_server's YAML and image, read as Nav2 reads them."""

from __future__ import annotations

import logging
import math
import os
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath
from typing import Any, Callable, Iterator

import numpy as np
import yaml
from PIL import Image

from ..core.geometry import Transform
from ..core.quoting import quoted
from ..errors import MapError, one_line
from ..settings.yaml_file import read_mapping
from .grid import FREE, OCCUPIED, UNKNOWN, Grid, check_placement, check_size
from .netpbm import read_shades, unusual_header

SAVED_UNKNOWN = 205  # the grey in which map savers write unknown space
MODES = ("trinary", "scale", "raw")
IMAGE_SUFFIXES = (".png", ".pgm", ".bmp", ".jpg", ".jpeg")

logger = logging.getLogger(__name__)


def load_map(path: str | os.PathLike[str]) -> Grid:
    """The map of a YAML file. The extension may be left out, as in f1tenth_gym's `map_path`."""
    return open_map(path)()


def open_map(path: str | os.PathLike[str]) -> Callable[[], Grid]:
    """Check all that is quick to check, and return the function that reads the pixels."""
    file = _find_yaml(Path(os.path.expanduser(path)))
    keys = read_mapping(file, MapError)
    with _naming(file):
        resolution, origin = _number("resolution", _required(keys, "resolution")), _origin(keys)
        check_placement(resolution, origin)
        table = _occupancy_table(keys, file)
        image_file = _find_image(file, str(_required(keys, "image")))
        with _open_image(image_file):
            pass

    def read() -> Grid:
        with _naming(file), _open_image(image_file) as load:
            shades, transparent = _pixels(load())
        cells = table[shades]
        if transparent is not None and _mode(keys) != "raw":
            cells[transparent] = UNKNOWN
        return Grid(cells[::-1], resolution, origin)

    return read


@contextmanager
def _naming(file: Path) -> Iterator[None]:
    try:
        yield
    except MapError as error:
        raise MapError(f"{file}: {error}") from None


def save_map(grid: Grid, path: Path) -> None:
    """Write `path` (YAML) and a PNG beside it."""
    shades = np.select([grid.cells == FREE, grid.cells == OCCUPIED], [254, 0], SAVED_UNKNOWN)
    image = path.with_suffix(".png")
    Image.fromarray(shades[::-1].astype(np.uint8)).save(image)
    keys = {"image": image.name, "resolution": grid.resolution, "origin": [float(v) for v in grid.origin]}
    path.write_text(yaml.safe_dump({**keys, "negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.196}))


def _find_yaml(path: Path) -> Path:
    stem = str(path.with_suffix("")) if path.suffix.lower() in IMAGE_SUFFIXES else str(path)
    candidates = [Path(stem + ".yaml"), Path(stem + ".yml")]
    if stem == str(path):
        candidates.insert(0, path)
    found = next((candidate for candidate in candidates if os.path.isfile(candidate)), None)
    if found is None:
        raise MapError(f"{path}: no such map YAML file")
    return found


def _find_image(file: Path, name: str) -> Path:
    # A map copied from another computer still names the image's old place.
    for candidate in (file.parent / os.path.expanduser(name), file.parent / PureWindowsPath(name).name):
        if os.path.isfile(candidate):
            return candidate
    raise MapError(f"its image {quoted(name)} was not found")


def _required(keys: dict[str, Any], name: str) -> Any:
    if keys.get(name) is None:
        raise MapError(f"`{name}` is missing")
    return keys[name]


def _number(name: str, value: Any) -> float:
    try:
        return float(value)  # PyYAML leaves `-nan` and `5e-2` as text
    except (TypeError, ValueError, OverflowError):
        raise MapError(f"`{name}` must be a number, not {quoted(value)}") from None


def _origin(keys: dict[str, Any]) -> Transform:
    values = _required(keys, "origin")
    if not isinstance(values, list) or len(values) != 3:
        raise MapError(f"`origin` must be [x, y, yaw], not {quoted(values)}")
    x, y, yaw = (_number("origin", value) for value in values)
    return Transform(x, y, 0.0 if math.isnan(yaw) else yaw)


def _mode(keys: dict[str, Any]) -> str:
    mode = str(keys.get("mode", "trinary")).lower()
    if mode not in MODES:
        raise MapError(f"`mode` must be one of {', '.join(MODES)}, not {quoted(keys['mode'])}")
    return mode


def _threshold(keys: dict[str, Any], name: str) -> np.float32:
    value = _number(name, _required(keys, name))
    if not 0 <= value <= 1:
        raise MapError(f"`{name}` must be from 0 to 1, not {value}")
    return np.float32(value)


def _occupancy_table(keys: dict[str, Any], file: Path) -> np.ndarray:
    """The cell value for each of the 256 shades, in Nav2's float32 arithmetic."""
    shades, mode = np.arange(256), _mode(keys)
    if mode == "raw":
        return np.where(shades <= OCCUPIED, shades, UNKNOWN).astype(np.int8)
    free, occupied = _threshold(keys, "free_thresh"), _threshold(keys, "occupied_thresh")
    if free > occupied:
        raise MapError(f"`free_thresh` ({free:g}) is above `occupied_thresh` ({occupied:g})")
    negate = _number(
        "negate", {"true": 1, "false": 0}.get(str(keys.get("negate")).lower(), keys.get("negate", 0))
    )
    occupancy = shades.astype(np.float32) / np.float32(255)
    if not negate:
        occupancy = 1 - occupancy
    table = np.full(256, UNKNOWN, np.int8)
    if mode == "scale" and occupied > free:
        table[:] = np.floor(np.clip((occupancy - free) / (occupied - free), 0, 1) * 100 + 0.5)
    table[occupancy >= occupied] = OCCUPIED
    table[occupancy <= free] = FREE
    # Humble's saver writes this threshold, by which its own unknown grey would reload as free.
    if mode == "trinary" and not negate and free == 0.25:
        table[SAVED_UNKNOWN] = UNKNOWN
        logger.info("%s: grey %d is read as unknown, despite free_thresh 0.25", file, SAVED_UNKNOWN)
    return table


@contextmanager
def _open_image(path: Path) -> Iterator[Callable[[], Image.Image]]:
    """Checks the header, and gives the function that loads the image."""
    try:
        header = unusual_header(path)
        if header:
            check_size(header.width, header.height)
            yield lambda: Image.fromarray(read_shades(path, header))
            return
        # Our own size limit stands in for Pillow's, which real maps exceed.
        pillow_limit, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
        try:
            image = Image.open(path)
        finally:
            Image.MAX_IMAGE_PIXELS = pillow_limit
        with image:
            check_size(*image.size)
            yield lambda: image
    except (OSError, ValueError, SyntaxError, EOFError, Image.DecompressionBombError) as error:
        raise MapError(f"its image {path.name} cannot be read: {one_line(error)}") from None


def _pixels(image: Image.Image) -> tuple[np.ndarray, np.ndarray | None]:
    """8-bit shades, top row first, and which pixels are at all transparent."""
    if image.mode.startswith("I"):  # 16 bits, which convert() would clip
        wide, key = np.asarray(image).astype(np.int32), image.info.get("transparency")
        return ((np.clip(wide, 0, 65535) + 128) // 257).astype(np.uint8), None if key is None else wide == key
    if "A" in image.getbands() or "transparency" in image.info:
        coloured = image.convert("RGBA")
        return np.asarray(coloured.convert("L")), np.asarray(coloured.getchannel("A")) < 255
    return np.asarray(image.convert("L")), None
