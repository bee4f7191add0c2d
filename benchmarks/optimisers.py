"""Iterations a second on one ring of 1,000 with planar quadratic costs, beside tvopt.

Ours also move the robots, observe and reward. tvopt's gradient tracking (Aug-DGM) only optimises.
"""

import json
from collections.abc import Callable

import numpy as np
from tvopt import costs, distributed_solvers, networks

import dopt_env
from benchmarks.measuring import integrators, median_seconds, rounded, versions

ROBOTS, ITERATIONS = 1000, 50


def ours(name: str) -> Callable[[], None]:
    env = dopt_env.batch_env(integrators(ROBOTS, max_cycles=10**6))
    policy, seen = dopt_env.make_policy(name, env), env.reset(seed=0)[0]

    def iterate() -> None:
        nonlocal seen
        for _ in range(ITERATIONS):
            seen = env.step(policy(seen))[0]

    return iterate


def tvopts() -> Callable[[], None]:
    targets = np.random.default_rng(0).uniform(0, 10, (ROBOTS, 2, 1))
    problem = {
        "f": costs.SeparableCost([costs.Quadratic(2 * np.eye(2), -2 * r) for r in targets]),
        "network": networks.Network(networks.circle_graph(ROBOTS)),
    }
    return lambda: distributed_solvers.aug_dgm(problem, 0.01, num_iter=ITERATIONS)


def main() -> None:
    jobs = {name: ours(name) for name in ("paper", "admm", "gradient_tracking")}
    taken = median_seconds({**jobs, "tvopt": tvopts()})
    result = {
        "iterations_a_second": rounded({name: ITERATIONS / t for name, t in taken.items()}),
        "times_tvopt": rounded({name: taken["tvopt"] / taken[name] for name in jobs}),
        "versions": versions("tvopt"),
    }
    print(json.dumps(result))


if __name__ == "__main__":
    main()
