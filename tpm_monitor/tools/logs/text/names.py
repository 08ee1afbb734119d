"""The usual names of the columns of a trajectory."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import NamedTuple, Sequence

from .units import split_unit

# Most telling first. Case and separators do not count, so "pos_x" is also "PosX" and "pos.x".
SPELLINGS = {
    "t": "t header_stamp stamp timestamp time time_stamp datetime date_time elapsed elapsed_time ts"
    " unix epoch utc sec secs seconds millis ms micros us ns nanoseconds date",
    "x": "x pos_x position_x pose_x pose_position_x x_pos x_position px tx translation_x location_x loc_x"
    " x_coord x_coordinate easting east",
    "y": "y pos_y position_y pose_y pose_position_y y_pos y_position py ty translation_y location_y loc_y"
    " y_coord y_coordinate northing north",
    "z": "z pos_z position_z pose_z pose_position_z z_pos z_position pz tz translation_z location_z loc_z"
    " z_coord z_coordinate",
    "yaw": "yaw pose_yaw yaw_angle orientation_yaw psi heading heading_angle theta pose_theta phi th",
    "vx": "vx linear_vel_x linear_velocity_x twist_linear_x linear_x vel_x velocity_x x_vel x_velocity v_long"
    " speed v vel velocity linear_vel linear_velocity",
    "vy": "vy linear_vel_y linear_velocity_y twist_linear_y linear_y vel_y velocity_y y_vel y_velocity v_lat",
    "yaw_rate": "yaw_rate angular_vel_z angular_velocity_z twist_angular_z angular_z ang_vel_z wz omega_z"
    " omega yaw_dot psi_dot theta_dot angular_vel angular_velocity",
    **{
        f"q{axis}": f"q{axis} quat_{axis} quaternion_{axis} orientation_{axis} pose_orientation_{axis}"
        f" ori_{axis} rotation_{axis} rot_{axis}"
        for axis in "xyzw"
    },
}
# What --columns takes. The position's z is "pz", so that a slip for y is still an error.
ROLES = (*(role for role in SPELLINGS if role != "z"), "pz", "lat", "lon")
QUATERNION = ("qx", "qy", "qz", "qw")
RANKED_ROLE = {
    spelling.replace("_", ""): (role, rank)
    for role, spellings in SPELLINGS.items()
    for rank, spelling in enumerate(spellings.split())
}
# With one of these words in front, a column is some other quantity than the vehicle's own state.
OTHER_QUANTITY = re.compile(
    r"a|d|acc\w*|ang\w*|gyr\w*|mag\w*|force|torque|imu|cov\w*|var|std|sigma|err\w*|delta|goal|target|ref\w*"
    r"|des\w*|cmd|command|set\w*|w(ay)?p\w*|wypt|obs\w*|lap|steer\w*|wheel|max|min|cos|sin|scale|offset|\d\d+"
)
WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_]+")


class Meaning(NamedTuple):
    owner: str  # the words in front, such as "odom" in "odom_x"
    role: str
    rank: int


@lru_cache(maxsize=4096)
def meaning_of(name: str) -> Meaning | None:
    if name == "T":  # may be a temperature, so any other time column goes first
        return Meaning("", "t", len(RANKED_ROLE))
    words = [word.lower() for word in WORD.findall(split_unit(name)[0])]
    for start in range(len(words)):
        match = RANKED_ROLE.get("".join(words[start:]))
        if match:
            foreign = any(OTHER_QUANTITY.fullmatch(word) for word in words[:start])
            return None if foreign else Meaning("_".join(words[:start]), *match)
    return None


def roles_named(names: Sequence[str]) -> set[str]:
    return {meaning.role for meaning in map(meaning_of, names) if meaning}


def columns_by_owner(names: Sequence[str]) -> dict[str, dict[str, list[int]]]:
    """For each owner and role the columns that may hold it, the most telling name first."""
    found = [(meaning, index) for index, meaning in enumerate(map(meaning_of, names)) if meaning]
    owners: dict[str, dict[str, list[int]]] = {}
    for meaning, index in sorted(found, key=lambda pair: pair[0].rank):
        owners.setdefault(meaning.owner, {}).setdefault(meaning.role, []).append(index)
    return owners


def find_name(names: Sequence[str], wanted: str) -> list[int]:
    """The columns called `wanted`: exactly, or else apart from case, or else apart from their unit too."""
    wanted = wanted.strip()
    folded = wanted.casefold()
    return (
        [index for index, name in enumerate(names) if name == wanted]
        or [index for index, name in enumerate(names) if name.casefold() == folded]
        or [index for index, name in enumerate(names) if split_unit(name)[0].casefold() == folded]
    )
