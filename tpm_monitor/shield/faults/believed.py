"""What a stop may still steer by, when an input has failed."""

from __future__ import annotations

import numpy as np

from ...core.geometry import Transform
from ...sensing.front_end import FrontEnd
from ...settings.shield import ShieldSettings
from ..decision import Reason
from ..filter.safe_set import Scene
from ..filter.surroundings import scanned
from ..model.car_tracker import CarTracker

# With these the pose is still good, so a stop may steer by the map as well as by the scan.
POSE_IS_GOOD = (
    Reason.NO_COMMANDS,
    Reason.INVALID_COMMAND,
    Reason.NO_SCAN,
    Reason.UNCHECKABLE_COMMAND,
    Reason.SHIELD_SILENT,
    Reason.LATCHED,
)


def scan_alone(front: FrontEnd, tracker: CarTracker, car: ShieldSettings) -> Scene | None:
    """The newest scans, around where the model alone puts the robot. That needs no true pose."""
    seen = []
    for lidar in front.lidars:
        then = tracker.reckoned(lidar.taken_at)
        if then is None or lidar.returns is None:
            return None
        believed = lidar.pose.compose(Transform(car.centre_offset))
        move = Transform(then.position.real, then.position.imag, then.yaw).compose(believed.inverse())
        # Without a true pose no object's motion is known, so each is taken to stand.
        seen += [move.place(lidar.memory.newest), move.place(lidar.movers.points)]
    return Scene([scanned(np.concatenate(seen), car.buffer)])
