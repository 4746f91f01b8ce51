"""The real flight node in its own process, with a scripted DSP beside it on real DDS."""

import math
import time

from flight_rig import ScriptedDsp
from rclpy.action import ActionClient
from sensor_msgs.msg import Range
from std_msgs.msg import Header

from vitals_core import messages
from vitals_core.hover import Phase
from vitals_core.ros import qos
from vitals_core.ros.messages import build
from vitals_msgs import msg
from vitals_msgs.action import MeasureVitals


class FlightGraph:
    def __init__(self, graph, parameters, namespace="drone2"):
        self.graph, self.namespace = graph, namespace
        self.log_path = graph.log_folder / "casualties.jsonl"
        self.parameters = {"log_path": str(self.log_path), **parameters}
        self.dsp = ScriptedDsp(warm_up_s=1.0)
        self.statuses = graph.listen(msg.HoverStatus, self.topic("hover"))
        self.feedback = []
        node = graph.node
        self._client = ActionClient(node, MeasureVitals, self.topic("measure_vitals"))
        self._vitals_out = node.create_publisher(msg.VitalSigns, self.topic("vitals"), 10)
        self._alerts_out = node.create_publisher(msg.VitalAlerts, self.topic("vitals/alerts"), 10)
        self._range_out = node.create_publisher(Range, self.topic("radar/range"), 10)
        graph.subscribe(Header, self.topic("vitals/restart"), self._on_restart, qos.EVENTS)
        node.create_timer(0.2, self._publish_range)
        node.create_timer(1.0, self._publish_vitals)
        self.process = None

    def topic(self, name):
        return f"/{self.namespace}/{name}"

    def ensure_running(self):
        if self.process is None or not self.process.running:
            started_s = time.time()
            self.process = self.graph.start("vitals_flight", self.parameters, self.namespace)
            self.graph.wait_for(lambda: self._heard_since(started_s) or not self.process.running)
            assert self.process.running, self.process.log

    def send_goal(self, casualty_id="", timeout_s=0.0):
        self.graph.wait_for(self._client.server_is_ready)
        self.feedback.clear()
        goal = MeasureVitals.Goal(casualty_id=casualty_id, timeout_s=timeout_s)
        answer = self._client.send_goal_async(goal, lambda m: self.feedback.append(m.feedback))
        self.graph.wait_for(answer.done)
        return answer.result()

    def result(self, goal, timeout_s=60.0):
        """The goal's final status, and the reading."""
        answer = goal.get_result_async()
        self.graph.wait_for(answer.done, timeout_s)
        return answer.result().status, messages.casualty_from(answer.result().result.reading)

    def wait_for_phase(self, phase):
        self.statuses.clear()
        self.graph.wait_for(lambda: any(Phase(s.phase) == phase for s in self.statuses))

    def _heard_since(self, stamp_s):
        return self.statuses and messages.seconds_from(self.statuses[-1].header.stamp) > stamp_s

    def _on_restart(self, header):
        self.dsp.history_start_s = math.ceil(messages.seconds_from(header.stamp))

    def _publish_range(self):
        if self.dsp.alive and self.dsp.has_frames:
            self._range_out.publish(Range(range=math.nan))

    def _publish_vitals(self):
        if self.dsp.alive:
            vitals = self.dsp.vitals(time.time())
            self._vitals_out.publish(build(msg.VitalSigns, messages.vitals_fields(vitals, "radar")))
            if vitals.alerts:  # Late, and else not at all: the node must cope with both.
                fields = messages.alerts_fields(vitals, "radar")
                self._alerts_out.publish(build(msg.VitalAlerts, fields))
