"""RLlib's PPO on rendezvous, with one policy that all robots share."""

import os
from functools import partial

import numpy as np
import ray
import torch
from ray.rllib.algorithms.ppo import PPOConfig
from ray.rllib.core.rl_module.default_model_config import DefaultModelConfig
from ray.rllib.env.wrappers.pettingzoo_env import ParallelPettingZooEnv
from ray.tune.registry import register_env

import dopt_env
from dopt_env.policies.trained import LearnerPolicy

ITERATIONS = 20


def main() -> None:
    os.environ["RAY_USAGE_STATS_ENABLED"] = "0"
    ray.init(include_dashboard=False)
    register_env("team", lambda options: ParallelPettingZooEnv(dopt_env.learner_env(**options)))
    config = (
        PPOConfig()
        .environment("team", env_config={"scenario": "rendezvous"})
        .multi_agent(policies={"shared"}, policy_mapping_fn=lambda *_, **__: "shared")
        .env_runners(num_env_runners=0, num_envs_per_env_runner=8)
        .reporting(metrics_num_episodes_for_smoothing=16)
        .rl_module(model_config=DefaultModelConfig(fcnet_hiddens=[64, 64], vf_share_layers=False))
        .training(
            train_batch_size_per_learner=960,
            minibatch_size=480,
            num_epochs=6,
            lr=3e-3,
            gamma=0.9,
            lambda_=0.9,
        )
        .debugging(seed=0)
    )
    algorithm = config.build_algo()
    for _ in range(ITERATIONS):
        played = algorithm.train()["env_runners"]
        returns = played["agent_episode_returns_mean"].values()
        frames = sum(played["num_agent_steps_sampled_lifetime"].values())
        print(f"{frames:>7,.0f} frames: return {sum(returns) / len(returns):.1f}")
    module = algorithm.get_module("shared")
    algorithm.stop()
    ray.shutdown()

    def mean_action(seen: np.ndarray) -> torch.Tensor:
        result = module.forward_inference({"obs": torch.from_numpy(seen)})
        return result["action_dist_inputs"].detach().chunk(2, dim=1)[0]

    learned = partial(LearnerPolicy, network=mean_action)
    print(dopt_env.evaluate("rendezvous", {"paper": "paper", "rllib": learned}))


if __name__ == "__main__":
    main()
