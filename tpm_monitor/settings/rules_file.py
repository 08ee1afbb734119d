"""The rules file: signals, and the conditions on them that mean safe."""

from __future__ import annotations

import os
import re
from pathlib import Path

import yaml

from ..core.quoting import quoted
from ..core.rules import Rules
from ..errors import SettingError
from .parameter_file import shipped_files
from .yaml_file import parse_mapping, read_text

SIGNAL_NODE = "tpm_signals"
TAG = re.compile(r"(?:&\S+\s+)?!(?!!(?:str|float|int)\s)")
BANG = "YAML takes a leading ! for a tag; write `not`"
# What the writer of a rule meant, by the line at which YAML gave up.
STUMBLES = {
    rf"[^#]*?:\s+{TAG.pattern}|\s*!": BANG,
    r"\s*(?:and|or)\s": "begin a rule of several lines with | after its name, so that it may have comments",
}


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
    text = read_text(path, SettingError)
    try:
        content = parse_mapping(text, path, SettingError, _revise)
    except SettingError as error:
        raise SettingError(f"{error}{_stumble(text, error.__context__)}") from None
    try:
        return Rules(content)
    except SettingError as error:
        raise SettingError(f"{path}: {error}") from None


def _stumble(text: str, cause: BaseException | None) -> str:
    mark = getattr(cause, "problem_mark", None)
    line = "".join(text.splitlines()[mark.line : mark.line + 1]) if mark else ""
    return next((f"; {advice}" for sign, advice in STUMBLES.items() if re.match(sign, line)), "")


def _revise(root: yaml.Node, text: str) -> None:
    """Mend or refuse what YAML would drop in silence."""
    for section, node in _entries(root):
        for _, entry in _entries(node):
            rule = dict(_entries(entry)).get("rule", entry)
            if section == "rules" and isinstance(rule, yaml.ScalarNode):
                _keep_text(rule, text)


def _entries(node: yaml.Node) -> list[tuple[str, yaml.Node]]:
    """Of a mapping. YAML keeps the last of two equal names, which would drop a rule."""
    entries: dict[str, yaml.Node] = {}
    for key, value in node.value if isinstance(node, yaml.MappingNode) else ():
        if str(key.value) in entries:
            raise SettingError(f"line {key.start_mark.line + 1}: {quoted(key.value)} is given twice")
        entries[str(key.value)] = value
    return list(entries.items())


def _keep_text(rule: yaml.ScalarNode, text: str) -> None:
    """YAML joins the lines of all forms but `|`, after which a comment would hide the later ones."""
    written = text[rule.start_mark.index : rule.end_mark.index]
    if TAG.match(written):
        raise SettingError(f"line {rule.start_mark.line + 1}: {BANG}")
    if rule.style == "|" or len(written.splitlines()) < 2:
        return
    written = re.sub(r"^(?:[&!]\S+\s+)+", "", written)  # an anchor, or a tag of YAML's own
    if rule.style == ">":
        rule.value = "\n".join(written.splitlines()[1:])
    elif "\\" not in written:
        rule.value = written[1:-1] if rule.style else written
    elif "#" in written:
        raise SettingError(f"line {rule.start_mark.line + 1}: write a rule with comments after |, unquoted")
