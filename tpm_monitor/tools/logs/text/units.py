"""Units in column names, and their factors to SI."""

from __future__ import annotations

import math
import re


def _factors(*spellings: tuple[float, str]) -> dict[str, float]:
    return {name: factor for factor, names in spellings for name in names.split()}


DEGREE = math.pi / 180
TIME = _factors(
    (1.0, "s sec secs second seconds"),
    (1e-3, "ms msec msecs millis millisec millisecond milliseconds"),
    (1e-6, "us µs μs usec usecs micros microsec microsecond microseconds"),
    (1e-9, "ns nsec nsecs nanos nanosec nanosecs nanosecond nanoseconds"),
    (60.0, "min minutes"),
)
LENGTH = _factors(
    (1.0, "m meter meters metre metres"),
    (1e-2, "cm"),
    (1e-3, "mm millimeters millimetres"),
    (1e3, "km"),
    (0.3048, "ft feet"),
    (0.0254, "in inch inches"),
)
ANGLE = _factors((1.0, "rad rads radian radians"), (DEGREE, "deg degs degree degrees ° º"))
SPEED = _factors(
    (1.0, "m/s mps m/sec ms^-1 ms-1 ms"),
    (1e-2, "cm/s"),
    (1e-3, "mm/s"),
    (1 / 3.6, "km/h kmh kmph kph km/hr"),
    (0.44704, "mph"),
    (0.3048, "ft/s fps"),
    (1852 / 3600, "kn kt kts knots"),
)
TURN_RATE = _factors(
    (1.0, "rad/s radps rad/sec rads 1/s rad"),
    (DEGREE, "deg/s degps dps deg/sec degs °/s º/s deg"),
    (math.tau / 60, "rpm"),
)
BY_ROLE = {
    "t": TIME,
    "x": LENGTH,
    "y": LENGTH,
    "z": LENGTH,
    "yaw": ANGLE,
    "vx": SPEED,
    "vy": SPEED,
    "yaw_rate": TURN_RATE,
}
KNOWN = {name for factors in BY_ROLE.values() for name in factors}

BRACKETED = re.compile(r"(.*?)[\s_]*[(\[{]\s*(?:in )?([^()\[\]{}]*?)\s*[)\]}]")
# "in" and "min" at the end of a name are seldom units.
SUFFIXES = sorted(
    {unit.replace("/", "[/_]") for unit in KNOWN - {"in", "min", "ms^-1"}}, key=len, reverse=True
)
SUFFIXED = re.compile(rf"(.+?)(?: in |\s*/\s*|[\s_.]+)({'|'.join(SUFFIXES)})", re.IGNORECASE)


def split_unit(name: str) -> tuple[str, str]:
    """("x", "mm") from "x (mm)", "x [mm]", "x_mm" or "x / mm". The unit is empty if there is none."""
    match = BRACKETED.fullmatch(name.strip()) or SUFFIXED.fullmatch(name.strip())
    if not match or match[2].isdigit():  # an array index
        return name.strip(), ""
    return match[1], match[2].lower().replace("_", "/").replace(" ", "").strip("-")


def is_unit(cell: str) -> bool:
    return cell.strip().strip("()[]").lower() in KNOWN
