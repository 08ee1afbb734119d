"""Moving objects, found in scans or reported by their poses, and their predicted paths."""

from .moving_object import MovingObject
from .tracker import ObjectTracker

__all__ = ["MovingObject", "ObjectTracker"]
