"""The `measure_vitals` action server, and the topics and log that results go to."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future

from vitals_core import messages
from vitals_core.hover import CasualtyReading, Outcome
from vitals_core.ros import qos
from vitals_core.ros.frames import frame_name
from vitals_core.ros.messages import build
from vitals_flight.hover.machine import Request
from vitals_flight.result_log import ResultLog, read_results
from vitals_msgs import msg
from vitals_msgs.action import MeasureVitals

ACTION_NAME = "measure_vitals"
REPORTS_TOPIC = "casualty_reports"
_DELIVERY_S = 0.5


class MeasureServer:
    """The flight loop calls `give_feedback` and `finish`; all else runs on the executor."""

    def __init__(
        self,
        node: Node,
        log: ResultLog,
        is_busy: Callable[[], bool],
        ask: Callable[[Request], bool],
    ) -> None:
        self._node, self._log, self._is_busy, self._ask = node, log, is_busy, ask
        self._frame_ids = (frame_name(node, "map"), frame_name(node, "radar"))
        self._goals: dict[Request, Any] = {}
        self._results: dict[Request, Future] = {}
        self._finished: deque[tuple[CasualtyReading, Request]] = deque()
        self._reported_s = -_DELIVERY_S
        self._earlier = deque(read_results(log.path), maxlen=qos.RESULTS.depth)
        self._reports_out = node.create_publisher(msg.CasualtyReport, REPORTS_TOPIC, qos.RESULTS)
        self._casualties_out = node.create_publisher(msg.CasualtyReading, "casualties", qos.RESULTS)
        self._wake = node.create_guard_condition(self._report)
        self._server = ActionServer(
            node,
            MeasureVitals,
            ACTION_NAME,
            self._execute,
            callback_group=ReentrantCallbackGroup(),
            goal_callback=self._on_goal,
            handle_accepted_callback=self._on_accepted,
            cancel_callback=self._on_cancel,
        )

    @property
    def all_reported(self) -> bool:
        """Including a moment for DDS to carry the last result away."""
        pending = self._finished or self._goals
        return not pending and time.monotonic() - self._reported_s > _DELIVERY_S

    def give_feedback(self, status: msg.HoverStatus, request: Request | None) -> None:
        if request and (goal := self._goals.get(request)) is not None:
            goal.publish_feedback(MeasureVitals.Feedback(status=status))

    def finish(self, reading: CasualtyReading, request: Request) -> None:
        """Left to the executor, because a slow disk must not hold up the flight loop."""
        self._finished.append((reading, request))
        self._wake.trigger()

    def republish(self, from_stamp_s: float, to_stamp_s: float) -> None:
        """Once, puts back on the topic what an earlier run of the node logged in that time."""
        while self._earlier:
            reading = self._earlier.popleft()
            if from_stamp_s <= reading.stamp_s <= to_stamp_s:
                with suppress(ValueError, OverflowError, AssertionError):  # An edited log.
                    self._publish(reading)

    def destroy(self) -> None:
        self._server.destroy()

    def _on_goal(self, _goal: MeasureVitals.Goal) -> GoalResponse:
        return GoalResponse.REJECT if self._is_busy() else GoalResponse.ACCEPT

    def _on_accepted(self, goal: Any) -> None:
        request = Request(goal.request.casualty_id, goal.request.timeout_s)
        result = Future(executor=self._node.executor)
        self._goals[request], self._results[request] = goal, result
        if not self._ask(request):  # The RC switch got in between.
            stamp_s = self._node.get_clock().now().nanoseconds * 1e-9
            detail = "another reading is under way"
            refusal = CasualtyReading(stamp_s, request.casualty_id, Outcome.CHECK_FAILED, detail)
            self.finish(refusal, request)
        goal.execute()

    async def _execute(self, goal: Any) -> MeasureVitals.Result:
        request = next(request for request, known in self._goals.items() if known is goal)
        reading = await self._results[request]
        del self._goals[request], self._results[request]
        if reading.outcome == Outcome.COMPLETE:
            goal.succeed()
        elif goal.is_cancel_requested:
            goal.canceled()
        else:
            goal.abort()
        return MeasureVitals.Result(reading=reading)

    def _on_cancel(self, goal: Any) -> CancelResponse:
        for request, known in self._goals.items():
            if known is goal:
                request.stop(Outcome.CANCELLED, "the caller cancelled")
        return CancelResponse.ACCEPT

    def _report(self) -> None:
        while self._finished:
            reading, request = self._finished[0]
            self._log.append(reading)
            message = self._publish(reading)
            text = f"{reading.casualty_id!r} {reading.outcome.label}: {reading.detail}"
            self._node.get_logger().info(text)
            if (result := self._results.get(request)) is not None:
                result.set_result(message)
            self._reported_s = time.monotonic()
            self._finished.popleft()

    def _publish(self, reading: CasualtyReading) -> msg.CasualtyReading:
        report = build(msg.CasualtyReport, messages.report_fields(reading, *self._frame_ids))
        self._reports_out.publish(report)
        self._casualties_out.publish(report.reading)
        return report.reading
