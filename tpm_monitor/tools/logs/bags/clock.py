"""Put scans and commands on the clock of the poses."""

from __future__ import annotations

MAX_POSE_DELAY = 1.0  # s; poses that arrive sooner than this are stamped by the recorder's clock
MAX_STAMP_AGE, MAX_STAMP_LEAD = 0.5, 0.15  # s around its arrival, within which a stamp is believed


class PoseClock:
    """Times are in seconds. Each pose shows how its clock stands to the recorder's."""

    def __init__(self, first_stamp: float, received: float) -> None:
        self._last_stamp: dict[str, float] = {}
        self._last_time: dict[str, float] = {}
        self.on_pose(first_stamp, received)

    def on_pose(self, stamp: float, received: float) -> None:
        self._offset = 0.0 if 0 <= received - stamp < MAX_POSE_DELAY else stamp - received

    def time_of(self, topic: str, stamp: float, received: float) -> float:
        """The stamp if it is set, new and on the poses' clock; else the time of arrival on that clock."""
        t = received + self._offset
        last = self._last_time.get(topic, t)
        if stamp and stamp != self._last_stamp.get(topic) and -MAX_STAMP_AGE < stamp - t < MAX_STAMP_LEAD:
            t = stamp
        elif 0 < last - t < MAX_STAMP_AGE:
            t = last  # the poses' jitter is no step back in time
        self._last_stamp[topic], self._last_time[topic] = stamp, t
        return t
