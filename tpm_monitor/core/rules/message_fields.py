"""Signals out of messages of any type, be they rclpy's or a bag's."""

from __future__ import annotations

import dataclasses
import math
from contextlib import suppress
from operator import attrgetter
from typing import Any, Callable, Mapping, NamedTuple, Sequence

import numpy as np

from ..geometry import quaternion_yaw
from ..quoting import quoted
from ..wrong_names import no_such
from .field_path import Match, Reduction, Slice, Step
from .lists import reduced

ANGLES = ("roll", "pitch", "yaw")
ORDERS = ("wxyz", "xyzw")  # in which four numbers may hold a quaternion
PX4_TYPES, PX4_ORDER = "px4_msgs/", "wxyz"
TRUTH = {"true": 1.0, "false": 0.0}
NUMBERS = (int, float, np.integer, np.floating, np.bool_)


class NoField(Exception):
    """The message does not hold the signal."""

    is_final = True  # no message of its type will


class ShortList(NoField):
    is_final = False


class NoNumber(NoField):
    is_final = False  # a value of /diagnostics may read "n/a" for a while


class NoItem(ShortList):
    """This message's list lacks the name. Another's may have it: an arm and its gripper share a topic."""


@dataclasses.dataclass
class Quaternion:
    x: float
    y: float
    z: float
    w: float


class Sample(NamedTuple):
    stamp: float  # s; 0 if there is none
    values: dict[str, float]


class MessageFields:
    """Reads the signals of one topic, whose type is `kind`. A quaternion's angles are added to `angles`."""

    def __init__(self, paths: Mapping[str, Sequence[Step]], angles: set[str], kind: str = "") -> None:
        self.paths = paths
        self._order = PX4_ORDER if kind.startswith(PX4_TYPES) else ""
        self._plain: dict[str, Callable[[Any], Any]] = {}  # paths of fields alone, which need no search again
        self._angles = angles
        self.problems: dict[str, NoField] = {}  # of the last message

    def read(self, message: Any) -> list[Sample]:
        """One sample, unless the stamps are in the items of a list. A field that is missing is NaN."""
        own_stamp = _stamp(message)
        by_stamp: dict[float, dict[str, float]] = {}
        self.problems = {}
        for signal, steps in self.paths.items():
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
        owner, field, value, is_plain = None, None, message, True
        for position, step in enumerate(steps):
            rest = steps[position + 1 :]
            if isinstance(step, Reduction):
                return reduced(step.name, _numbers(value), field, owner), stamp
            if _is_list(value):
                is_plain = False
                if isinstance(step, Slice):
                    value = _sliced(value, step)
                elif _is_for_each(steps, position):
                    each = [self._follow_item(signal, steps[position:-1], item) for item in value]
                    return reduced(steps[-1].name, each, None, None), stamp  # type: ignore[union-attr]
                elif step in ORDERS and rest:
                    value = _quaternion(value, str(step))
                elif step in ANGLES and not _has_names(value, owner):
                    self._angles.add(signal)
                    value = _angle(_quaternion(value, self._order), step)
                else:
                    value = _item(value, step, owner)
                    stamp = stamp or _stamp(value)
            elif step in _fields(value):
                owner, field, value = value, step, getattr(value, str(step))
            elif step in ANGLES and _is_quaternion(value):
                self._angles.add(signal)
                value, is_plain = _angle(value, step), False
            elif _is_named_first(value, steps[position:]):
                return self._search(signal, (*steps[:position], rest[0], step, *rest[1:]), message, stamp)
            elif isinstance(step, Slice):
                raise NoField("it is no list, so it has no slice")
            elif isinstance(step, Match) and _fields(value):
                _item([value], step, None)
                is_plain = False
            else:
                raise NoField(no_such("field", step, _offered(value)))
        if _fields(value) == ["data"]:
            return self._search(signal, (*steps, "data"), message, stamp)
        number = _number(value)
        if is_plain and steps and isinstance(value, NUMBERS):
            self._plain[signal] = attrgetter(".".join(map(str, steps)))
        return number, stamp

    def _follow_item(self, signal: str, steps: Sequence[Step], item: Any) -> float:
        """By a reader of its own, since what it learns of the path does not hold for the whole message."""
        fields = MessageFields({}, set(), PX4_TYPES if self._order else "")
        return fields._follow(signal, steps, item, 0.0)[0]

    def _search(self, signal: str, steps: Sequence[Step], message: Any, stamp: float) -> tuple[float, float]:
        """The same path, spelled out."""
        self.paths = {**self.paths, signal: steps}
        return self._follow(signal, steps, message, stamp)


