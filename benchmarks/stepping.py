"""The public `step` of four agents over whole episodes of 200 steps, resets included.

The peers run simple_spread with continuous actions. They also compute collisions, and we do not.
"""

import json
import os
from collections.abc import Callable
from typing import Any
from unittest import mock

import jax
import jaxmarl
import numpy as np
import torch
import vmas
from mpe2 import simple_spread_v4

import dopt_env
from benchmarks.measuring import integrators, median_seconds, rounded, versions
from dopt_env.world.step import all_finite

AGENTS, STEPS, ENVS = 4, 200, 4096
TEAM = integrators(AGENTS, max_cycles=STEPS)
Episode = Callable[[], Any]


def parallel_episode(env: Any) -> Episode:
    env.reset(seed=0)
    actions = {agent: env.action_space(agent).sample() for agent in env.agents}

    def episode() -> None:
        env.reset()
        while env.agents:
            env.step(actions)

    return episode


def repeated(call: Callable[..., Any], *arguments: Any) -> Episode:
    def episode() -> None:
        for _ in range(STEPS):
            call(*arguments)

    return episode


def our_batch_episodes() -> dict[str, Episode]:
    env = dopt_env.batch_env(TEAM, ENVS, autoreset_mode="same_step")
    observations, _ = env.reset(seed=0)
    actions = np.random.default_rng(0).standard_normal(env.action_space.shape)
    episode = repeated(env.step, actions)
    return {
        "batch_env": episode,
        "batch_env_one_thread": mock.patch.dict(os.environ, DOPT_THREADS="1")(episode),
        "copying_observations": repeated(observations.copy),
        "share_of_checking_actions": repeated(all_finite, actions.ravel()),
        "share_of_reset": env.reset,
    }


def vmas_episode() -> Episode:
    torch.set_num_threads(1)
    env = vmas.make_env("simple_spread", ENVS, max_steps=STEPS, seed=0, n_agents=AGENTS)
    steps = repeated(env.step, env.get_random_actions())
    return lambda: (env.reset(), steps())


def jaxmarl_episode() -> Episode:
    sizes = {"num_agents": AGENTS, "num_landmarks": AGENTS, "max_steps": STEPS}
    env = jaxmarl.make("MPE_simple_spread_v3", action_type="Continuous", **sizes)
    keys = jax.random.split(jax.random.PRNGKey(0), ENVS)
    first, step = jax.vmap(env.reset)(keys)[1], jax.jit(jax.vmap(env.step))
    actions = {agent: jax.vmap(env.action_space(agent).sample)(keys) for agent in env.agents}

    def episode() -> None:
        state = first
        for _ in range(STEPS):
            state = step(keys, state, actions)[1]
        jax.block_until_ready(state)

    return episode


def main() -> None:
    spread = simple_spread_v4.parallel_env(N=AGENTS, max_cycles=STEPS, continuous_actions=True)
    ours = dopt_env.parallel_env(TEAM)
    taken = median_seconds(
        {"parallel_env": parallel_episode(ours), "mpe2": parallel_episode(spread)}, 25
    )
    taken |= median_seconds(
        {**our_batch_episodes(), "vmas": vmas_episode(), "jaxmarl": jaxmarl_episode()}
    )
    pairs = [("mpe2", "parallel_env")]
    for batch in ("batch_env", "batch_env_one_thread"):
        pairs += [("vmas", batch), ("jaxmarl", batch), (batch, "copying_observations")]
    result = {
        "microseconds_a_step": rounded(taken, 1e6 / STEPS),
        "time_ratios": rounded({f"{a} / {b}": taken[a] / taken[b] for a, b in pairs}),
        "note": "the peers also compute collisions",
        "versions": versions("mpe2", "vmas", "torch", "jaxmarl", "jax"),
    }
    print(json.dumps(result))


if __name__ == "__main__":
    main()
