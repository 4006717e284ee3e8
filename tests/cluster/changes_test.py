"""Batches of plots, and sets of changes, through a node that does not own the tracker."""

import math
import signal

from programs import eventually

BOATS = 8
RADAR = {
    "motion": {"acceleration_density": 0.1},
    "birth": {"rate": 0.1, "initial_count": BOATS, "velocity_std": 5,
              "region": {"x": [-2000, 2000], "y": [-2000, 2000]}},
    "sensors": [{"name": "radar", "model": "range_bearing", "rotation_period": 1,
                 "noise_std": {"range": 2, "bearing": 0.002},
                 "field_of_view": {"range": [0, 2000]}, "clutter": {"rate": 0.1}}],
    "max_delay": 0,
    "output": {"tracks": "changed"},
}


def send_plots(client, numbers):
    """The boats lie at anchor around the radar."""
    with client.gateway("bay") as gateway:
        for number in numbers:
            time = (number + 0.5) / BOATS
            gateway.send(time, "radar", [(1000, 2 * math.pi * (time % 1))])
    eventually(lambda: client.get_tracker("bay").last_sequence == numbers.stop)


def first_set(client, **options):
    with client.subscribe("bay", **options) as updates:
        return next(iter(updates)).filtered


def test_any_node_completes_sets_also_after_a_failover(cluster):
    cluster.add_nodes(2)
    with cluster.client(0) as client:
        owner = int(client.create_tracker("bay", RADAR).node[-1])
    with cluster.client(1 - owner) as client:
        send_plots(client, range(3000))
        assert len(first_set(client, latest_only=True).ids) == BOATS
        assert len(first_set(client, changes="only", from_sequence=2500).ids) == 1
        before = first_set(client, changes="after_complete_set", from_sequence=2500)
        assert len(before.ids) == BOATS

        cluster.nodes[owner].stop(signal.SIGKILL)
        send_plots(client, range(3000, 3001))
        tracker = client.get_tracker("bay")
        assert (tracker.accepted_scans, tracker.targets) == (3001, BOATS)
        after = first_set(client, changes="after_complete_set", from_sequence=2500)
        assert (after.states == before.states).all()
        assert list(first_set(client, latest_only=True).ids) == list(before.ids)
