"""Writes the `car_file` while the node runs, in a thread: a decision must not wait for a disk."""

from __future__ import annotations

import threading

from rclpy.node import Node

from ..errors import TpmError
from ..shield.learning.response import Response

SAVE_EVERY = 5.0  # s; cars are switched off by pulling the battery, so the shutdown may never come


class CarKeeper:
    def __init__(self, node: Node, response: Response) -> None:
        self._logger, self._response = node.get_logger(), response
        self._closing = threading.Event()
        self._saved: dict[str, float] | None = None
        self._problem = ""
        if response.warning:
            self._logger.warning(response.warning)
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def close(self) -> None:
        """Saves once more."""
        self._closing.set()
        self._thread.join()

    def _run(self) -> None:
        while not self._closing.wait(SAVE_EVERY):
            if self._response.estimates() != self._saved:
                self._save()
        self._save()

    def _save(self) -> None:
        figures, problem = self._response.estimates(), ""
        try:
            self._response.save()
            self._saved = figures
        except TpmError as error:
            problem = str(error)
        if problem and problem != self._problem:
            self._logger.error(problem)
        self._problem = problem
