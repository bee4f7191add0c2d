"""`dopt train`. Nothing here loads torch until the command runs."""


def train() -> None:
    """Train a policy with stable-baselines3."""
