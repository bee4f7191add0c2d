"""`dopt run`."""

from contextlib import closing

from dopt_env.cli import common
from dopt_env.cli.episode import play, print_summary
from dopt_env.envs.parallel import parallel_env
from dopt_env.policies.factory import make_policy


def run(
    scenario: common.ScenarioArgument,
    policy: common.PolicyOption = "paper",
    seed: common.SeedOption = 0,
    plant: common.PlantOption = "linear",
    settings: common.SetOption = None,
    as_json: common.JsonOption = False,
) -> None:
    """Play one episode and say how close the team came to its optimum."""
    with closing(parallel_env(common.scenario_with(scenario, settings), plant=plant)) as env:
        summary = play(env, make_policy(policy, env), seed)
    print_summary({"policy": policy, **summary}, as_json)
