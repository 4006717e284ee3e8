"""A rolling upgrade. COVEY_RELEASED_PROGRAMS names the folder of the first release's programs."""

import os
import signal
from pathlib import Path

import pytest
from clusters import sail
from programs import BUILD, HARBOUR, eventually, run, run_covey

RELEASED = Path(os.environ.get("COVEY_RELEASED_PROGRAMS", "/nonexistent"))
NAMES = [f"bay-{k}" for k in range(4)]

pytestmark = pytest.mark.skipif(not RELEASED.exists(), reason="COVEY_RELEASED_PROGRAMS is not set")


def restart(node, programs):
    assert node.stop(signal.SIGTERM) == 0
    node.command[0] = str(programs / "covey-server")
    node.start()
    node.await_ready()


def feed_through_every_node(cluster, first, count=150):
    """Returns the next step."""
    for k in range(len(cluster.nodes)):
        with cluster.client(k) as client:
            cluster.owners(client)
            for name in NAMES:
                sail(client, name, range(first, first + count))
        first += count
    return first


def test_nodes_are_upgraded_one_by_one_and_cannot_go_back(cluster):
    cluster.programs = RELEASED
    cluster.add_nodes(2)
    with cluster.client() as client:
        for name in NAMES:
            client.create_tracker(name, HARBOUR)
    step = feed_through_every_node(cluster, 0)

    restart(cluster.nodes[0], BUILD / "bin")
    with cluster.client(0) as client:
        for k in range(3):
            client.create_tracker(f"new-{k}", HARBOUR)
        owners = cluster.owners(client)
    assert [owners[f"new-{k}"] for k in range(3)] == [0, 0, 0]
    step = feed_through_every_node(cluster, step)
    with cluster.client(1) as client:
        sail(client, "new-0", range(300))
        assert client.get_tracker("new-0").accepted_scans == 300

    restart(cluster.nodes[1], BUILD / "bin")
    step = feed_through_every_node(cluster, step)
    with cluster.client() as client:
        for name in NAMES:
            tracker = client.finish_tracker(name)
            assert (tracker.accepted_scans, tracker.epoch) == (step, 1)
            watch = ["watch", name, "--from", 1, "--cardinality", "-", "--out", "/dev/null",
                     "--server", cluster.addresses]
            assert run(RELEASED / "covey", *watch) == run_covey(*watch)

    for node in cluster.nodes:
        restart(node, RELEASED)
    eventually(lambda: "is stored in format version 2" in cluster.nodes[1].log.read_text()[
        cluster.nodes[1].log_start:])
    restart(cluster.nodes[0], BUILD / "bin")
    with cluster.client(1) as client:
        assert set(cluster.owners(client).values()) == {0}
        assert client.get_tracker(NAMES[0]).accepted_scans == step
