"""Learned policies, trained with stable-baselines3. Needs the "train" extra."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from baselines.export import export_policy
    from baselines.sweeping import sweep
    from baselines.training import train
    from baselines.vec_env import TeamVecEnv

__all__ = ["TeamVecEnv", "export_policy", "sweep", "train"]
_HOMES = {
    "TeamVecEnv": "vec_env",
    "export_policy": "export",
    "sweep": "sweeping",
    "train": "training",
}


def __getattr__(name: str) -> Any:
    """Torch is loaded only now, since `dopt --help` imports this package."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from baselines.extra import require_extra

    require_extra()
    return getattr(importlib.import_module(f"baselines.{_HOMES[name]}"), name)
