"""MAVLink's axes (north-east-down, forward-right-down) and ROS's (east-north-up, -left-up)."""

from __future__ import annotations

import math

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]


def swap_world(first: float, second: float, third: float) -> Vector:
    """North-east-down to east-north-up, and back."""
    return second, first, -third


def ros_body(forward: float, right: float, down: float) -> Vector:
    return forward, -right, -down


def ros_orientation(roll_rad: float, pitch_rad: float, heading_rad: float) -> Quaternion:
    """The xyzw quaternion for the angles of an ATTITUDE message."""
    halves = (roll_rad / 2, -pitch_rad / 2, (math.pi / 2 - heading_rad) / 2)
    cos_roll, cos_pitch, cos_yaw = map(math.cos, halves)
    sin_roll, sin_pitch, sin_yaw = map(math.sin, halves)
    return (
        sin_roll * cos_pitch * cos_yaw - cos_roll * sin_pitch * sin_yaw,
        cos_roll * sin_pitch * cos_yaw + sin_roll * cos_pitch * sin_yaw,
        cos_roll * cos_pitch * sin_yaw - sin_roll * sin_pitch * cos_yaw,
        cos_roll * cos_pitch * cos_yaw + sin_roll * sin_pitch * sin_yaw,
    )


def turned(orientation: Quaternion, rate_rad_s: Vector, duration_s: float) -> Quaternion:
    """The orientation a short while later."""
    x, y, z, w = orientation
    half_s = duration_s / 2
    a, b, c = rate_rad_s[0] * half_s, rate_rad_s[1] * half_s, rate_rad_s[2] * half_s
    x, y, z, w = (
        x + w * a + y * c - z * b,
        y + w * b + z * a - x * c,
        z + w * c + x * b - y * a,
        w - x * a - y * b - z * c,
    )
    length = math.hypot(x, y, z, w)
    return x / length, y / length, z / length, w / length


def rotated(orientation: Quaternion, vector: Vector) -> Vector:
    """From the body's axes to the world's."""
    (x, y, z, w), (a, b, c) = orientation, vector
    p, q, r = 2 * (y * c - z * b), 2 * (z * a - x * c), 2 * (x * b - y * a)
    return a + w * p + y * r - z * q, b + w * q + z * p - x * r, c + w * r + x * q - y * p
