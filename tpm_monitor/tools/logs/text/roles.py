"""Decide which column holds what."""

from __future__ import annotations

from typing import NamedTuple

from ..topics import Candidate, choose_topic
from .columns_flag import HINT, ColumnsFlag
from .degrees import geographic_role, projection_advice
from .exports import ExportedTopic, echoed_names, exported_topics
from .layout import WHITESPACE, filled_width
from .names import QUATERNION, columns_by_owner, find_name, roles_named
from .numbers import is_number, parse_number
from .table import Table
from .units import ANGLE, split_unit

TUM_NAMES = ["t", "x", "y", "z", *QUATERNION]


class Roles(NamedTuple):
    indices: dict[str, int]  # by role other than time, and "frame"
    times: list[int]  # the columns that may hold the time, best first
    topic: str | None = None


def supply_header(table: Table, flag: ColumnsFlag) -> None:
    """Name the columns of the formats that have no header, and refuse a header that does not fit."""
    if not table.head:
        raise table.error("the file has no rows of data")
    if flag.is_complete:
        return
    if len(roles_named(table.names)) < 2:
        middle = table.head[(len(table.head) - 1) // 2]
        known = echoed_names(middle, table.usual_width) or (list(TUM_NAMES) if _is_tum(table) else [])
        table.names = known or table.names
    named, widest = filled_width(table.names), max(map(len, table.head))
    # Between blanks, a name of two words would shift every column after it.
    is_shifted = table.delimiter == WHITESPACE and named > widest
    if table.names and (is_shifted or table.usual_width > len(table.names)) and not flag.indices:
        raise table.error(
            f"the header has {named} names but rows such as {table.quote(table.head[-1])} have "
            f"{table.usual_width} cells; unless decimal commas split them, {HINT}"
        )


def time_columns(table: Table, flag: ColumnsFlag, owner: str = "") -> list[int]:
    if "t" in flag.indices or flag.is_complete:
        return [flag.indices["t"]] if "t" in flag.indices else []
    owners = columns_by_owner(table.names)
    found = [index for name in dict.fromkeys((owner, "")) for index in owners.get(name, {}).get("t", [])]
    others = [roles["t"] for roles in owners.values() if "t" in roles]  # such as "sim_time"
    return found or (others[0] if len(others) == 1 else [])


def pose_roles(table: Table, flag: ColumnsFlag, wanted_topic: str | None) -> Roles:
    if flag.is_complete:
        roles = Roles({}, time_columns(table, flag))
    else:
        roles = _exported_roles(table, flag, wanted_topic) or _named_roles(table, flag)
    indices = {role: index for role, index in roles.indices.items() if index not in flag.indices.values()}
    indices.update((role, index) for role, index in flag.indices.items() if role != "t")
    if "lat" in indices or "lon" in indices:
        indices = _geographic_indices(table, flag, indices)
    else:
        _refuse_degrees(table, flag, indices)
    missing = ["t"] * (not roles.times) + [role for role in "xy" if role not in indices]
    if missing and not table.names and not flag.indices:
        raise table.error(f"there is no header to say what its {table.width} columns hold; {HINT}")
    if missing:
        among = f" among {table.listing()}" if table.names else ""
        is_geographic = "x" in missing and {"lat", "lon"} <= set(map(geographic_role, table.names))
        advice = projection_advice(table.names) if is_geographic else HINT
        raise table.error(f"found no column for {', '.join(missing)}{among}; {advice}")
    # Planar logs keep only qz and qw.
    usable = "qz" in indices and "qw" in indices and ("qx" in indices) == ("qy" in indices)
    quaternion_given = any(role in flag.indices for role in QUATERNION)
    if quaternion_given and not usable:
        raise table.error("--columns: a quaternion needs qx, qy, qz and qw, or just qz and qw")
    if quaternion_given and "yaw" not in flag.indices:
        indices.pop("yaw", None)
    if "yaw" in indices or not usable:
        indices = {role: index for role, index in indices.items() if role not in QUATERNION}
    return roles._replace(indices=indices)


def _geographic_indices(table: Table, flag: ColumnsFlag, indices: dict[str, int]) -> dict[str, int]:
    """Longitude as x and latitude as y. A heading beside them is a compass's, so it is not assumed."""
    if {"lat", "lon", "x", "y"} & set(flag.indices) != {"lat", "lon"}:
        raise table.error("--columns: lat and lon go together, in place of x and y")
    kept = {role: index for role, index in indices.items() if role in flag.indices}
    longitude, latitude = kept.pop("lon"), kept.pop("lat")
    return {**kept, "x": longitude, "y": latitude}


def _refuse_degrees(table: Table, flag: ColumnsFlag, indices: dict[str, int]) -> None:
    for role in "xy":
        name = table.names[indices[role]] if indices.get(role, table.width) < len(table.names) else ""
        unit = flag.units.get(role) or split_unit(name)[1]
        if unit in ANGLE or (geographic_role(name) and not unit):
            raise table.error(
                f"{table.label(indices[role])} is in degrees, and {role} is a length; "
                f"{projection_advice(table.names)} (if it is a length, write {role}[m] for {role})"
            )


def _exported_roles(table: Table, flag: ColumnsFlag, wanted: str | None) -> Roles | None:
    topics = exported_topics(table.names)
    if "x" in flag.indices:
        topics = [topic for topic in topics if topic.indices["x"] == flag.indices["x"]]
    if not topics:
        return None
    topic = topics[0]
    if len(topics) > 1 or (wanted and topic.name):
        name = choose_topic(table.path, _candidates(table, topics), wanted)
        topic = next(topic for topic in topics if topic.name == name)
    indices = dict(topic.indices)
    stamp = [indices.pop("t")] if "t" in indices and "t" not in flag.indices else []
    return Roles(indices, stamp + time_columns(table, flag), topic.name or None)


def _candidates(table: Table, topics: list[ExportedTopic]) -> list[Candidate]:
    columns = [topic.indices["x"] for topic in topics]
    counts = [0] * len(topics)
    for _, cells in table.raw_rows():
        for position, index in enumerate(columns):
            counts[position] += index < len(cells) and bool(cells[index].strip())
    return [Candidate(topic.name, topic.kind, count) for topic, count in zip(topics, counts)]


def _named_roles(table: Table, flag: ColumnsFlag) -> Roles:
    owners = columns_by_owner(table.names)
    if "x" in flag.indices:
        placed = [name for name, roles in owners.items() if flag.indices["x"] in roles.get("x", ())]
    else:
        placed = [name for name, roles in owners.items() if "x" in roles and "y" in roles]
    if len(placed) > 1 and "" not in placed:
        choices = ", ".join(table.names[owners[name]["x"][0]] for name in placed)
        raise table.error(f"several columns may hold the position ({choices}); {HINT}")
    owner = placed[0] if len(placed) == 1 else ""
    found = {**owners.get("", {}), **owners.get(owner, {})}
    indices = {role: columns[0] for role, columns in found.items() if role != "t"}
    for role, index in indices.items():
        if role not in (*flag.indices, "z") and table.names.count(table.names[index]) > 1:
            raise table.error(f"several columns are called '{table.names[index]}'; {HINT}")
    frame = find_name(table.names, "frame_id")
    if frame and not any(is_number(cell) for cell in table.head[0][frame[0] : frame[0] + 1]):
        indices["frame"] = frame[0]  # with numbers it counts camera frames
    return Roles(indices, time_columns(table, flag, owner))


def _is_tum(table: Table) -> bool:
    """Eight numbers between blanks, of which the last four are a unit quaternion."""
    if table.delimiter not in (WHITESPACE, "\t") or table.usual_width != len(TUM_NAMES):
        return False
    rows = [cells[4:8] for cells in table.head if len(cells) >= 8 and all(map(is_number, cells[4:8]))]
    norms = [sum(value * value for value in (parse_number(cell, ".") for cell in row)) for row in rows]
    return 2 * sum(abs(norm - 1) < 0.05 for norm in norms) > sum(norm != 0 for norm in norms)
