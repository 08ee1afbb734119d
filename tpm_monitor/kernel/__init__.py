"""The hot loops in C. Each stands in for the plain Python function of its name that is marked `@compiled`.

`plain` keeps those twins, which explain the C. They serve where the build is missing or stale, and
`SLOWNESS` then says why.
"""

from __future__ import annotations

import importlib
from types import ModuleType, SimpleNamespace
from typing import Any, Callable, TypeVar

from .fingerprint import fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])


def _load() -> tuple[ModuleType | None, str]:
    try:
        module = importlib.import_module("._compiled", __name__)
    except ModuleNotFoundError:
        why = "was not compiled; install a C compiler and python3-dev, and"
    except ImportError as error:
        why = f"does not load ({error});"
    else:
        if fingerprint() == module.BUILT_FROM:
            return module, ""
        why = f"is a stale build: {module.__file__} is not of this source;"
    return None, f"the shield is slow, in plain Python, since its kernel {why} build tpm_monitor again"


fast, SLOWNESS = _load()
plain = SimpleNamespace()


def compiled(twin: Function) -> Function:
    name = twin.__name__.lstrip("_")
    setattr(plain, name, twin)
    return getattr(fast, name) if fast else twin
