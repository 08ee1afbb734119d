"""The shield's parameters. The defaults describe the F1TENTH car."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Collection, Mapping

from ..core.options import Options, check_names, option
from ..errors import SettingError
from .monitor import FootprintSettings, InputSettings, MonitorSettings, RobotSettings, SharedSettings
from .response import ResponseSettings

SHIELD_NODE = "tpm_shield"
KINEMATICS = ("ackermann", "differential", "holonomic")
WATCHDOG_NODE = "tpm_watchdog"
COMMAND_TYPES = ("ackermann", "twist", "twist_stamped")


@dataclass(frozen=True)
class WatchdogSettings(Options):
    command_type: str = option("ackermann", "The message type of commands", choices=COMMAND_TYPES, live=False)


@dataclass(frozen=True)
class WiringSettings(WatchdogSettings, InputSettings):
    wiring: str = option(
        "inline",
        "`inline` forwards commands; `mux` publishes only while it intervenes",
        choices=("inline", "mux"),
        live=False,
    )


@dataclass(frozen=True)
class DrivingSettings(FootprintSettings, WiringSettings):
    wheelbase: float = option(0.3302, "Distance between the axles, in m", (0.01, 20))
    max_steering: float = option(0.4189, "Steering limit, in rad", (0.01, 1.55))
    steering_rate: float = option(3.2, "Speed of the steering, in rad/s", (0.1, 1000))
    acceleration: float = option(9.51, "The most that the car accelerates, in m/s^2", (0.1, 100))
    braking: float = option(9.0, "The deceleration that a zero command achieves, in m/s^2", (0.1, 100))
    grip: float = option(10.0, "The lateral acceleration that the fallback may ask for, in m/s^2", (0.1, 100))
    slip: float = option(0.02, "Tyre slip in rad per m/s^2 of lateral acceleration; 0 for none", (0, 0.2))
    mass_height: float = option(0.074, "Height of the centre of gravity, in m", (0, 5))
    latency: float = option(0.03, "Seconds from a pose being measured to a command taking effect", (0, 1))
    buffer: float = option(0.06, "Room to keep between footprint and wall, in m", (0, 5))
    check_commands: bool = option(True, "Also act on a command that the monitor cannot have seen yet")
    release_time: float = option(0.25, "Seconds for which commands must be safe before hand-back", (0, 60))
    monitor_timeout: float = option(0.15, "Seconds without the monitor's output before a stop", (0.01, 60))
    odom_timeout: float = option(0.15, "Seconds without a valid pose before a stop", (0.01, 60))
    command_timeout: float = option(
        0.15, "Seconds without a command, or one from the fallback, before it is lost", (0.01, 60)
    )


@dataclass(frozen=True)
class VehicleSettings(ResponseSettings, RobotSettings, DrivingSettings):
    """The fields as released. Positional calls rely on their order, and old dumps are told by them."""

    kinematics: str = option("ackermann", "How the robot can move", choices=KINEMATICS, live=False)
    angular_is_steering: bool = option(
        False, "A twist's `angular.z` is a steering angle, not a yaw rate", live=False
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.angular_is_steering and self.kinematics != "ackermann":
            raise SettingError(f"angular_is_steering is for cars, not for {self.kinematics} kinematics")


@dataclass(frozen=True)
class ShieldSettings(SharedSettings, VehicleSettings):
    """Fields are in the reverse order of the bases, so a new base goes first, to keep positional calls."""

    correct: bool = option(
        False, "Send the nearest safe command in place of an unsafe one, and stop only if there is none"
    )
    recover: bool = option(False, "Back up slowly when nothing forward is safe")
    car_file: str = option("", "A file in which what is learned of the car is kept. Empty: none", live=False)
    ease_braking: bool = option(
        False, "Ease a braking command that would spin the car. It then slows later than it was asked to"
    )
    latch: bool = option(False, "A robot that a fault or a restart has brought to rest waits to be re-armed")
    steering_ceiling: float = option(
        0.0, "`max_steering` may rise up to this, as the car shows more to both sides, in rad", (0, 1.55)
    )

    @property
    def widest_steering(self) -> float:
        return max(self.max_steering, self.steering_ceiling)

    def disagreements(self, monitor: MonitorSettings, given: Collection[str]) -> list[str]:
        """The shared parameters that the two set to different values. Both were `given` those names."""
        return [
            name
            for name in SharedSettings.options()
            if name in given and getattr(self, name) != getattr(monitor, name)
        ]

    def agreed_with(self, monitor: MonitorSettings) -> tuple[MonitorSettings, ShieldSettings]:
        """Both, with each shared parameter that either sets. The shield's value outranks the monitor's."""
        shared = {
            name: getattr(monitor if getattr(self, name) == option.default else self, name)
            for name, option in SharedSettings.options().items()
        }
        return monitor.changed(shared), self.changed(shared)


def split_parameters(parameters: Mapping[str, Any]) -> tuple[MonitorSettings, ShieldSettings]:
    """The settings of both nodes, from the parameters of either."""
    monitor, shield = MonitorSettings(), ShieldSettings()
    check_names(parameters, {*monitor.options(), *shield.options()})
    return monitor.changed(monitor.share_of(parameters, True)), shield.changed(
        shield.share_of(parameters, True)
    )
