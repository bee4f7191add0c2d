import os
import socket

import pytest
from ray.cluster_utils import Cluster

# Some kernels put these, switched off, in every new network namespace.
_IDLE_TUNNELS = (
    "tunl0",
    "sit0",
    "ip6tnl0",
    "gre0",
    "gretap0",
    "erspan0",
    "ip_vti0",
    "ip6_vti0",
    "ip6gre0",
)


@pytest.fixture(scope="session", autouse=True)
def isolated():
    """Ray listens on every interface, with no password."""
    interfaces = {name for _, name in socket.if_nameindex()}
    alone = interfaces <= {"lo", *_IDLE_TUNNELS}
    asked = os.environ.get("RAY_USAGE_STATS_ENABLED") == "0"
    if not (asked and (alone or os.environ.get("DOPT_ALLOW_SHARED_NETWORK") == "1")):
        pytest.exit("run these tests with `make test-ray`, which keeps Ray off the network", 2)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """Two nodes with one CPU each, started in an empty folder."""
    node = {"num_cpus": 1, "object_store_memory": 100 * 2**20}
    # A dead node is noticed in seconds, not in the default half minute.
    health = {"health_check_period_ms": 500, "health_check_failure_threshold": 4}
    nodes = Cluster()
    try:
        with pytest.MonkeyPatch.context() as patch:
            patch.chdir(tmp_path_factory.mktemp("nodes"))
            nodes.add_node(**node, include_dashboard=False, _system_config=health)
            nodes.second = nodes.add_node(**node)
        yield nodes
    finally:
        nodes.shutdown()
