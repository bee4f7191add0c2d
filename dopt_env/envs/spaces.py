"""The physical view's spaces."""

import numpy as np
from gymnasium.spaces import Box

from dopt_env.world.world import World


def observation_space(world: World, *stacked: int) -> Box:
    return _unbounded(*stacked, world.layout.observation_size)


def action_space(world: World, *stacked: int) -> Box:
    """Inputs are bounded by the team's largest limit, and messages not at all."""
    high = np.full((*stacked, world.layout.action_size), np.inf)
    high[..., world.layout.input] = world.scenario.robots.input_limits.max(axis=0)
    return Box(-high, high, dtype=np.float64)


def state_space(world: World) -> Box:
    n, q = world.layout.state_size, world.layout.output_size
    return _unbounded(world.shape[1] * (n + q + 1) + q)


def _unbounded(*shape: int) -> Box:
    return Box(-np.inf, np.inf, shape, dtype=np.float64)
