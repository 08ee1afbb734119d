"""Settings as dataclass fields: each is declared once, with its type, range and description."""

from __future__ import annotations

import dataclasses
import difflib
from typing import Any, Collection, Iterable, Mapping, NamedTuple, Sequence, TypeVar

import numpy as np

from ..errors import SettingError
from .quoting import quoted

SomeOptions = TypeVar("SomeOptions", bound="Options")


class Option(NamedTuple):
    default: Any
    description: str
    limits: tuple[float, float] | None
    choices: Sequence[str]
    live: bool

    @property
    def constraint(self) -> str:
        if self.limits:
            return f"{self.limits[0]:g} to {self.limits[1]:g}"
        return ", ".join(self.choices)

    def accept(self, name: str, value: Any) -> Any:
        """`value` in the option's own type. 1 is as good as 1.0, and `AUTO` as `auto`."""
        kind = type(self.default)
        if kind is tuple:
            try:
                return tuple(_as_number(name, item, float) for item in value)
            except TypeError:
                raise SettingError(f"{name} must be a list of numbers, not {quoted(value)}") from None
        if kind in (int, float):
            value = _as_number(name, value, kind)
        elif not isinstance(value, kind):
            raise SettingError(
                f"{name} must be {'true or false' if kind is bool else 'text'}, not {quoted(value)}"
            )
        if self.limits and not self.limits[0] <= value <= self.limits[1]:
            raise SettingError(f"{name} must be from {self.constraint}, not {value}")
        if not self.choices:
            return value
        for choice in self.choices:
            if choice.lower() == value.lower():
                return choice
        raise SettingError(f"{name} must be one of {self.constraint}, not {quoted(value)}")


def _as_number(name: str, value: Any, kind: type) -> Any:
    is_finite = (
        isinstance(value, (int, float, np.number)) and not isinstance(value, bool) and -1e300 < value < 1e300
    )
    if is_finite and (kind is float or value == kind(value)):
        return kind(value)
    raise SettingError(f"{name} must be a {'whole' if kind is int else 'finite'} number, not {quoted(value)}")


def option(
    default: Any,
    description: str,
    limits: tuple[float, float] | None = None,
    *,
    choices: Sequence[str] = (),
    live: bool = True,
) -> Any:
    return dataclasses.field(
        default=default, metadata={"option": Option(default, description, limits, choices, live)}
    )


@dataclasses.dataclass(frozen=True)
class Options:
    """Base of frozen dataclasses of `option` fields. An instance is always valid."""

    def __post_init__(self) -> None:
        for name, declared in self.options().items():
            object.__setattr__(self, name, declared.accept(name, getattr(self, name)))

    @classmethod
    def options(cls) -> dict[str, Option]:
        return {field.name: field.metadata["option"] for field in dataclasses.fields(cls)}

    def unusual(self, also: Collection[str] = ()) -> dict[str, Any]:
        """The values that are not the default, and those named in `also`."""
        values = {name: getattr(self, name) for name in self.options()}
        return {
            name: value
            for name, value in values.items()
            if name in also or value != self.options()[name].default
        }

    def changed(self: SomeOptions, values: Mapping[str, Any]) -> SomeOptions:
        check_names(values, self.options())
        return dataclasses.replace(self, **values)


def check_names(names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            alike = difflib.get_close_matches(str(name), known, 1)
            raise SettingError(
                f"there is no parameter {quoted(name)}" + (f"; did you mean {alike[0]}?" if alike else "")
            )
