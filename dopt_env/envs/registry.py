"""Makes the env known to `gymnasium.make` and `pettingzoo.make`."""

import gymnasium
import pettingzoo


def register_envs() -> None:
    gymnasium.register("dopt_env/Team-v0", "dopt_env.envs.single_agent:SingleAgentEnv")
    if hasattr(pettingzoo, "register"):  # The releases that run on Python 3.10 have no registry.
        pettingzoo.register("parallel", "dopt_env/team-v0", "dopt_env:parallel_env")
        pettingzoo.register("aec", "dopt_env/team-v0", "dopt_env:env")
