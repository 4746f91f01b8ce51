"""The node's streams. They are published from the flight loop, which spares executor wake-ups."""

from __future__ import annotations

import math
from typing import Any

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from sensor_msgs.msg import Imu, NavSatFix, NavSatStatus, Range
from std_msgs.msg import Header

from vitals_core import messages
from vitals_core.hover import CasualtyReading, HoverStatus
from vitals_core.ros import qos
from vitals_core.ros.frames import frame_name
from vitals_core.ros.messages import build
from vitals_flight.hover.machine import Request
from vitals_flight.link.axes import Quaternion, Vector
from vitals_flight.link.vehicle import ImuSample, RangeSample, Vehicle
from vitals_flight.ros.server import MeasureServer
from vitals_msgs import msg


class RosOutputs:
    """Messages of the fast streams are reused, since making one costs more than sending it."""

    def __init__(self, node: Node, server: MeasureServer) -> None:
        self._server = server
        self._imu = Imu(header=Header(frame_id=frame_name(node, "base_link")))
        self._range = Range(header=Header(frame_id=frame_name(node, "rangefinder")))
        self._range.radiation_type = Range.INFRARED
        self._pose = PoseStamped(header=Header(frame_id=frame_name(node, "map")))
        self._imu_out = node.create_publisher(Imu, "imu", qos.STREAM_OUT)
        self._range_out = node.create_publisher(Range, "range", qos.STREAM_OUT)
        self._pose_out = node.create_publisher(PoseStamped, "pose", qos.STREAM_OUT)
        self._fix = NavSatFix(
            header=Header(frame_id=frame_name(node, "base_link")), altitude=math.nan
        )
        self._fix_out = node.create_publisher(NavSatFix, "fix", qos.STREAM_OUT)
        self._hover_out = node.create_publisher(msg.HoverStatus, "hover", qos.STREAM_OUT)
        self._restart_out = node.create_publisher(Header, "vitals/restart", qos.EVENTS)

    def imu(self, sample: ImuSample) -> None:
        message = self._imu
        force, rate, turn = (
            message.linear_acceleration,
            message.angular_velocity,
            message.orientation,
        )
        force.x, force.y, force.z = sample.specific_force_m_s2
        rate.x, rate.y, rate.z = sample.angular_velocity_rad_s
        turn.x, turn.y, turn.z, turn.w = sample.orientation
        self._imu_out.publish(_stamped(message, sample.time_s))

    def range(self, sample: RangeSample) -> None:
        message = self._range
        message.range, message.field_of_view = sample.range_m, sample.beam_rad
        message.min_range, message.max_range = sample.min_m, sample.max_m
        self._range_out.publish(_stamped(message, sample.time_s))

    def pose(self, stamp_s: float, position_m: Vector, orientation: Quaternion) -> None:
        place, turn = self._pose.pose.position, self._pose.pose.orientation
        place.x, place.y, place.z = position_m
        turn.x, turn.y, turn.z, turn.w = orientation
        self._pose_out.publish(_stamped(self._pose, stamp_s))

    def fix(self, stamp_s: float, vehicle: Vehicle) -> None:
        """The autopilot's estimate, as in the results."""
        message = self._fix
        message.latitude, message.longitude = vehicle.latitude_deg, vehicle.longitude_deg
        good = not vehicle.estimator_fault
        message.status.status = NavSatStatus.STATUS_FIX if good else NavSatStatus.STATUS_NO_FIX
        self._fix_out.publish(_stamped(message, stamp_s))

    def status(self, status: HoverStatus, request: Request | None) -> None:
        message = build(msg.HoverStatus, messages.hover_fields(status))
        self._hover_out.publish(message)
        self._server.give_feedback(message, request)

    def restart(self, stamp_s: float) -> None:
        self._restart_out.publish(build(Header, messages.header_fields(stamp_s)))

    def result(self, reading: CasualtyReading, request: Request) -> None:
        self._server.finish(reading, request)


def _stamped(message: Any, stamp_s: float) -> Any:
    stamp = message.header.stamp
    stamp.sec, stamp.nanosec = divmod(round(stamp_s * 1e9), 10**9)
    return message
