"""`dopt run`."""

from contextlib import closing

from dopt_env.cli import common, episode
from dopt_env.envs.parallel import parallel_env


def run(
    scenario: common.ScenarioArgument,
    policy: common.PolicyOption = "paper",
    seed: common.SeedOption = 0,
    plant: common.PlantOption = "linear",
    settings: common.SetOption = None,
    render: episode.RenderOption = False,
    video: episode.VideoOption = None,
    plot: episode.PlotOption = None,
    record: episode.RecordOption = None,
    csv: episode.CsvOption = None,
    as_json: common.JsonOption = False,
) -> None:
    """Play one episode and say how close the team came to its optimum."""
    choices = episode.Choices(render, video, plot, record, as_json, csv, source=scenario)
    with closing(parallel_env(common.scenario_with(scenario, settings), plant=plant)) as env:
        episode.run_episode(env, policy, seed, choices, plant)
