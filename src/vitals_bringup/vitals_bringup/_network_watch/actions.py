"""The launch file's part."""

from __future__ import annotations

import signal
from collections.abc import Sequence

from launch.actions import EmitEvent, TimerAction
from launch.events.process import ProcessExited, SignalProcess
from launch_ros.actions import Node

from launch import Action, LaunchContext
from vitals_bringup._network_watch.addresses import EXIT_NEW_ADDRESS, addresses

_RETRY_S = 10.0
_STOPPING_S = "30"  # All the nodes stop at once, which is slow on a small computer.


def renewing(nodes: Sequence[Action], namespace: str, known: set[str] | None = None) -> Action:
    """`nodes` must respawn. Call this before they start, so that they know what it knows."""
    known = addresses() if known is None else known

    def on_exit(event: ProcessExited, context: LaunchContext) -> list[Action]:
        if context.is_shutdown:
            return []
        if event.returncode != EXIT_NEW_ADDRESS:
            return [TimerAction(period=_RETRY_S, actions=[renewing(nodes, namespace, known)])]
        stop = SignalProcess(
            signal_number=signal.SIGTERM, process_matcher=lambda action: action in nodes
        )
        return [renewing(nodes, namespace), EmitEvent(event=stop)]

    return Node(
        package="vitals_bringup",
        executable="vitals_network",
        namespace=namespace or None,
        arguments=sorted(known),
        output="screen",
        sigterm_timeout=_STOPPING_S,
        on_exit=on_exit,
    )
