"""Recognise bags, and find the files that one consists of."""

from __future__ import annotations

import re
from pathlib import Path

import yaml

from ....errors import LogError
from ....settings.yaml_file import parse_yaml
from .records import Report

MCAP_MAGIC = b"\x89MCAP0\r\n"
ROS1_MAGIC = b"#ROSBAG V2.0\n"
SQLITE_MAGIC = b"SQLite format 3\0"
ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
METADATA = "metadata.yaml"
STORAGE_NAME = re.compile(r"(?P<bag>.*?)(?:_(?P<part>\d+))?\.(?:db3|mcap|bag)(?:\.zstd|\.active)?")


def first_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(32)


def is_bag(path: Path) -> bool:
    if path.is_dir() or path.name == METADATA:
        return path.exists()
    if not path.is_file():
        return False
    return first_bytes(path).startswith((MCAP_MAGIC, ROS1_MAGIC, SQLITE_MAGIC, ZSTD_MAGIC)) or bool(
        STORAGE_NAME.fullmatch(path.name)
    )


def storage_files(path: Path, report: Report) -> list[Path]:
    """The bag's files in the order of recording."""
    if path.is_file() and path.name != METADATA:
        return [path]
    folder = path if path.is_dir() else path.parent
    listed = _listed_names(folder / METADATA)
    present = [folder / name for name in listed if (folder / name).is_file()]
    if present:
        for name in listed:
            if folder / name not in present:
                report(f"{name} is listed in {METADATA} but missing; using the other files")
        return present
    files = _files_by_name(folder)
    if not listed and not any(".bag" in file.suffixes for file in files):
        report(f"{METADATA} is missing or unreadable, so the recording may have been cut short")
    return files


def _listed_names(metadata: Path) -> list[str]:
    try:
        paths = parse_yaml(metadata.read_bytes())["rosbag2_bagfile_information"]["relative_file_paths"]
        return [Path(path).name for path in paths]  # early versions put the folder's name in front
    except (OSError, yaml.YAMLError, LookupError, TypeError, ValueError, RecursionError):
        return []


def _files_by_name(folder: Path) -> list[Path]:
    parts: dict[tuple[str, int], Path] = {}
    for file in sorted(folder.iterdir()):
        match = STORAGE_NAME.fullmatch(file.name)
        if match and file.is_file() and not file.name.startswith("."):
            # A part that is there both plain and compressed counts once.
            parts.setdefault((match["bag"], int(match["part"] or -1)), file)
    if not parts:
        raise LogError(f"{folder}: the folder holds no .db3, .mcap or .bag file; name a bag or a log file")
    files = [parts[key] for key in sorted(parts)]
    if len({bag for bag, _ in parts}) > 1:
        names = ", ".join(file.name for file in files[:8])
        raise LogError(f"{folder}: the folder holds several bags; name one of them: {names}")
    return files
