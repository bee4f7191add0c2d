"""`train`: rounds of learning, each followed by an evaluation and a checkpoint."""

import math
import os
import time
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import Any, cast

import numpy as np
import torch
from stable_baselines3.common.callbacks import ConvertCallback
from stable_baselines3.common.logger import configure
from stable_baselines3.common.utils import set_random_seed

from baselines import checkpoint, run_folder
from baselines.curve import draw_curve
from baselines.export import network_of
from baselines.interrupts import deferred_interrupt
from baselines.models import Model, build_model, frames_an_update
from baselines.run_folder import Point, RunFolder
from baselines.scoring import paper_errors, validate
from baselines.settings import Recipe, make_recipe
from baselines.vec_env import TeamVecEnv
from dopt_env.errors import DoptError, DoptWarning
from dopt_env.policies.trained import TrainedPolicy
from dopt_env.policies.trained_file import POLICY_FILE, write_network
from dopt_env.scenario.loading import ScenarioLike, load_scenario
from dopt_env.scenario.scenario import Scenario

Progress = Callable[[int, list[Point]], None]
_FEWEST_ROUNDS = 10


def train(
    scenario: ScenarioLike,
    out: str | os.PathLike[str],
    algo: str = "ppo",
    *,
    seed: int = 0,
    mode: str = "setpoint",
    centralised: bool = False,
    plant: str = "linear",
    resume: bool = False,
    progress: Progress | None = None,
    **settings: Any,
) -> list[Point]:
    """Train a policy in the folder `out`, which `make_policy` then takes, and return its curve.

    `settings` replace the algorithm's defaults. With `resume`, a run that is already in `out` goes
    on from its last checkpoint. `progress` is called with the frames done and the curve so far.
    """
    scenario, folder = load_scenario(scenario), RunFolder(out)
    recipe = make_recipe(scenario, plant, algo, mode, centralised, seed, settings)
    folder.require_room(recipe, resume)
    return follow_recipe(scenario, recipe, folder, progress)


def follow_recipe(
    scenario: Scenario, recipe: Recipe, folder: RunFolder, progress: Progress | None = None
) -> list[Point]:
    if finished := folder.finished_curve(recipe):
        return finished
    with ExitStack() as cleanup:
        # More threads are slower on networks this small, and would change the weights' rounding.
        cleanup.callback(torch.set_num_threads, torch.get_num_threads())
        torch.set_num_threads(1)
        model = build_model(scenario, recipe)
        cleanup.callback(cast(TeamVecEnv, model.env).close)
        run = _Run(scenario, recipe, folder, model)
        model.set_logger(configure(str(folder.path / run_folder.LOG_FOLDER), ["tensorboard"]))
        cleanup.callback(model.logger.close)
        interrupted = cleanup.enter_context(deferred_interrupt())

        def go_on(*_: Any) -> bool:
            if progress:
                progress(model.num_timesteps, run.curve)
            return not interrupted.is_set()

        if not run.curve:
            run.save()
        while go_on() and model.num_timesteps < recipe.settings["frames"]:
            run.learn_a_round(go_on)
        return run.curve


class _Run:
    """A round draws all its chance from the seed and its first frame, so resuming is exact."""

    def __init__(self, scenario: Scenario, recipe: Recipe, folder: RunFolder, model: Model) -> None:
        self._scenario, self._recipe, self._folder, self._model = scenario, recipe, folder, model
        self.curve: list[Point] = []
        if saved := folder.checkpoint():
            file, self.curve = saved
            checkpoint.restore(model, file, self.curve[-1].frames)
        self._began = time.monotonic() - (self.curve[-1].seconds if self.curve else 0.0)
        self._round = self._frames_a_round()
        self._paper = paper_errors(scenario, recipe)
        folder.write_recipe(recipe)

    def learn_a_round(self, go_on: Callable[..., bool]) -> None:
        model, seed = self._model, self._recipe.seed
        done = model.num_timesteps
        set_random_seed(int(np.random.SeedSequence([seed, done]).generate_state(1)[0]))
        model.action_space.seed(seed + done)
        cast(TeamVecEnv, model.env).seed(seed, skip=done)
        model._last_obs = None  # Makes `learn` reset the env.
        end = min((done // self._round + 1) * self._round, self._recipe.settings["frames"])
        try:
            model.learn(
                end - done,
                ConvertCallback(go_on),
                log_interval=1 if self._recipe.algo == "ppo" else None,  # type: ignore[arg-type]
                reset_num_timesteps=False,
            )
        finally:
            self._require_finite_weights()
        if not go_on() and model.num_timesteps < end:  # The frames of the last update were lost.
            model.num_timesteps = max(self._whole_updates(model.num_timesteps - 1), done)
        if model.num_timesteps > done:
            self.save()

    def save(self) -> None:
        model, path, network = self._model, self._folder.path, network_of(self._model)
        policy = partial(TrainedPolicy, network=network, name=str(path))
        errors = validate(self._scenario, self._recipe, policy)
        self.curve.append(Point(model.num_timesteps, time.monotonic() - self._began, *errors))
        for index, name in enumerate(Point._fields[2:]):
            model.logger.record(f"eval/{name}", errors[index])
        model.logger.dump(model.num_timesteps)
        write_network(path / POLICY_FILE, network)
        draw_curve(path / run_folder.FIGURE_FILE, self._recipe, self.curve, self._paper)
        self._folder.write_checkpoint(checkpoint.state_of(model), self.curve)

    def _frames_a_round(self) -> int:
        """At least one episode in each slot, since a round begins with new episodes."""
        settings, steps = self._recipe.settings, self._scenario.max_cycles
        episodes = steps * self._model.n_envs
        if settings["frames"] < episodes * min(_FEWEST_ROUNDS, settings["evaluations"]):
            warnings.warn(
                f"{settings['frames']:,} frames are only {settings['frames'] / episodes:.2g} "
                f"episodes of {steps:,} steps for each of {self._model.n_envs} slots, which leaves "
                "little to learn from and few checkpoints; raise frames or lower max_cycles",
                DoptWarning,
                stacklevel=2,
            )
        wanted = max(settings["frames"] / settings["evaluations"], episodes)
        return math.ceil(wanted / frames_an_update(self._model)) * frames_an_update(self._model)

    def _whole_updates(self, frames: int) -> int:
        return frames - frames % frames_an_update(self._model)

    def _require_finite_weights(self) -> None:
        if not all(weights.abs().max() < 1e6 for weights in self._model.policy.parameters()):
            raise DoptError(
                f"training diverged after {self._model.num_timesteps:,} frames; the last "
                "checkpoint is kept, and a new run with a lower learning_rate may do better"
            )