_FIELDS: dict[type, list[str]] = {}


def _fields(value: Any) -> list[str]:
    kind = type(value)
    if kind not in _FIELDS:
        if dataclasses.is_dataclass(kind):
            names = [field.name for field in dataclasses.fields(kind) if not field.name.isupper()]
        else:
            names = list(getattr(kind, "get_fields_and_field_types", dict)())
        _FIELDS[kind] = [name for name in names if not name.startswith("_")]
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


def _has_names(items: Any, owner: Any) -> bool:
    """A joint may be called `yaw`."""
    return _names(owner) is not None or bool(len(items) and _fields(items[0]))


def _is_for_each(steps: Sequence[Step], position: int) -> bool:
    """As in max(/escs.esc[:].temperature)."""
    return isinstance(steps[-1], Reduction) and position > 0 and isinstance(steps[position - 1], Slice)


def _is_named_first(message: Any, steps: Sequence[Step]) -> bool:
    """As in PlotJuggler's /joint_states/elbow/position."""
    has_names = _is_list(getattr(message, "name", None))
    return has_names and len(steps) > 1 and _is_list(getattr(message, str(steps[1]), None))


def _sliced(items: Any, bounds: Slice) -> Any:
    part = items[slice(*bounds)]
    if not len(part):
        raise ShortList(f"the list has {len(items)} values, and none in that slice")
    return part


def _quaternion(items: Any, order: str) -> Quaternion:
    if len(items) != len(ORDERS[0]):
        raise ShortList(f"the list has {len(items)} values, and a quaternion has 4")
    if not order:
        raise NoField("state the order of the quaternion's values, as in q.wxyz.roll or q.xyzw.roll")
    return Quaternion(**dict(zip(order, map(_number, items))))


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


def text_number(text: str) -> float:
    """Raises ValueError for text that is neither a number, nor true or false."""
    truth = TRUTH.get(text.strip().lower())
    return float(text) if truth is None else truth


def _numbers(items: Any) -> Any:
    if not _is_list(items):
        _number(items)
        raise NoField("it is one number, and min() or max() of one signal needs a list")
    with suppress(TypeError, ValueError):
        return np.asarray(items, dtype=float)
    return list(map(_number, items))


def _number(value: Any) -> float:
    if isinstance(value, NUMBERS):
        return float(value)
    if isinstance(value, bytes) and len(value) == 1:  # rclpy's form of a `byte`
        return float(value[0])
    if _is_list(value):
        raise NoField("it is a list; choose one value, as in [0] or [NAME], or take its min() or max()")
    if _fields(value):
        raise NoField(f"it is no number, but has the fields: {', '.join(_offered(value))}")
    try:
        return text_number(str(value))
    except ValueError:
        raise NoNumber(f"it is text, and no number: {quoted(value)}") from None


def _stamp(message: Any) -> float:
    stamp = getattr(getattr(message, "header", None), "stamp", None)
    return float(getattr(stamp, "sec", 0) + getattr(stamp, "nanosec", 0) / 1e9)


def _angle(quaternion: Any, name: Step) -> float:
    return euler_angle(str(name), *(_number(getattr(quaternion, axis)) for axis in "xyzw"))


def euler_angle(name: str, x: float, y: float, z: float, w: float) -> float:
    """Roll, pitch or yaw about the fixed axes, as in ROS. NaN if the quaternion is no rotation."""
    yaw = quaternion_yaw(x, y, z, w)
    if name == "yaw" or math.isnan(yaw):
        return yaw
    if name == "roll":
        return math.atan2(2 * (w * x + y * z), w * w - x * x - y * y + z * z)
    return math.asin(max(-1.0, min(2 * (w * y - z * x) / (x * x + y * y + z * z + w * w), 1.0)))
