"""The same env on TurtleBots: simulated in process, or over ROS 2."""

from sim2real.envs import ros_env, turtlebot_env
from sim2real.ros import RobotsStopped

__all__ = ["RobotsStopped", "ros_env", "turtlebot_env"]
