"""The same env on TurtleBots: simulated in process, or over ROS 2."""

from sim2real.envs import turtlebot_env

__all__ = ["turtlebot_env"]
