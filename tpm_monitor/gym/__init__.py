"""The shield round a Gymnasium environment, for learning without crashing. See docs/training.md."""

from importlib.util import find_spec

if find_spec("gymnasium") is None:
    raise ImportError('tpm_monitor.gym needs gymnasium; install the extra with pip install ".[gym]"')

from .shielded import Shielded  # noqa: E402

__all__ = ["Shielded"]
