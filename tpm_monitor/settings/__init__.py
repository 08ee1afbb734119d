"""Parameters, each declared once, and the files that hold them."""

from .monitor import (
    MONITOR_NODE,
    POSE_TYPES,
    PREDICTORS,
    FootprintSettings,
    InputSettings,
    MonitorSettings,
    PredictorSettings,
    SensorSettings,
    SharedSettings,
)
from .parameter_file import read_parameters

__all__ = [
    "MONITOR_NODE",
    "POSE_TYPES",
    "PREDICTORS",
    "FootprintSettings",
    "InputSettings",
    "MonitorSettings",
    "PredictorSettings",
    "SensorSettings",
    "SharedSettings",
    "read_parameters",
]
