"""A calibration as a ROS parameter file with comments."""

from __future__ import annotations

import json
from typing import Any, Mapping

import numpy as np

from ...settings.shield import SHIELD_NODE, ShieldSettings
from .fit import Calibration
from .stretches import HORIZON

TO_SHOW = {
    "latency": "weave, or stop from a steady speed",
    "braking": "command a full stop from 2 m/s or more",
    "acceleration": "raise the speed command by 2 m/s or more at once",
    "speed_gain": "hold a steady speed",
    "steering_gain": "turn both ways",
    "steering_offset": "drive on for longer, straight and through turns",
    "understeer": "turn both slowly and fast",
    "slip": "corner briskly",
    "max_steering": "drive slow circles at full lock; a servo that follows all the way has no limit to show",
    "traction": "corner until the car runs wide",
    "grip": "corner until the car runs wide",
}


def accuracy(calibration: Calibration) -> str:
    return (
        f"The position {HORIZON:g} s ahead is off by {calibration.error:.3f} m on average with these values, "
        f"and by {calibration.error_before:.3f} m without."
    )


def parameter_file(calibration: Calibration, source: str, kept: Mapping[str, Mapping[str, Any]]) -> str:
    """`kept` has the parameters of each node that were set before, and are carried over."""
    options = ShieldSettings.options()
    lines = [f"# Written by `tpm calibrate` from {json.dumps(source)}.", f"# {accuracy(calibration)}"]
    sections = {**kept, SHIELD_NODE: {**kept.get(SHIELD_NODE, {}), **calibration.parameters}}
    for node, values in sorted(sections.items()):
        if values or node == SHIELD_NODE:
            lines += [f"{node}:", "  ros__parameters:"]
        for name, value in values.items():
            is_measured = node == SHIELD_NODE and name in calibration.parameters
            comment = options[name].description if is_measured else "As given"
            lines.append(f"    {name}: {_as_yaml(value)}  # {comment}")
    if not sections[SHIELD_NODE]:
        lines.append("    learn: true")  # ROS refuses an empty section
    if calibration.not_shown:
        lines.append(
            "    # The log could not show these. Unless set, they start cautious or keep their defaults."
        )
        lines += [f"    #   {name}: {TO_SHOW[name]}" for name in calibration.not_shown]
    return "\n".join(lines) + "\n"


def _as_yaml(value: Any) -> str:
    # YAML reads 1e-05 as text.
    return np.format_float_positional(value, trim="0") if isinstance(value, float) else json.dumps(value)
