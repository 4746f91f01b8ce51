"""Declares a `Settings` class as a node's parameters."""

from __future__ import annotations

import difflib
from typing import Any

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.node import Node

from vitals_core.errors import InputError
from vitals_core.settings import Rule, S, flatten, with_values

_OWNED_BY_ROS = (
    "use_sim_time",
    "start_type_description_service",
    "qos_overrides.",
    "diagnostic_updater.",
)


def declare_settings(node: Node, defaults: S) -> S:
    """Declare read-only parameters. A bad or misspelt one raises `InputError` with its name."""
    known = flatten(defaults)
    # Humble has no public way to list overrides, and a misspelt safety limit must not pass.
    given = {name: parameter.value for name, parameter in node._parameter_overrides.items()}
    for name in given:
        if name not in known and not name.startswith(_OWNED_BY_ROS):
            near = difflib.get_close_matches(name, known, n=1)
            hint = f"; did you mean {near[0]}?" if near else ""
            raise InputError(f"{name} is not a parameter of {node.get_name()}{hint}")
    settings = with_values(defaults, given)
    for name, (value, rule) in flatten(settings).items():
        as_ros = list(value) if isinstance(value, tuple) else value
        node.declare_parameter(name, as_ros, _descriptor(value, rule), ignore_override=True)
    _lock_clock(node)
    return settings


def _lock_clock(node: Node) -> None:
    """`use_sim_time` keeps its value from the launch. Set in flight, it would stop every stamp."""
    locked = ParameterDescriptor(description="Follow /clock. Set only at launch.", read_only=True)
    locked.type = node.get_parameter("use_sim_time").type_.value
    node.set_descriptor("use_sim_time", locked)


def _descriptor(value: Any, rule: Rule) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(description=rule.description, read_only=True)
    if rule.choices:
        descriptor.additional_constraints = "One of: " + ", ".join(map(str, rule.choices))
    if rule.limits and isinstance(value, float):
        low, high = map(float, rule.limits)
        descriptor.floating_point_range = [FloatingPointRange(from_value=low, to_value=high)]
    elif rule.limits and isinstance(value, int):
        low, high = map(int, rule.limits)
        descriptor.integer_range = [IntegerRange(from_value=low, to_value=high)]
    return descriptor
