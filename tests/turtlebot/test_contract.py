import copy
from functools import partial

import numpy as np
import pytest
from pettingzoo.test import parallel_api_test, parallel_seed_test
from turtlebot.contract import PAIR, PlantContract, forward

import dopt_env
import sim2real

FAULTY = {"starts": "random", "slip": 0.2, "noise": 0.005, "latency": 0.3}


class TestLinear(PlantContract):
    @pytest.fixture
    def make_env(self):
        return partial(dopt_env.parallel_env, scenario=PAIR)


class TestTurtleBots(PlantContract):
    @pytest.fixture
    def make_env(self):
        return partial(sim2real.turtlebot_env, scenario=PAIR)


def test_pettingzoos_suites():
    parallel_api_test(sim2real.turtlebot_env(max_cycles=20, **FAULTY), 50)
    parallel_seed_test(partial(sim2real.turtlebot_env, max_cycles=20, **FAULTY))


def test_a_copy_plays_on_alike_and_apart():
    env = sim2real.turtlebot_env(PAIR)
    env.reset(seed=0)
    twin = copy.deepcopy(env)
    ends = [[one.step(forward(one))[0]["robot_0"] for _ in range(5)][-1] for one in (env, twin)]
    np.testing.assert_array_equal(*ends)
    assert ends[0][0] == pytest.approx(1.05)


def test_an_episode_of_a_batch_is_that_of_its_seed_even_after_an_autoreset():
    plant = "turtlebot,starts=random,slip=0.2,noise=0.005,latency=0.3"
    batch = dopt_env.batch_env("turtlebot", 3, plant=plant, max_cycles=30)
    batch.reset(seed=10)
    actions = batch.layout.action(np.ones((3, 4, 2)))
    ends = [batch.step(actions)[0] for _ in range(61)][-1]
    env = sim2real.turtlebot_env(max_cycles=30, **FAULTY)
    env.reset(seed=10 + 1 + 3)
    while env.agents:
        alone = env.step(dict(zip(env.agents, actions[0], strict=True)))[0]
    np.testing.assert_array_equal(list(alone.values()), ends[1])
    assert not np.allclose(ends[0], ends[1])
