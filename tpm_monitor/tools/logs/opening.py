"""Choose the reader by what a file holds, whatever it is called."""

from __future__ import annotations

from contextlib import contextmanager
from pathlib import Path
from typing import Callable, Iterator

from ...core.geometry import frame_name
from ...core.rules import Rules
from ...errors import LogError, one_line
from .bags.files import is_bag
from .bags.records import missing_extra
from .log import Log
from .signal_log import SignalLog
from .text.text_log import TextLog
from .text.text_signals import TextSignals
from .ulog_signals import UlogSignals, is_ulog


def open_log(
    path: str | Path,
    topic: str | None = None,
    columns: str | None = None,
    time_unit: str | None = None,
    map_frame: str | None = None,
    on_progress: Callable[[float], None] | None = None,
    scan_topic: str | None = None,
    command_topic: str | None = None,
    up_axis: str | None = None,
) -> Log:
    """Open a bag, CSV or TUM file. The arguments are the flags of those names.

    Opening a bag reads through it once; `on_progress` is told the share of that pass that is done.
    """
    path = Path(path)
    map_frame = frame_name(map_frame or "")
    with _reading(path):
        if is_ulog(path):
            raise LogError(f"{path}: a PX4 flight log, which only tpm check reads")
        if not is_bag(path):
            if scan_topic or command_topic:
                raise LogError(f"{path}: --scan-topic and --command-topic are for bags")
            return TextLog(path, topic, columns, time_unit, map_frame, up_axis)
        if columns or time_unit:
            raise LogError(f"{path}: --columns and --time-unit are for text logs; a bag takes --topic")
        from .bags.bag_log import BagLog

        return BagLog(path, topic, map_frame, on_progress, scan_topic, command_topic, up_axis)


def open_signals(
    path: str | Path, rules: Rules, columns: str | None = None, time_unit: str | None = None
) -> SignalLog:
    """Open a bag, a PX4 flight log or a text log for the signals that `rules` name."""
    path = Path(path)
    with _reading(path):
        if not is_bag(path) and not is_ulog(path):
            return TextSignals(path, rules, columns, time_unit)
        if columns or time_unit:
            raise LogError(f"{path}: --columns and --time-unit are for text logs")
        if is_ulog(path):
            return UlogSignals(path, rules)
        from .bags.bag_signals import BagSignals

        return BagSignals(path, rules)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise missing_extra(path, error) from error
    except OSError as error:
        raise LogError(f"{path}: {error.strerror or one_line(error)}") from error
