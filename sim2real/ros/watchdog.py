"""Stops a robot when its commands cease.

This file needs rclpy and nothing else of dopt-env, so it can be copied to a robot and run there:

    python3 watchdog.py --namespace /tb3_0
"""

import argparse
import math
import signal
import sys
import time
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile, ReliabilityPolicy

NODE_NAME = "dopt_watchdog"
_ONLOOKERS = (NODE_NAME, "_ros2cli", "rosbag2", "rqt", "_NODE_NAME_UNKNOWN_")
_TICK = 0.02


def types_taken(subscribers: list[Any]) -> list[Any]:
    """The command types of those subscribers that are not known just to look on."""
    names = {end.topic_type for end in subscribers if not end.node_name.startswith(_ONLOOKERS)}
    return [kind for kind in (Twist, TwistStamped) if f"geometry_msgs/msg/{kind.__name__}" in names]


class Watchdog:
    """Sends a zero command after each `timeout` seconds of silence, whatever came before."""

    def __init__(self, node: Node, topic: str, timeout: float) -> None:
        self._node, self._topic, self._timeout = node, node.resolve_topic_name(topic), timeout
        self._publisher: Any = None
        self._now = self._heard = self._next_look = 0.0
        self._driving = False

    def tick(self, now: float) -> None:
        self._now = now
        if self._publisher is None:
            self._connect()
        elif not 0 <= now - self._heard <= self._timeout:
            if self._driving:
                _say(f"no command on {self._topic} for {self._timeout:g} s: the robot is stopped")
            self.stop()

    def stop(self) -> None:
        self._heard, self._driving = self._now, False
        if self._publisher is not None:
            message = self._publisher.msg_type()
            if isinstance(message, TwistStamped):
                message.header.stamp = self._node.get_clock().now().to_msg()
            self._publisher.publish(message)

    def _connect(self) -> None:
        if time.monotonic() < self._next_look:
            return
        self._next_look = time.monotonic() + 0.2
        for kind in types_taken(self._node.get_subscriptions_info_by_topic(self._topic))[:1]:
            newest = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
            self._node.create_subscription(kind, self._topic, self._on_command, newest)
            self._publisher = self._node.create_publisher(kind, self._topic, 1)
            self._heard = self._now
            _say(f"guarding {self._topic} ({kind.__name__})")

    def _on_command(self, message: Any) -> None:
        twist = getattr(message, "twist", message)
        self._heard, self._driving = self._now, bool(twist.linear.x or twist.angular.z)


def guard(namespace: str, topic: str, timeout: float, use_sim_time: bool) -> None:
    """Runs until Ctrl-C or SIGTERM, and stops the robot then too."""
    ended: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, frame: ended.append(number))
    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # It must outlive the Wi-Fi that ssh came over.
    context = Context()
    context.init(args=[])
    overrides = [Parameter("use_sim_time", value=use_sim_time)]
    node = Node(NODE_NAME, context=context, namespace=namespace, parameter_overrides=overrides)
    executor = SingleThreadedExecutor(context=context)
    executor.add_node(node)
    watchdog = Watchdog(node, topic, timeout)
    _say(f"waiting for a robot to listen on {node.resolve_topic_name(topic)}")
    clock, ticked = 0.0, -math.inf
    try:
        while not ended:
            executor.spin_once(timeout_sec=_TICK)
            wall = time.monotonic()
            if (reading := node.get_clock().now().nanoseconds * 1e-9) != clock:
                clock, ticked = reading, wall
            # A /clock that is missing or stands still must not keep a robot driving.
            watchdog.tick(clock if use_sim_time and wall - ticked <= timeout else wall)
    finally:
        watchdog.stop()
        time.sleep(0.1)
        executor.shutdown()
        node.destroy_node()
        context.try_shutdown()


def _say(text: str) -> None:
    try:
        print(text, file=sys.stderr, flush=True)
    except OSError:  # The terminal has gone, which must not end the watch.
        return


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Stop a robot when its commands cease.")
    parser.add_argument("--namespace", default="")
    parser.add_argument("--topic", default="cmd_vel")
    parser.add_argument("--timeout", type=float, default=0.5)
    parser.add_argument("--use-sim-time", action="store_true")
    given = parser.parse_args()
    if not 0 < given.timeout <= 10:
        parser.error("--timeout must be above 0 and at most 10 seconds")
    guard(given.namespace, given.topic, given.timeout, given.use_sim_time)
