"""ROS parameter files: finding the shipped ones, and what a file sets for one robot's nodes."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any, Iterator, Mapping, NamedTuple, Sequence

from ..core.options import Options
from ..errors import SettingError
from .dumps import EXPLICIT, without_dumped_defaults
from .yaml_file import read_mapping

NODE_NAMES = ("tpm_monitor", "tpm_shield")
WILDCARDS = {"*": "/[^/]+", "**": "(/[^/]+)*"}  # one part of a name, and any number of parts
EVERY_NODE_HAS = ("use_sim_time", "start_type_description_service", "qos_overrides")
NEVER_SHARED = ("odom_timeout",)  # a stop is due sooner than the status `unknown`
MAX_DEPTH = 16
MAX_KEYS = 100_000  # YAML aliases can make a small file endless


class Section(NamedTuple):
    """One `ros__parameters` block. The parts of its name may be wildcards."""

    namespace: tuple[str, ...]
    node: str
    values: dict[str, Any]

    @property
    def robot(self) -> str:
        """The namespace that it singles out, if any."""
        is_general = all(part in WILDCARDS for part in self.namespace)
        return "" if is_general else "/" + "/".join(self.namespace)

    def matches(self, namespace: str, node: str) -> bool:
        """Whether ROS would give it to that node."""
        pattern = "".join(WILDCARDS.get(part, "/" + re.escape(part)) for part in (*self.namespace, self.node))
        return bool(re.fullmatch(pattern, "/" + "/".join((*_parts(namespace), node))))


def shipped_files() -> dict[str, Path]:
    """The files of config/ by name, such as `car`, in a checkout or under the prefix of an install."""
    package = Path(__file__).resolve().parents[1]
    folders = [prefix / "share" / package.name / "config" for prefix in package.parents]
    if (package.parent / "package.xml").is_file():
        folders.insert(0, package.parent / "config")
    for folder in filter(os.path.isdir, folders):
        return {file.stem: file for file in sorted(folder.glob("*.yaml"))}
    return {}


def find_file(name: str | os.PathLike[str]) -> Path:
    """A path, or the name of a shipped file."""
    path, shipped = Path(os.path.expanduser(name)), shipped_files()
    if not os.path.isfile(path) and name in shipped:
        return shipped[str(name)]
    if shipped and str(name).isidentifier() and not os.path.exists(path):
        raise SettingError(f"{name}: No such file or directory; the shipped files are {', '.join(shipped)}")
    return path


def read_parameters(
    path: str | os.PathLike[str],
    node: str,
    options: type[Options],
    is_required: bool = True,
    also: Sequence[str] = (),
    namespace: str | None = None,
) -> dict[str, Any]:
    """What a ROS parameter file sets for `node` in `namespace`. A file for one robot applies in any.

    Without a namespace, a file that gives robots different values is refused.
    Parameters that every ROS node has are left out, but for those named in `also`.
    """
    known = options.options()
    sections = [
        section for section in _read_sections(path) if section.node in (node, *NODE_NAMES, *WILDCARDS)
    ]
    if is_required and not any(section.node in (node, *WILDCARDS) for section in sections):
        raise SettingError(f"{path}: no `ros__parameters` for the node {node} or for /**")
    # A wildcard that sets nothing of ours, as for a camera's nodes, does not stand for a robot.
    ours = [section for section in sections if section.node not in WILDCARDS or known.keys() & section.values]
    robots = sorted({section.robot for section in ours if section.robot})

    def values_in(place: str) -> dict[str, Any]:
        values = {}
        for section in _applying(sections, place, node):
            for name, value in section.values.items():
                if name in known:
                    values[name] = _as_ros_reads(value) if isinstance(known[name].default, float) else value
                # A wildcard also serves other nodes; in the node's own section an unknown name is a typo.
                elif name in (*also, EXPLICIT) or (section.node == node and name not in EVERY_NODE_HAS):
                    values[name] = value
        return without_dumped_defaults(values)

    if not robots:
        return values_in(namespace or "/")
    if len(robots) == 1 and not _names_a_node_both_ways(ours):
        return values_in(namespace if namespace and _has_own(sections, namespace) else robots[0])
    if namespace is None:
        has_root = any(section.node in NODE_NAMES and not section.namespace for section in sections)
        places = ["/", *robots] if has_root else robots
        first, *others = map(values_in, places)
        if any(other != first for other in others):
            raise SettingError(f"{path} has parameters for {', '.join(places)}; choose one with --namespace")
        return first
    if all(section.robot for section in ours) and not _has_own(sections, namespace):
        raise SettingError(
            f"{path} has parameters for {', '.join(robots)}, but none for the namespace {namespace or '/'}"
        )
    return values_in(namespace)


def read_with_shared(
    path: str | os.PathLike[str],
    node: str,
    nodes: Mapping[str, type[Options]],
    is_required: bool = True,
    also: Sequence[str] = (),
    namespace: str | None = None,
) -> dict[str, Any]:
    """`read_parameters` for one of a robot's `nodes`, with what they all have and only another was given."""
    has_any = any(section.node in nodes for section in _read_sections(path))
    own = read_parameters(path, node, nodes[node], is_required and not has_any, also, namespace)
    shared = {*nodes[node].options(), *also} - {*NEVER_SHARED}
    values = {}
    for other, options in nodes.items():
        if other != node:
            given = read_parameters(path, other, options, False, also, namespace)
            common = shared & {*options.options(), *also}
            values.update({name: value for name, value in given.items() if name in common})
    return {**values, **own}


def _parts(name: str) -> tuple[str, ...]:
    return tuple(filter(None, name.split("/")))


def _read_sections(path: str | os.PathLike[str]) -> list[Section]:
    keys_seen = 0

    def walk(name: tuple[str, ...], content: Any, depth: int) -> Iterator[Section]:
        nonlocal keys_seen
        if not isinstance(content, dict) or depth > MAX_DEPTH:
            return
        keys_seen += len(content)
        if keys_seen > MAX_KEYS:
            raise SettingError(f"{path}: too many keys for a parameter file")
        for key, inner in content.items():
            if key != "ros__parameters":
                yield from walk(name + _parts(str(key)), inner, depth + 1)
            elif name and isinstance(inner, dict):
                yield Section(name[:-1], name[-1], inner)

    return list(walk((), read_mapping(find_file(path), SettingError), 0))


def _names_a_node_both_ways(sections: list[Section]) -> bool:
    """Whether a node has a section for a robot beside a general one, which is then for other robots."""
    for_a_robot = {section.node for section in sections if section.robot}
    general = {section.node for section in sections if not section.robot}
    return bool(for_a_robot & general & {*NODE_NAMES})


def _has_own(sections: list[Section], namespace: str) -> bool:
    return any(
        section.robot and section.matches(namespace, node) for section in sections for node in NODE_NAMES
    )


def _applying(sections: list[Section], namespace: str, node: str) -> list[Section]:
    """The node's sections, the most specific last.

    Those that name no robot also apply where ROS would skip them, unless the robot has its own.
    """
    candidates = [section for section in sections if section.node in (node, *WILDCARDS)]
    matching = [section for section in candidates if section.matches(namespace, node)]
    if not any(section.robot and section.node == node for section in matching):
        skipped = [section for section in candidates if not section.robot and section not in matching]
        matching = skipped + matching
    return sorted(matching, key=lambda section: (bool(section.robot), section.node == node))


def _as_ros_reads(value: Any) -> Any:
    """ROS takes `1e-2` for a number, where PyYAML leaves it as text."""
    try:
        return float(value) if isinstance(value, str) else value
    except ValueError:
        return value
