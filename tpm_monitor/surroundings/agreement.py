from typing import Any


class Agreement:
    is_lost = False

    def restart(self) -> None:
        pass

    def add(self, now: float, clearance: Any, returns: Any) -> None:
        pass
