"""The map, from `map_file` or from the `map` topic."""

from __future__ import annotations

from functools import partial
from typing import Any, Callable

from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from ..core.geometry import frame_name
from ..errors import MapError
from ..maps.cells import map_warning
from ..maps.clearance import Clearance
from ..maps.files import open_map
from ..maps.grid import Grid, grid_from_message
from ..maps.loader import MapLoader
from ..settings import InputSettings
from .compat import no_qos_warnings

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
LOOK_EVERY = 0.5  # s


class MapInput:
    def __init__(self, node: Node, settings: InputSettings) -> None:
        self._node, self._settings = node, settings
        self._loader = MapLoader()
        self._subscriptions: list[Any] = []
        self._looked = 0.0
        self._logged = self._warning = ""
        self.clearance: Clearance | None = None
        if not settings.map_file:
            self._listen()
            return
        try:
            self._request(open_map(settings.map_file))
        except MapError as error:
            self._loader.problem = str(error)

    @property
    def frame(self) -> str:
        return frame_name(self._settings.map_frame) or (self.clearance and self.clearance.grid.frame) or "map"

    @property
    def topic(self) -> str:
        """A map from a file has none, and is recorded under the usual name."""
        return str(self._subscriptions[0].topic_name) if self._subscriptions else "/map"

    @property
    def problem(self) -> str:
        if self._loader.problem or self.clearance:
            return self._loader.problem or self._warning
        if self._loader.is_loading:
            return "the map is loading"
        return f"nothing came on {self._subscriptions[0].topic_name}" if self._subscriptions else ""

    def configure(self, settings: InputSettings) -> None:
        """Raises MapError, and changes nothing, if a new `map_file` is unusable."""
        old, clearance = self._settings, self._loader.clearance
        is_changed = (settings.map_file, settings.unknown_is_free) != (old.map_file, old.unknown_is_free)
        read = open_map(settings.map_file) if is_changed and settings.map_file else None
        self._settings = settings
        if not is_changed:
            return
        while self._subscriptions:
            self._node.destroy_subscription(self._subscriptions.pop())
        if read:
            self._request(read)
            return
        if clearance:
            self._request(lambda: clearance.grid)
        self._listen()

    def poll(self, now: float) -> None:
        """Take a map that has finished loading, and report one that was refused."""
        if self._loader.clearance is not self.clearance and self._loader.clearance:
            self.clearance = self._loader.clearance
            rows, columns = self.clearance.grid.cells.shape
            self._node.get_logger().info(
                f"map: {columns} x {rows} cells of {self.clearance.resolution:.4g} m"
            )
            self._warning = map_warning(self.clearance.grid)
            if self._warning:
                self._node.get_logger().warning(self._warning)
        problem = self._loader.problem
        if problem and problem != self._logged:
            self._node.get_logger().error(problem + ("; the previous map stays" if self.clearance else ""))
        self._logged = problem
        if len(self._subscriptions) == 2 and now - self._looked >= LOOK_EVERY:
            self._looked = now
            publishers = self._node.get_publishers_info_by_topic(self._subscriptions[0].topic_name)
            if any(info.qos_profile.reliability == ReliabilityPolicy.BEST_EFFORT for info in publishers):
                self._subscribe(QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT))

    def _listen(self) -> None:
        """No one profile hears both a latched map from before and a volatile one."""
        self._subscribe(LATCHED)
        self._subscribe(QoSProfile(depth=1))

    def _subscribe(self, profile: QoSProfile) -> None:
        self._subscriptions.append(
            self._node.create_subscription(
                OccupancyGrid, "map", self._receive, profile, event_callbacks=no_qos_warnings()
            )
        )

    def _receive(self, message: OccupancyGrid) -> None:
        self._request(partial(grid_from_message, message))

    def _request(self, read: Callable[[], Grid]) -> None:
        self._loader.request(read, self._settings.unknown_is_free)
