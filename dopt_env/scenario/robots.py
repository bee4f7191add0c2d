"""Reads the list of robots into arrays with a row for each."""

from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dopt_env.arrays import BoolArray, FloatArray, IntArray
from dopt_env.control.costs import Cost, TeamCosts
from dopt_env.errors import ScenarioError
from dopt_env.memory import require_memory
from dopt_env.scenario import dynamics, limits, values
from dopt_env.scenario.model import Model
from dopt_env.scenario.section import Section

_KEYS = (*dynamics.KEYS, "name", "count", "start", "target", "input_limit", "cost", "offset")
_DEFAULT_DT = 0.1


@dataclass(frozen=True, eq=False)
class Robots:
    """Arrays have a row a robot and are padded with zeros to the largest state and input."""

    names: tuple[str, ...]
    models: tuple[Model, ...]
    model_of: IntArray
    starts: FloatArray  # a row of NaN is drawn at each reset
    targets: FloatArray  # likewise
    targets_start: BoolArray  # the target is wherever the robot starts
    input_limits: FloatArray  # infinite where there is none
    offsets: FloatArray
    costs: TeamCosts


class _Entry(NamedTuple):
    """One item of the list, which stands for `count` robots."""

    model: int
    start: FloatArray
    target: FloatArray
    targets_start: bool
    input_limit: FloatArray
    offset: FloatArray
    weight: FloatArray
    delta: float
    custom: Cost | None


def read_robots(scenario: Section) -> tuple[Robots, float]:
    """The robots, and the seconds a step."""
    sections, counts, names = _list_robots(scenario)
    stated = next(filter(None, map(dynamics.sample_time, sections)), _DEFAULT_DT)
    dt = scenario.clean["dt"] = scenario.optional("dt", values.positive, stated)
    shelf = dynamics.ModelShelf(dt)
    entries = [_read_entry(section, shelf, names[0]) for section in sections]
    scenario.clean["robots"] = [section.clean for section in sections]
    (n, m), q = np.max([model.B.shape for model in shelf.models], axis=0), len(entries[0].target)
    size = 8 * len(names) * int(n + m + 2 * q + 2 * q * q)
    require_memory(size, f"a team of {len(names):,} such robots", "use fewer or smaller robots")

    def rows(field: str, width: int = 0) -> Any:
        column = [getattr(entry, field) for entry in entries]
        if width:
            column = [np.concatenate([row, np.zeros(width - len(row))]) for row in column]
        return np.repeat(column, counts, axis=0)

    custom = {robot: cost for robot, cost in enumerate(rows("custom")) if cost is not None}
    robots = Robots(
        names=tuple(names),
        models=tuple(shelf.models),
        model_of=rows("model").astype(np.int64),
        starts=rows("start", n),
        targets=rows("target"),
        targets_start=rows("targets_start"),
        input_limits=rows("input_limit", m),
        offsets=rows("offset"),
        costs=TeamCosts(rows("weight"), rows("delta"), custom),
    )
    return robots, dt


def _list_robots(scenario: Section) -> tuple[list[Section], list[int], list[str]]:
    sections, counts = [], []
    names: list[str] = []
    for item in scenario.required("robots", values.items):
        short = isinstance(item, str) or dynamics.is_system(item)
        section = Section({"model": item} if short else item, f"robot_{len(names)}", _KEYS)
        count = section.optional("count", values.integer(1, limits.ROBOTS), 1)
        if len(names) + count > limits.ROBOTS:
            raise scenario.fault("robots", f"are more than the limit of {limits.ROBOTS:,}")
        name = section.optional("name", values.text, None)
        if name is None:
            names += [f"robot_{index}" for index in range(len(names), len(names) + count)]
        else:
            names += [f"{name}_{index}" for index in range(count)] if count > 1 else [name]
        section.owner = names[-count]
        sections.append(section)
        counts.append(count)
    if not names:
        raise scenario.fault("robots", "is empty")
    if len(set(names)) < len(names):
        raise ScenarioError(f'two robots are named "{Counter(names).most_common(1)[0][0]}"')
    return sections, counts, names


def _read_entry(robot: Section, shelf: dynamics.ModelShelf, first_name: str) -> _Entry:
    index = shelf.read(robot)
    (n, m), q = shelf.models[index].B.shape, len(shelf.models[index].C)
    if q != (shared := len(shelf.models[0].C)):
        raise ScenarioError(
            f"{robot.owner} has {q} output{'s' * (q > 1)} and {first_name} has {shared}; "
            "all robots must have the same number"
        )
    point, target = values.sized(q, "output"), np.full(q, np.nan)
    written = robot.raw("target")
    if targets_start := isinstance(written, str) and values.canonical(written) == "start":
        robot.clean["target"] = "start"
    else:
        target = robot.optional("target", point, target)
    limit = robot.optional("input_limit", values.vector, np.full(m, np.inf))
    if len(limit) not in (1, m) or limit.min() <= 0:
        raise robot.fault(
            "input_limit", f"must be above 0: one number, or one for each of {m} inputs"
        )
    return _Entry(
        index,
        robot.optional("start", values.sized(n, "state"), np.full(n, np.nan)),
        target,
        targets_start,
        limit * np.ones(m),
        robot.optional("offset", point, np.zeros(q)),
        *_read_cost(robot, q),
    )


def _read_cost(robot: Section, q: int) -> tuple[FloatArray, float, Cost | None]:
    given = robot.raw("cost")
    if given is None:
        return np.eye(q), np.inf, None
    if isinstance(given, Cost):
        robot.clean["cost"] = given
        return np.eye(q), np.inf, given
    mapping = {"kind": given} if isinstance(given, str) else given
    cost = Section(mapping, f"the cost of {robot.owner}", ("kind", "weight", "delta"))
    robot.clean["cost"] = cost.clean
    if cost.optional("kind", values.choice(("quadratic", "huber")), "quadratic") == "huber":
        scale = cost.optional("weight", values.positive, 1.0)
        return scale * np.eye(q), cost.optional("delta", values.positive, 1.0), None
    cost.forbid(("delta",), "applies only to kind: huber")
    weight = cost.optional("weight", values.matrix, np.eye(q))
    if weight.size == 1 or weight.shape in ((1, q), (q, 1)):
        weight = np.eye(q) * weight.ravel()
    if weight.shape != (q, q):
        raise cost.fault("weight", f"is {values.shape_of(weight)} and must be {q} x {q}")
    if np.abs(weight - weight.T).max() > 1e-9 * np.abs(weight).max():
        raise cost.fault("weight", "must be symmetric")
    weight = (weight + weight.T) / 2
    spectrum = np.linalg.eigvalsh(weight)
    if spectrum[0] <= max(1e-14 * spectrum[-1], 1 / limits.MAGNITUDE):
        raise cost.fault("weight", "must be positive definite")
    return weight, np.inf, None
