"""The file in which a car's learned figures are kept. It is an ordinary parameter file."""

from __future__ import annotations

import glob
import itertools
import logging
import os
import shutil
import threading
from pathlib import Path
from typing import Any, Collection, Mapping

import yaml

from ..errors import SettingError
from .parameter_file import read_parameters
from .shield import SHIELD_NODE, ShieldSettings
from .yaml_file import read_mapping

logger = logging.getLogger(__name__)
HEADER = "# What tpm_monitor has learned of this car. It rewrites this file; delete it to start afresh.\n"


class CarFile:
    """`figures` are those of `names` that the file held at the start; `warning` says what was wrong."""

    def __init__(self, path: str, names: Collection[str]) -> None:
        self._path = Path(os.path.realpath(os.path.expanduser(path.replace("\0", "?"))))
        self._content: dict[Any, Any] = {}
        self._writing = threading.Lock()
        self.figures: dict[str, float] = {}
        self.warning = ""
        if not os.path.lexists(self._path):
            return
        try:
            self._read(names)
        except SettingError as error:
            cause = str(error) if str(self._path) in str(error) else f"{self._path}: {error}"
            self.warning = f"car_file {cause}; starting cautiously{self._set_aside()}"
            logger.warning(self.warning)

    def _read(self, names: Collection[str]) -> None:
        if not os.path.isfile(self._path):
            raise SettingError("not a file")
        values = read_parameters(self._path, SHIELD_NODE, ShieldSettings)
        checked = ShieldSettings().changed(values)
        self._content = read_mapping(self._path, SettingError)
        self.figures = {name: getattr(checked, name) for name in names if name in values}

    def _set_aside(self) -> str:
        if not os.path.isfile(self._path):
            return ""
        aside = self._spare_name("damaged")
        try:
            self._path.rename(aside)
        except OSError:
            return ""
        return f". It is kept as {aside.name}"

    def _spare_name(self, suffix: str) -> Path:
        names = (Path(f"{self._path}.{suffix}{number or ''}") for number in itertools.count())
        return next(name for name in names if not os.path.lexists(name))

    def save(self, figures: Mapping[str, float]) -> None:
        """Whole or not at all, from any thread. Whatever else the file sets stays."""
        section = self._content.get(SHIELD_NODE)
        others = section.get("ros__parameters") if isinstance(section, dict) else None
        values = {
            **(others if isinstance(others, dict) else {}),
            **{n: round(v, 5) for n, v in figures.items()},
        }
        # ROS refuses an empty section.
        content = {**self._content, SHIELD_NODE: {"ros__parameters": values or {"learn": True}}}
        try:
            with self._writing:
                self._write(HEADER + yaml.safe_dump(content, sort_keys=False))
        except OSError as error:
            raise SettingError(
                f"car_file {self._path} cannot be written: {error.strerror or error}"
            ) from None

    def _write(self, text: str) -> None:
        path = self._path
        if path.exists() and not path.is_file():
            raise OSError("it is not a file")
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() and not path.read_bytes().startswith(HEADER.encode()):
            shutil.copy2(path, self._spare_name("before"))  # the user's own, with its comments
        for left in path.parent.glob(f".tpm-*-{glob.escape(path.name)}"):
            if left.name.split("-", 2)[2] == path.name:
                left.unlink(missing_ok=True)  # by a process that was killed while it wrote
        temporary = path.with_name(f".tpm-{os.getpid()}-{path.name}")
        try:
            with temporary.open("w", encoding="utf-8") as file:
                file.write(text)
                file.flush()
                os.fsync(file.fileno())  # cars are switched off by pulling the battery
            os.replace(temporary, path)
        finally:
            temporary.unlink(missing_ok=True)
