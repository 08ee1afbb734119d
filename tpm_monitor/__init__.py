"""Taylor-based predictive monitoring: warn before a black-box system leaves safe space."""

from . import _former_names
from .core.geometry import Transform
from .core.monitor import Monitor
from .core.predictors.poses.auto_pose import AutoPose
from .core.predictors.signals.auto import Auto
from .core.predictors.taylor import Taylor, error_bound
from .core.rules import Rules
from .core.safety import AllOf, Bounds
from .core.scan import Mount, Scan
from .core.verdict import Cause, Status, Verdict
from .errors import LogError, MapError, SettingError, TpmError
from .maps.clearance import Clearance
from .maps.files import load_map
from .maps.grid import Grid
from .monitor.signal_monitor import SignalMonitor
from .sensing.objects import MovingObject
from .settings import MonitorSettings
from .settings.rules_file import load_rules
from .shield.command import Command, TwistCommand
from .shield.decision import Decision, Mode, Reason, Source
from .supervisor import Supervisor

_former_names.install()
__getattr__ = _former_names.former_attribute

__version__ = "0.1.0"
__all__ = [
    "AllOf",
    "Auto",
    "AutoPose",
    "Bounds",
    "Cause",
    "Clearance",
    "Command",
    "Decision",
    "Grid",
    "LogError",
    "MapError",
    "Mode",
    "Monitor",
    "MonitorSettings",
    "Mount",
    "MovingObject",
    "Reason",
    "Rules",
    "Scan",
    "SettingError",
    "SignalMonitor",
    "Source",
    "Status",
    "Supervisor",
    "Taylor",
    "TpmError",
    "Transform",
    "TwistCommand",
    "Verdict",
    "error_bound",
    "load_map",
    "load_rules",
]
