"""Predictors as `tpm evaluate` names them: auto, ttc, taylor, or taylor3 for a degree of its own."""

from __future__ import annotations

import re
from typing import Any, Iterable, Mapping

from ...errors import SettingError
from ...settings import MonitorSettings

DEFAULT_PREDICTORS = ("ttc", "taylor", "auto")
DEGREES_IN_FIGURE = (1, 2, 3, 4)


def named_settings(names: Iterable[str], parameters: Mapping[str, Any]) -> dict[str, MonitorSettings]:
    return {name: _settings(name, dict(parameters)) for name in names}


def _settings(name: str, values: dict[str, Any]) -> MonitorSettings:
    match = re.fullmatch(r"auto|ttc|taylor(\d+)?", name)
    if not match:
        raise SettingError(f"there is no predictor {name!r}; choose auto, ttc, taylor or, say, taylor3")
    if match[1]:
        values["degree"] = int(match[1])
    if name == "auto":
        values.pop("derivative_bounds", None)
    elif not values.get("subtract_uncertainty"):
        values.setdefault("coverage", 0.0)  # a radius that nobody asked for would rule out the batch path
    return MonitorSettings().changed({**values, "predictor": name.rstrip("0123456789")})


def degree_of(settings: MonitorSettings) -> int | None:
    return {"ttc": 1, "taylor": settings.degree}.get(settings.predictor)


def with_figure_degrees(names: Iterable[str], parameters: Mapping[str, Any]) -> list[str]:
    """`names`, and the degrees that the figure of errors needs besides."""
    named = named_settings(names, parameters)
    present = set(map(degree_of, named.values()))
    return [*named, *(f"taylor{degree}" for degree in DEGREES_IN_FIGURE if degree not in present)]
