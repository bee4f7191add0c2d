"""`parallel_env` with TurtleBots beneath it."""

from functools import partial
from typing import Any

from dopt_env.envs.parallel import TeamEnv, parallel_env
from dopt_env.scenario.loading import ScenarioLike
from sim2real.turtlebot_plant import TurtleBotPlant

_ENV_OPTIONS = ("max_cycles", "render_mode", "message_size", "reward")


def turtlebot_env(scenario: ScenarioLike = "turtlebot", **options: Any) -> TeamEnv:
    """TurtleBots simulated in process. Takes `parallel_env`'s options and the plant's."""
    return _env_on(TurtleBotPlant, scenario, options)


def _env_on(plant: Any, scenario: ScenarioLike, options: dict[str, Any]) -> TeamEnv:
    for_env = {key: options.pop(key) for key in _ENV_OPTIONS if key in options}
    return parallel_env(scenario, plant=partial(plant, **options), **for_env)
