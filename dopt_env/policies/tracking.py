"""The paper's regulator, which lets any linear robot follow a set-point."""

import numpy as np

from dopt_env.arrays import FloatArray, IntArray
from dopt_env.compiled import kernel
from dopt_env.scenario.model import padded
from dopt_env.scenario.scenario import Scenario
from dopt_env.world.state import layout_of

_NO_MESSAGE = np.empty((0, 0, 0))


class Regulator:
    """u = -K x + (G + K Psi) (xi + offset), each robot with its own gains.

    A set-point xi is the robot's belief about y*; its place in a formation is added here.
    """

    def __init__(self, scenario: Scenario) -> None:
        robots = scenario.robots
        self._K = padded([model.K for model in robots.models])
        self._feedforward = padded([model.feedforward for model in robots.models])
        self._model_of, self._offsets = robots.model_of, robots.offsets
        self._layout = layout_of(scenario)

    def resting_setpoints(self, observations: FloatArray) -> FloatArray:
        """The set-points that keep the robots where they are."""
        return observations[..., self._layout.output] - self._offsets

    def actions(
        self, observations: FloatArray, setpoints: FloatArray, message: FloatArray = _NO_MESSAGE
    ) -> FloatArray:
        """Follow `setpoints` and send `message` to every neighbour. Each is (envs, robots, :)."""
        actions = np.empty((*observations.shape[:2], self._layout.action_size))
        _regulate(
            self._K,
            self._feedforward,
            self._model_of,
            self._offsets,
            observations,
            setpoints,
            message,
            self._layout.message_size,
            actions,
        )
        return actions


@kernel
def _regulate(
    K: FloatArray,
    feedforward: FloatArray,
    model_of: IntArray,
    offsets: FloatArray,
    observations: FloatArray,
    setpoints: FloatArray,
    message: FloatArray,
    w: int,
    actions: FloatArray,
) -> None:
    _, m, n = K.shape
    envs, robots, size = actions.shape
    slots, sent = (size - m) // max(w, 1), message.shape[2]
    for e in range(envs):
        for i in range(robots):
            model, action = model_of[i], actions[e, i]
            for a in range(m):
                u = 0.0
                for b in range(offsets.shape[1]):
                    u += feedforward[model, a, b] * (setpoints[e, i, b] + offsets[i, b])
                for b in range(n):
                    u -= K[model, a, b] * observations[e, i, b]
                action[a] = u
            for slot in range(slots):
                outbox = action[m + slot * w :]
                for a in range(w):
                    outbox[a] = message[e, i, a] if a < sent else 0.0
