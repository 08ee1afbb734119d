"""Dates and times of day as seconds."""

from __future__ import annotations

import re
from datetime import datetime, timezone

ISO_DATE = re.compile(
    r"(\d{4})[-/](\d\d?)[-/](\d\d?)[T _/-]+(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)"
    r"\s*(?:Z|UTC|GMT)?(?:([-+])(\d\d):?(\d\d)?)?",
    re.IGNORECASE,
)
CLOCK_TIME = re.compile(r"(?:(\d+) days?,? )?(?:(\d+):)?(\d+):(\d\d(?:[.,]\d+)?)")


def parse_date(text: str) -> float:
    """Seconds since 1970 for a date with the year first (UTC unless it says), or since 0:00 for h:mm:ss."""
    date = ISO_DATE.fullmatch(text.strip())
    if date:
        year, month, day, hour, minute = map(int, date.groups()[:5])
        start = datetime(year, month, day, hour, minute, tzinfo=timezone.utc).timestamp()
        offset = 3600 * int(date[8] or 0) + 60 * int(date[9] or 0)
        return start + (offset if date[7] == "-" else -offset) + float(date[6].replace(",", "."))
    clock = CLOCK_TIME.fullmatch(text.strip())
    if not clock:
        raise ValueError(text)
    days, hours, minutes = (int(part or 0) for part in clock.groups()[:3])
    return 86400 * days + 3600 * hours + 60 * minutes + float(clock[4].replace(",", "."))
