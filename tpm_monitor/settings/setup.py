"""How a running supervisor is set up, as it publishes that and as an incident holds it."""

from __future__ import annotations

import json
from typing import Any, NamedTuple


class Setup(NamedTuple):
    topics: dict[str, list[str]]  # by role, such as `poses`, `asked` or `sent`
    parameters: dict[str, dict[str, Any]]  # by node: those that were set
    learned: dict[str, float]
    map_file: str = ""
    map_frame: str = ""

    def text(self) -> str:
        return json.dumps(self._asdict())

    @classmethod
    def read(cls, text: str) -> Setup:
        """Raises ValueError. What a later release adds is left out."""
        try:
            found = json.loads(text)
            return cls(
                {role: [*map(str, names)] for role, names in found["topics"].items()},
                {node: dict(values) for node, values in found["parameters"].items()},
                {name: float(value) for name, value in found["learned"].items()},
                str(found["map_file"]),
                str(found["map_frame"]),
            )
        except (LookupError, TypeError, AttributeError, RecursionError) as error:
            raise ValueError("it is no setup of tpm_monitor") from error

    def topic(self, role: str) -> str | None:
        return next(iter(self.topics.get(role, ())), None)
