"""Plays one episode through the public env API and sums it up."""

import json
from typing import Any

from rich.table import Table

from dopt_env.cli.common import format_point, results
from dopt_env.cli.progress import progress
from dopt_env.envs.parallel import TeamEnv

_LISTED_ROBOTS = 12


def play(env: TeamEnv, policy: Any, seed: int) -> dict[str, Any]:
    observations, infos = env.reset(seed=seed)
    if hasattr(policy, "reset"):
        policy.reset()
    steps, error_sum = 0, 0.0
    with progress("steps", env.max_cycles) as report:
        while env.agents:
            observations, _, terminations, _, infos = env.step(policy(observations))
            distances = [info["distance"] for info in infos.values() if not info["failed"]]
            steps += 1
            error_sum += sum(distances) / len(distances)
            report(steps)
    ran_away = any(terminations.values())
    # A team that ran away keeps its last error for the steps it did not live to see.
    counted = env.max_cycles if ran_away else steps
    error_sum += (counted - steps) * sum(distances) / len(distances)
    return {
        "scenario": env.scenario.name,
        "seed": seed,
        "steps": steps,
        "ran_away": ran_away,
        "optimum": env.optimum.tolist(),
        "agents": env.possible_agents,
        "failed": [name for name, info in infos.items() if info["failed"]],
        "final_outputs": [info["output"].tolist() for info in infos.values()],
        "final_distances": [info["distance"] for info in infos.values()],
        "mean_error": error_sum / counted,
        "final_error": max(distances),
    }


def print_summary(summary: dict[str, Any], as_json: bool) -> None:
    if as_json:
        print(json.dumps(summary))
        return
    ending = ", then a robot ran away" if summary["ran_away"] else ""
    results.print(
        f"{summary['scenario']} under {summary['policy']}, seed {summary['seed']}: "
        f"{summary['steps']:,} steps{ending}"
    )
    table = Table("robot", "final output", "distance", box=None, pad_edge=False)
    rows = list(
        zip(summary["agents"], summary["final_outputs"], summary["final_distances"], strict=True)
    )
    for name, output, distance in rows[:_LISTED_ROBOTS]:
        table.add_row(
            name, format_point(output), "failed" if name in summary["failed"] else f"{distance:.3g}"
        )
    if len(rows) > _LISTED_ROBOTS:
        table.add_row(f"and {len(rows) - _LISTED_ROBOTS:,} more")
    results.print(table)
    results.print(f"optimum      {format_point(summary['optimum'])}")
    results.print(f"mean error   {summary['mean_error']:.3g}")
    results.print(f"final error  {summary['final_error']:.3g}")
