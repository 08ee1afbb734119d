"""Rollouts, clearance and the search for a guide: compiled if that has been built, and else their twins.

`kernel` has the functions of rollout.py, clearance.py and search.py. `SLOWNESS` says why it is not compiled.
"""

from __future__ import annotations

import importlib
from types import SimpleNamespace
from typing import Any

from .clearance import first_unseen, index, layer_slack, mover_slack
from .fingerprint import fingerprint
from .rollout import first_move, roll
from .search import find_guide

_FUNCTIONS = roll, first_move, index, layer_slack, mover_slack, first_unseen, find_guide
plain: Any = SimpleNamespace(**{function.__name__: function for function in _FUNCTIONS})


def _load() -> tuple[Any, str]:
    try:
        compiled = importlib.import_module("._compiled", __name__)
    except ModuleNotFoundError:
        why = "was not compiled; install a C compiler and python3-dev, and"
    except ImportError as error:
        why = f"does not load ({error});"
    else:
        if fingerprint() == compiled.BUILT_FROM:
            return compiled, ""
        why = f"is a stale build: {compiled.__file__} is not of this source;"
    return plain, f"the shield is slow, in plain Python, since its kernel {why} build tpm_monitor again"


kernel, SLOWNESS = _load()
