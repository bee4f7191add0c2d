"""Trains the learned baselines and prints the tables of docs/results.md.

python benchmarks/learning_results.py DIR

Finished runs in DIR are kept, so it continues after an interruption.
"""

import argparse
import sys
from pathlib import Path
from typing import Any

import numpy as np

import baselines
import dopt_env
from baselines.sweeping import Spread

_EPISODES, _SEEDS = 1000, 5
_BUILT_IN = ["paper", "paper,beta=0.05", "admm", "gradient_tracking", "selfish", "hold", "random"]
_LEARNERS: dict[str, dict[str, Any]] = {
    "PPO": {},
    "SAC": {"algo": "sac"},
    "PPO (centralised)": {"centralised": True},
}
_COLUMNS = {
    "`rendezvous`": dopt_env.load_scenario("rendezvous"),
    "10 robots": dopt_env.load_scenario("rendezvous", {"team_size": 10}),
    "line graph": dopt_env.load_scenario("rendezvous", {"graph": "line"}),
    "`mixed`": dopt_env.load_scenario("mixed"),
    "600 steps": dopt_env.load_scenario("rendezvous", {"max_cycles": 600}),
    "30% loss": dopt_env.load_scenario("rendezvous", {"network.loss": 0.3}),
}
_STABLE_ROBOT = {"A": "0.9 0.2; -0.2 0.9", "B": "1 0; 0 1", "C": "1 0; 0 1", "count": 4}
_RAW_COLUMNS = {
    "stable team": dopt_env.load_scenario("rendezvous", {"robots": [_STABLE_ROBOT]}),
}


def _trained(scenario: dopt_env.Scenario, folder: Path, **options: Any) -> list[str]:
    def report(done: int, total: int) -> None:
        print(f"{folder}: {done} of {total} runs", file=sys.stderr)

    [row] = baselines.sweep(scenario, folder, seeds=_SEEDS, progress=report, **options)
    return [run.folder for run in row.runs]


def _cell(scenario: dopt_env.Scenario, policies: list[str]) -> str:
    """One policy's interval is over episodes, and that of several is over their seeds."""
    try:
        results = dopt_env.evaluate(scenario, policies, episodes=_EPISODES).results
    except dopt_env.DoptError as error:
        if "does not fit" not in str(error):
            raise
        return "refused"
    errors = [result.mean["mean_error"] for result in results]
    spread = Spread.of([error.value for error in errors]) if errors[1:] else Spread(*errors[0])
    final = np.mean([np.median(result.episodes["final_error"]) for result in results])
    return f"{spread}<br>{final:.2g}"


def _print_table(columns: dict[str, dopt_env.Scenario], rows: dict[str, list[str]]) -> None:
    print(f"| policy | {' | '.join(columns)} |\n|---{'|---' * len(columns)}|")
    for label, policies in rows.items():
        cells = [_cell(scenario, policies) for scenario in columns.values()]
        print(f"| {label} | {' | '.join(cells)} |", flush=True)
    print()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    rows = {f"`{name}`": [name] for name in [*_BUILT_IN, "ppo"]}
    for label, options in _LEARNERS.items():
        out = folder / ("centralised" if options.get("centralised") else "shared")
        rows[label] = _trained(_COLUMNS["`rendezvous`"], out, **options)
    _print_table(_COLUMNS, rows)
    raw = {f"`{name}`": [name] for name in ("paper", "selfish", "ppo")}
    raw["PPO (raw)"] = _trained(_RAW_COLUMNS["stable team"], folder / "raw", mode="raw")
    _print_table(_RAW_COLUMNS, raw)


if __name__ == "__main__":
    main()
