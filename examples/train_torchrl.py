"""TorchRL's PPO on rendezvous: one actor that all robots share, and a critic that sees the team."""

from functools import partial

import torch
from tensordict.nn import AddStateIndependentNormalScale, TensorDictModule
from torchrl.collectors import Collector
from torchrl.envs import PettingZooWrapper, check_env_specs
from torchrl.modules import MLP, IndependentNormal, MultiAgentMLP, ProbabilisticActor
from torchrl.objectives import ClipPPOLoss, ValueEstimators

import dopt_env
from dopt_env.policies.trained import LearnerPolicy

ITERATIONS, STEPS, EPOCHS, MINIBATCHES = 20, 960, 6, 8
# TorchRL groups agents by the start of their names: robot_0, robot_1, ... become "robot".
SEEN, ACTION, REWARD, VALUE = (("robot", k) for k in ("observation", "action", "reward", "value"))


def main() -> None:
    torch.set_num_threads(1)
    torch.manual_seed(0)
    env = PettingZooWrapper(dopt_env.learner_env("rendezvous"), categorical_actions=False, seed=0)
    check_env_specs(env)
    robots, inputs = env.observation_spec[SEEN].shape
    outputs = env.full_action_spec[ACTION].shape[-1]

    network = torch.nn.Sequential(
        MLP(inputs, outputs, num_cells=[64, 64]),
        AddStateIndependentNormalScale(outputs, init_value=-1.5),
    )
    actor = ProbabilisticActor(
        TensorDictModule(network, [SEEN], [("robot", "loc"), ("robot", "scale")]),
        in_keys={"loc": ("robot", "loc"), "scale": ("robot", "scale")},
        out_keys=[ACTION],
        distribution_class=IndependentNormal,  # The env clips actions to [-1, 1].
        return_log_prob=True,
    )
    values = MultiAgentMLP(inputs, 1, robots, centralized=True, share_params=True, num_cells=[64])
    loss = ClipPPOLoss(actor, TensorDictModule(values, [SEEN], [VALUE]), entropy_bonus=False)
    ends = {key: ("robot", key) for key in ("done", "terminated")}
    loss.set_keys(reward=REWARD, action=ACTION, value=VALUE, **ends)
    loss.make_value_estimator(ValueEstimators.GAE, gamma=0.9, lmbda=0.9)
    optimiser = torch.optim.Adam(loss.parameters(), 3e-3)

    sizes = {"frames_per_batch": STEPS, "total_frames": ITERATIONS * STEPS}
    collector = Collector(env, actor, auto_register_policy_transforms=False, **sizes)
    for iteration, batch in enumerate(collector, 1):
        with torch.no_grad():
            loss.value_estimator(batch)
        for _ in range(EPOCHS):
            for rows in torch.randperm(STEPS).chunk(MINIBATCHES):
                terms = loss(batch[rows])
                optimiser.zero_grad()
                (terms["loss_objective"] + terms["loss_critic"]).backward()
                optimiser.step()
        mean_return = batch["next", REWARD].sum() / batch["next", "robot", "done"].sum()
        print(f"{iteration * STEPS * robots:>7,} frames: return {mean_return:.1f}")
    collector.shutdown()

    learned = partial(LearnerPolicy, network=lambda x: network(torch.from_numpy(x))[0].detach())
    print(dopt_env.evaluate("rendezvous", {"paper": "paper", "torchrl": learned}))


if __name__ == "__main__":
    main()
