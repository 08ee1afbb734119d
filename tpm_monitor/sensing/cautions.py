"""What is amiss in the set-up, although the robot may drive."""

from __future__ import annotations

import numpy as np

from .front_end import FrontEnd

STICKS_OUT = 0.03  # m by which a lidar on the very nose may lie outside a footprint that is right


def cautions(front: FrontEnd) -> dict[str, str]:
    """By a name that stays the same while the figures in the text change."""
    found, ratio = {}, front.testimony.ratio
    if ratio != 1:
        found["scale"] = (
            f"by the scan the true speed is {ratio:.2f} times the odometry's, and the higher counts; check "
            "the wheel radius (on a VESC, speed_to_erpm_gain)"
        )
    for lidar in front.lidars:
        place = complex(lidar.mount.x - front.settings.centre_offset, lidar.mount.y)
        gap = front.footprint.gaps(np.array([place])).item()
        if lidar.returns is not None and gap > STICKS_OUT:
            found["mount"] = (
                f"the lidar lies {gap:.2f} m outside the footprint, so part of the robot is not guarded; "
                "check centre_offset, which depends on the source of the poses, and length and lidar_pose"
            )
    return found
