"""Signals out of messages of any type, be they rclpy's or a bag's."""

from __future__ import annotations

import dataclasses
import math
from operator import attrgetter
from typing import Any, Callable, Mapping, NamedTuple, Sequence

import numpy as np

from ..geometry import quaternion_yaw
from ..quoting import quoted
from ..wrong_names import no_such
from .field_path import Match, Step

ANGLES = ("roll", "pitch", "yaw")
NUMBERS = (int, float, np.integer, np.floating, np.bool_)


class NoField(Exception):
    """The message does not hold the signal."""

    is_final = True  # no message of its type will


class ShortList(NoField):
    is_final = False


class NoItem(ShortList):
    """This message's list lacks the name. Another's may have it: an arm and its gripper share a topic."""


class Sample(NamedTuple):
    stamp: float  # s; 0 if there is none
    values: dict[str, float]


class MessageFields:
    """Reads the signals of one topic. Those that are a quaternion's angles are added to `angles`."""

    def __init__(self, paths: Mapping[str, Sequence[Step]], angles: set[str]) -> None:
        self._paths = paths
        self._plain: dict[str, Callable[[Any], Any]] = {}  # paths of fields alone, which need no search again
        self._angles = angles
        self.problems: dict[str, NoField] = {}  # of the last message

    def read(self, message: Any) -> list[Sample]:
        """One sample, unless the stamps are in the items of a list. A field that is missing is NaN."""
        own_stamp = _stamp(message)
        by_stamp: dict[float, dict[str, float]] = {}
        self.problems = {}
        for signal, steps in self._paths.items():
            stamp, plain = own_stamp, self._plain.get(signal)
            try:
                if plain:
                    value = float(plain(message))
                else:
                    value, stamp = self._follow(signal, steps, message, stamp)
            except NoField as problem:
                self.problems[signal], value = problem, math.nan
                if isinstance(problem, NoItem):
                    continue
            by_stamp.setdefault(stamp, {})[signal] = value
        return [Sample(*each) for each in by_stamp.items()]

    def _follow(self, signal: str, steps: Sequence[Step], message: Any, stamp: float) -> tuple[float, float]:
        owner, value, is_plain = None, message, True
        for position, step in enumerate(steps):
            if _is_list(value):
                value, is_plain = _item(value, step, owner), False
                stamp = stamp or _stamp(value)
            elif step in _fields(value):
                owner, value = value, getattr(value, str(step))
            elif step in ANGLES and _is_quaternion(value):
                self._angles.add(signal)
                value, is_plain = _angle(value, step), False
            elif _is_named_first(value, steps[position:]):
                field, rest = steps[position + 1], steps[position + 2 :]
                return self._search(signal, (*steps[:position], field, step, *rest), message, stamp)
            elif isinstance(step, Match) and _fields(value):
                _item([value], step, None)
                is_plain = False
            else:
                raise NoField(no_such("field", step, _offered(value)))
        if _fields(value) == ["data"]:
            return self._search(signal, (*steps, "data"), message, stamp)
        number = _number(value)
        if is_plain and steps and not isinstance(value, bytes):
            self._plain[signal] = attrgetter(".".join(map(str, steps)))
        return number, stamp

    def _search(self, signal: str, steps: Sequence[Step], message: Any, stamp: float) -> tuple[float, float]:
        """The same path, spelled out."""
        self._paths = {**self._paths, signal: steps}
        return self._follow(signal, steps, message, stamp)


_FIELDS: dict[type, list[str]] = {}


def _fields(value: Any) -> list[str]:
    kind = type(value)
    if kind not in _FIELDS:
        if dataclasses.is_dataclass(kind):
            names = [field.name for field in dataclasses.fields(kind)]
        else:
            names = list(getattr(kind, "get_fields_and_field_types", dict)())
        _FIELDS[kind] = [name for name in names if not name.isupper() and not name.startswith("_")]
    return _FIELDS[kind]


def _offered(value: Any) -> list[str]:
    return [*_fields(value), *(ANGLES if _is_quaternion(value) else ())]


def _is_list(value: Any) -> bool:
    return hasattr(value, "__len__") and not isinstance(value, (str, bytes))


def _is_quaternion(value: Any) -> bool:
    return sorted(_fields(value)) == ["w", "x", "y", "z"]


def _names(owner: Any) -> list[str] | None:
    names = getattr(owner, "name", None) or getattr(owner, "joint_names", None)
    return names if isinstance(names, list) else None


def _is_named_first(message: Any, steps: Sequence[Step]) -> bool:
    """As in PlotJuggler's /joint_states/elbow/position."""
    has_names = _is_list(getattr(message, "name", None))
    return has_names and len(steps) > 1 and _is_list(getattr(message, str(steps[1]), None))


def _item(items: Any, step: Step, owner: Any) -> Any:
    index = step
    if not isinstance(step, int):
        field, wanted = step if isinstance(step, Match) else ("name", step)
        names = None if isinstance(step, Match) else _names(owner)
        names = names or [_text_of(item, field) for item in items]
        if wanted not in names:
            raise NoItem(no_such(field, wanted, names))
        index = names.index(wanted)
    if not -len(items) <= index < len(items):  # type: ignore[operator]
        raise ShortList(f"the list has {len(items)} values, so none for {quoted(step)}")
    return items[index]


def _text_of(item: Any, path: str) -> str:
    for field in path.split("."):
        if field not in _fields(item):
            raise NoField(
                no_such("field", field, _fields(item))
                if _fields(item)
                else "the list's values have no names; give an index, as in [0]"
            )
        item = getattr(item, field)
    return str(item).lower() if isinstance(item, bool) else str(item)


def _number(value: Any) -> float:
    if isinstance(value, NUMBERS):
        return float(value)
    if isinstance(value, bytes) and len(value) == 1:  # rclpy's form of a `byte`
        return float(value[0])
    if _is_list(value):
        raise NoField("it is a list; choose one value, as in [0] or [NAME]")
    if _fields(value):
        raise NoField(f"it is no number, but has the fields: {', '.join(_offered(value))}")
    raise NoField("it is text, and no number")


def _stamp(message: Any) -> float:
    stamp = getattr(getattr(message, "header", None), "stamp", None)
    return float(getattr(stamp, "sec", 0) + getattr(stamp, "nanosec", 0) / 1e9)


def _angle(quaternion: Any, name: Step) -> float:
    return euler_angle(str(name), *(float(getattr(quaternion, axis)) for axis in "xyzw"))


def euler_angle(name: str, x: float, y: float, z: float, w: float) -> float:
    """Roll, pitch or yaw about the fixed axes, as in ROS. NaN if the quaternion is no rotation."""
    yaw = quaternion_yaw(x, y, z, w)
    if name == "yaw" or math.isnan(yaw):
        return yaw
    if name == "roll":
        return math.atan2(2 * (w * x + y * z), w * w - x * x - y * y + z * z)
    return math.asin(max(-1.0, min(2 * (w * y - z * x) / (x * x + y * y + z * z + w * w), 1.0)))
