"""The rules file: signals, and the conditions on them that mean safe."""

from __future__ import annotations

import os
from pathlib import Path

import yaml

from ..core.quoting import quoted
from ..core.rules import Rules
from ..errors import SettingError
from .parameter_file import shipped_files
from .yaml_file import read_mapping

SIGNAL_NODE = "tpm_signals"


def shipped_rules() -> dict[str, Path]:
    folders = {file.parent for file in shipped_files().values()}
    return {file.stem: file for folder in folders for file in sorted(folder.glob("rules/*.yaml"))}


def find_rules(name: str | os.PathLike[str]) -> Path:
    """A path, or the name of a shipped file."""
    path = Path(os.path.expanduser(name))
    if os.path.isfile(path) or not str(name).isidentifier():
        return path
    shipped = shipped_rules()
    if name not in shipped:
        raise SettingError(f"{name}: No such file; the shipped rules are {', '.join(shipped) or 'missing'}")
    return shipped[str(name)]


def load_rules(name: str | os.PathLike[str]) -> Rules:
    """From a rules file, or a shipped one such as `drone`. A wrong file raises SettingError."""
    path = find_rules(name)
    content = read_mapping(path, SettingError)
    try:
        _refuse_repeats(path)
        return Rules(content)
    except SettingError as error:
        raise SettingError(f"{path}: {error}") from None


def _refuse_repeats(path: Path) -> None:
    """YAML keeps the last of two equal names, which would drop a rule in silence."""
    raw = path.read_bytes()
    text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace")
    mappings = [yaml.compose(text.replace("\t", " ").replace("\xa0", " ").rstrip("\0\x1a"), yaml.SafeLoader)]
    for mapping in mappings:
        seen = set()
        for key, value in mapping.value if isinstance(mapping, yaml.MappingNode) else ():
            if str(key.value) in seen:
                raise SettingError(f"line {key.start_mark.line + 1}: {quoted(key.value)} is given twice")
            seen.add(str(key.value))
            mappings.append(value)
