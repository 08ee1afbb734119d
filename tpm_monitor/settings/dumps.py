"""What the user set, among the values of `ros2 param dump`.

A dump also lists the defaults. But a figure that is set is counted on from the start, whereas one that is
left out starts cautious.
"""

from __future__ import annotations

from typing import Any, Mapping

from .monitor import SharedSettings, split_names
from .shield import ShieldSettings, VehicleSettings

EXPLICIT = "explicit"  # the shield node's parameter that names those which were set
# Dumps from before that parameter hold all of these. The first release's hold fewer, and its figures were
# all counted on. Users delete the empty lists, which some versions of ROS refuse.
IN_OLDER_DUMPS = {name for name, option in VehicleSettings.options().items() if option.default != ()}


def without_dumped_defaults(values: Mapping[str, Any]) -> dict[str, Any]:
    """`values` as they are, unless they are a dump of the shield's node."""
    if EXPLICIT not in values and not values.keys() >= IN_OLDER_DUMPS:
        return dict(values)
    kept = {*split_names(str(values.get(EXPLICIT, ""))), *SharedSettings.options()}
    defaults = {name: option.default for name, option in ShieldSettings.options().items() if name not in kept}

    def is_dumped(name: str, value: Any) -> bool:
        # A dump has 9.0, so a 9 was written by hand.
        return name in defaults and type(value) is type(defaults[name]) and value == defaults[name]

    return {name: value for name, value in values.items() if name != EXPLICIT and not is_dumped(name, value)}
