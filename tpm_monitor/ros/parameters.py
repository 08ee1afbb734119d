"""A settings class as ROS parameters."""

from __future__ import annotations

from typing import Any, Callable, Container, Iterable

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor, SetParametersResult
from rclpy.exceptions import ParameterException
from rclpy.node import Node

from ..core.options import Option, SomeOptions
from ..errors import SettingError, TpmError, one_line
from ..settings.dumps import EXPLICIT
from .compat import untyped_descriptor


def _descriptor(option: Option) -> ParameterDescriptor:
    descriptor = untyped_descriptor(
        description=option.description, additional_constraints=option.constraint, read_only=not option.live
    )
    if option.limits:
        low, high = option.limits
        if isinstance(option.default, int):
            descriptor.integer_range = [IntegerRange(from_value=int(low), to_value=int(high))]
        else:
            descriptor.floating_point_range = [
                FloatingPointRange(from_value=float(low), to_value=float(high))
            ]
    return descriptor


def declare(node: Node, kind: type[SomeOptions]) -> SomeOptions:
    values = {}
    for name, option in kind.options().items():
        default = list(option.default) if isinstance(option.default, tuple) else option.default
        try:
            value = node.declare_parameter(name, default, _descriptor(option)).value
        except ParameterException as error:
            raise SettingError(f"{name} must be from {option.constraint}: {one_line(error)}") from None
        if value is not None:  # an empty list arrives as None
            values[name] = value
    return kind(**values)


def declare_explicit(node: Node, given: Iterable[str]) -> None:
    """So that `ros2 param dump` records which of its values the user set."""
    descriptor = ParameterDescriptor(description="The parameters that were set at the start", read_only=True)
    node.declare_parameter(EXPLICIT, ",".join(sorted(given)), descriptor, ignore_override=True)


def take_changes(node: Node, names: Container[str], apply: Callable[[dict[str, Any]], None]) -> None:
    """`apply` gets the new values of those `names`, and may refuse them with a TpmError."""

    def on_set(parameters: list[Any]) -> SetParametersResult:
        changes = {each.name: each.value for each in parameters if each.name in names}
        try:
            if changes:
                apply(changes)
        except TpmError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    node.add_on_set_parameters_callback(on_set)
