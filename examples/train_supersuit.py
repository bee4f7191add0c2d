"""Stable-baselines3's PPO on rendezvous, through SuperSuit's wrappers.

`baselines.TeamVecEnv` is the faster way to stable-baselines3. This one is for code that is built on
SuperSuit already.
"""

import numpy as np
import supersuit
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.utils import set_random_seed
from stable_baselines3.common.vec_env import VecMonitor

import dopt_env

ITERATIONS, TEAMS = 20, 16


def main() -> None:
    torch.set_num_threads(1)
    env = supersuit.frame_stack_v2(dopt_env.learner_env("rendezvous"), 2)
    slots = supersuit.pettingzoo_env_to_vec_env_v1(env)
    slots = supersuit.concat_vec_envs_v1(slots, TEAMS, base_class="stable_baselines3")
    # PPO(seed=0) would call a method that SuperSuit's env lacks.
    set_random_seed(0)
    slots.venv.reset(seed=0)
    model = PPO(
        "MlpPolicy",
        VecMonitor(slots),
        n_steps=60,
        batch_size=480,
        n_epochs=6,
        learning_rate=3e-3,
        gamma=0.9,
        gae_lambda=0.9,
        stats_window_size=slots.num_envs,
        policy_kwargs={"log_std_init": -1.5},
    )
    for _ in range(ITERATIONS):
        model.learn(model.n_steps * slots.num_envs, reset_num_timesteps=False)
        returns = [episode["r"] for episode in model.ep_info_buffer]
        print(f"{model.num_timesteps:>7,} frames: return {np.mean(returns):.1f}")


if __name__ == "__main__":
    main()
