"""These tests need real rclpy, and fail without it. Run them with `make test-ros`."""

import itertools
import os
import socket

import pytest
from ros.bench import Bench
from ros.processes import Processes
from turtlebot.contract import PAIR

import sim2real

_DOMAINS = itertools.cycle(range(60, 100))


def pytest_sessionstart(session):
    alone = [name for _, name in socket.if_nameindex() if _is_up(name)] == ["lo"]
    if os.environ.get("ROS_AUTOMATIC_DISCOVERY_RANGE") != "LOCALHOST" or not (
        alone or os.environ.get("DOPT_ALLOW_SHARED_NETWORK") == "1"
    ):
        pytest.exit("these tests could reach a real robot: run them with `make test-ros`", 2)


def _is_up(interface):
    """A new namespace also holds the kernel's tunnel devices, but they are down."""
    import fcntl

    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        get_flags, request = 0x8913, interface.encode().ljust(40, b"\0")
        return bool(fcntl.ioctl(probe, get_flags, request)[16] & 1)


@pytest.fixture(autouse=True)
def _own_world(monkeypatch, tmp_path):
    """A killed process lingers in its domain's graph, so each test has another."""
    monkeypatch.setenv("ROS_DOMAIN_ID", str(next(_DOMAINS)))
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def bench(_own_world):
    bench = Bench()
    yield bench
    bench.close()


@pytest.fixture
def make_env(bench):
    """The long time-out keeps a busy computer from stopping the robots for a reason of its own."""
    made = []

    def make(scenario=PAIR, timeout=5, **options):
        made.append(sim2real.ros_env(scenario, timeout=timeout, **options))
        return made[-1]

    yield make
    for env in made:
        env.close()


@pytest.fixture
def processes(_own_world, tmp_path):
    processes = Processes(tmp_path)
    yield processes
    processes.end_all()


def pytest_collection_modifyitems(items):
    for item in items:
        item.add_marker(pytest.mark.filterwarnings("ignore:no watchdog runs"))
