"""What a bag holds of our own nodes: by their setup if it was recorded, and else by the usual names."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np

from ....settings.setup import Setup
from .messages import COMMAND_TYPES, SCAN_TYPES, decode
from .samples import command_of
from .survey import Survey, is_in_namespace_of

KINDS = {
    "state": ("String",),
    "alarm": ("Bool",),
    "committed": ("Path",),
    "asked": COMMAND_TYPES,
    "sent": COMMAND_TYPES,
}
USUAL = {
    "state": ("tpm_shield/state",),
    "alarm": ("tpm_monitor/alarm",),
    "committed": ("tpm_shield/committed_path",),
    "asked": ("drive_in", "cmd_vel_unguarded"),
    "sent": ("shield_drive", "drive_out"),
}


def setup_in(survey: Survey) -> Setup | None:
    """The shield's, with the parameters of a monitor that ran apart."""
    found = []
    for _, record in sorted(survey.setups.items(), reverse=True):
        with suppress(ValueError):
            found.append(Setup.read(getattr(decode(record), "data", "")))
    if not found or len({name.rsplit("/", 2)[0] for name in survey.setups}) > 1:
        return None  # those of several robots
    return found[0]._replace(parameters={**found[-1].parameters, **found[0].parameters})


def recorded(survey: Survey, setup: Setup | None) -> tuple[str | None, str | None, str | None]:
    """The topics of the poses, the scans and what the robot got, as far as the setup names them."""
    if setup is None:
        return None, None, None
    scans, commands = (
        {each.topic for each in survey.candidates(kinds)} for kinds in (SCAN_TYPES, COMMAND_TYPES)
    )
    is_mux = any(values.get("wiring") == "mux" for values in setup.parameters.values())
    got = map(setup.topic, ("applied", "asked" if is_mux else "sent"))
    return (
        setup.topic("poses") if setup.topic("poses") in survey.poses else None,
        ",".join(each for each in setup.topics.get("scans", ()) if each in scans) or None,
        next((each for each in got if each in commands), None),
    )


def roles_in(kinds: dict[str, str], setup: Setup | None, poses: str, commands: str | None) -> dict[str, str]:
    """By topic. `kinds` has those of the bag, and `commands` is the one that the robot got."""
    roles = {}
    for role, names in USUAL.items():
        fitting = [topic for topic, kind in kinds.items() if kind in KINDS[role]]
        named = [
            topic for topic in fitting if (topic == setup.topic(role) if setup else topic.endswith(names))
        ]
        own = [topic for topic in named if is_in_namespace_of(poses, topic.rpartition("/tpm_")[0] + "/")]
        if own or len(named) == 1:
            roles[max(own or named, key=len)] = role
    is_mux = any(topic.endswith("shield_drive") for topic in roles)
    missing = "asked" if is_mux else "sent"
    if commands and not setup and missing not in roles.values():
        roles.setdefault(commands, missing)
    return roles


def value_of(message: Any, kind: str) -> Any:
    if kind in COMMAND_TYPES:
        return command_of(0.0, message, kind).command
    if kind == "Path":
        places = np.array([complex(each.pose.position.x, each.pose.position.y) for each in message.poses])
        return places[np.abs(places) < 1e9]
    return message.data
