"""What the monitor's node and the shield's have in common: parameters, and input that may be shared."""

from __future__ import annotations

import time
from typing import Any, Generic, Mapping, TypeVar

from rclpy.node import Node
from rclpy.parameter import Parameter

from ..settings import SharedSettings
from ..settings.dumps import without_dumped_defaults
from . import parameters
from .compat import overridden_parameters
from .diagnostics import Diagnostics
from .inputs import Inputs

Settings = TypeVar("Settings", bound=SharedSettings)


class SettingsNode(Node, Generic[Settings]):
    """`declared` holds the parameters at the start, of which the user set those in `given`."""

    def __init__(self, name: str, kind: type[Settings]) -> None:
        super().__init__(name)
        self.declared = parameters.declare(self, kind)
        self.given = frozenset(without_dumped_defaults(overridden_parameters(self))) & {*kind.options()}
        self._diagnostics = Diagnostics(self)
        self._is_mirroring = False

    def _follow(self, inputs: Inputs, half: Any) -> None:
        """Take input from `inputs`, for `half` of its supervisor."""
        self._inputs, self._supervisor, self._half = inputs, inputs.supervisor, half
        parameters.take_changes(self, self.declared.options(), self._configure)
        inputs.journal.given |= self.given
        inputs.on_change.append(self._mirror)
        self._mirror({name: getattr(half.settings, name) for name in SharedSettings.options()}, None)

    def on_error(self, error: Exception) -> None:
        """Some callback of the process has raised."""
        self._inputs.failure.note(time.monotonic(), error)

    def _configure(self, changes: Mapping[str, Any]) -> None:
        if not self._is_mirroring:
            self._inputs.configure(
                {name: () if value is None else value for name, value in changes.items()}, self._half
            )

    def _mirror(self, changes: Mapping[str, Any], half: Any) -> None:
        """Show the values in force of what was set on the other node."""
        if half is self._half:
            return
        self._is_mirroring = True
        for name in changes.keys() & SharedSettings.options().keys():
            value = getattr(self._half.settings, name)
            if value != () and value != self.get_parameter(name).value:
                self.set_parameters(
                    [Parameter(name, value=list(value) if isinstance(value, tuple) else value)]
                )
        self._is_mirroring = False
