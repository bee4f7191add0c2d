"""Two robots on plain rclpy that keep their last command, and can be made to fail."""

import math
import threading
import time

from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from turtlebot.contract import STARTS, forward


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.01)
    return result


class Robot:
    def __init__(self, node, index, kind, quality):
        self._node, self._space, self._quality = node, f"/robot_{index}", quality
        self.commands = []
        self.pose = [0.0, 0.0, 0.0]  # its odometry
        self.start = STARTS[index]
        self.silent, self.every = False, 1
        self.stamp = lambda now: now - 1000.0 * index  # A Raspberry Pi has no clock of its own.
        self.captured_at = None  # where motion capture is stuck
        self.listener = node.create_subscription(kind, f"{self._space}/cmd_vel", self._hear, 10)
        self._odometry = node.create_publisher(Odometry, f"{self._space}/odom", quality)
        self._capture = node.create_publisher(PoseStamped, f"{self._space}/pose", quality)

    @property
    def moving(self):
        return bool(self.commands) and self.commands[-1] != (0, 0)

    def bring_up_again(self):
        self._node.destroy_publisher(self._odometry)
        self._odometry = self._node.create_publisher(Odometry, f"{self._space}/odom", self._quality)
        self.pose = [0.0, 0.0, 0.0]

    def advance(self, count, now, seconds):
        speed, turn = self.commands[-1] if self.commands else (0, 0)
        self.pose[0] += speed * seconds * math.cos(self.pose[2])
        self.pose[1] += speed * seconds * math.sin(self.pose[2])
        self.pose[2] += turn * seconds
        if self.silent or count % self.every:
            return
        odometry, capture = Odometry(), PoseStamped()
        in_room = self.captured_at or (self.start[0] + self.pose[0], self.start[1] + self.pose[1])
        for pose, place in ((odometry.pose.pose, self.pose[:2]), (capture.pose, in_room)):
            pose.position.x, pose.position.y = place
            half = self.pose[2] / 2
            pose.orientation.z, pose.orientation.w = math.sin(half), math.cos(half)
        for publisher, message in ((self._odometry, odometry), (self._capture, capture)):
            _set_stamp(message.header.stamp, self.stamp(now))
            publisher.publish(message)

    def _hear(self, message):
        twist = getattr(message, "twist", message)
        self.commands.append((twist.linear.x, twist.angular.z))


class Bench:
    """robot_0 is like a TurtleBot3 on Humble, and robot_1 like a TurtleBot 4 on Jazzy."""

    def __init__(self):
        self.context = Context()
        self.context.init(args=[])
        self.node = Node("bench", context=self.context, start_parameter_services=False)
        self.robots = [
            Robot(self.node, 0, Twist, 10),
            Robot(self.node, 1, TwistStamped, qos_profile_sensor_data),
        ]
        self.clock = None
        self.lock = threading.Lock()  # Hold it to change a robot's publishers.
        self._executor = SingleThreadedExecutor(context=self.context)
        self._executor.add_node(self.node)
        self._open = True
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def start_clock(self):
        self.clock = self.node.create_publisher(Clock, "/clock", 1)

    def listen(self, kind, topic):
        heard = []
        self.node.create_subscription(kind, topic, heard.append, qos_profile_sensor_data)
        return heard

    def all_moving(self):
        return all(robot.moving for robot in self.robots)

    def set_moving(self, env):
        env.reset(seed=0)
        eventually(lambda: env.step(forward(env)) and self.all_moving())

    def assert_stopped(self):
        """Each robot has driven, and a zero command is the last that it heard."""
        eventually(lambda: not any(robot.moving for robot in self.robots), 20)
        time.sleep(0.15)
        for robot in self.robots:
            assert robot.commands[-1] == (0, 0) and any(speed for speed, _ in robot.commands)

    def close(self):
        self._open = False
        self._thread.join()
        self._executor.shutdown()
        self.node.destroy_node()
        self.context.try_shutdown()

    def _run(self):
        count, last = 0, time.time()
        while self._open:
            self._executor.spin_once(timeout_sec=max(last + 0.05 - time.time(), 0))
            if (now := time.time()) < last + 0.05:
                continue
            with self.lock:
                for robot in self.robots:
                    robot.advance(count, now, now - last)
            if clock := self.clock:
                _set_stamp((message := Clock()).clock, now)
                clock.publish(message)
            count, last = count + 1, now


def _set_stamp(stamp, seconds):
    stamp.sec, stamp.nanosec = int(seconds), int(seconds % 1 * 1e9)
