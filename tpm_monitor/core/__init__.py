"""Stencil, predictors, safety properties and the monitor. Needs only NumPy."""

from types import ModuleType

from .._former_names import former_attribute


def __getattr__(name: str) -> ModuleType:
    return former_attribute(f"core.{name}")
