"""A cluster serves as one server does, from any node."""

import re
import signal

import numpy as np
from clusters import fetch, refusal_of, sail
from programs import HARBOUR, SOURCE, eventually, run_covey


def test_a_node_serves_every_call_for_anothers_tracker(cluster, tmp_path):
    cluster.add_nodes(2)
    with cluster.client(0) as first:
        created = first.create_tracker("bay", HARBOUR)
    assert created.state == "running" and created.pipeline["smoother"]["lag"] == 5
    other = 1 - int(created.node[-1])
    with cluster.client(other) as client:
        assert refusal_of(client.create_tracker, "bay", HARBOUR) == "ALREADY_EXISTS"
        assert refusal_of(client.subscribe, "bay", instance_id="x") == "FAILED_PRECONDITION"
        assert refusal_of(client.update_tracker, "bay", {"motion": 1}) == "INVALID_ARGUMENT"
        sail(client, "bay", range(20))
        changed = {**created.pipeline, "survival_probability": 0.9}
        assert client.update_tracker("bay", changed).pipeline_revision == 2
        finished = client.finish_tracker("bay")
        assert (finished.accepted_scans, finished.node) == (20, created.node)
        assert [update.sequence for update in client.subscribe("bay", from_sequence=1)] == list(
            range(1, finished.last_sequence + 1))
        assert [update.sequence for update in client.subscribe("bay", latest_only=True)] == [
            finished.last_sequence]
        run_covey("export", "bay", tmp_path / "export", "--server", cluster.address(other))
        assert (tmp_path / "export/scans.csv").read_text().count("radar") == 20

        status = run_covey("status", "--server", cluster.address(other))
        assert re.search(rf"^bay +finished +{created.node} +0 ", status, re.M)
        assert re.search(rf"^node-{other} +{cluster.address(other)} .* up +0 ", status, re.M)
        metrics = fetch(f"http://{cluster.http(other)}/metrics").decode()
        for line in ("covey_cluster_nodes 2", "covey_cluster_quorum 1",
                     f'covey_tracker_owner{{tracker="bay",node="{created.node}"}} 1',
                     f'covey_node_lag_records{{node="{created.node}"}} 0'):
            assert line in metrics.splitlines()
        alerts = (SOURCE / "deploy/prometheus/alerts.yaml").read_text()
        assert set(re.findall(r"covey_cluster_\w+", alerts)) < set(metrics.split())

        client.delete_tracker("bay")
    with cluster.client(1 - other) as client:
        assert refusal_of(client.get_tracker, "bay") == "NOT_FOUND"
        eventually(lambda: list(cluster.streams()) == ["covey-roster"])
        assert client.create_tracker("bay", HARBOUR).instance_id != created.instance_id


def test_a_new_node_takes_its_share_and_a_leaving_one_leaves_nothing_to_redo(cluster):
    cluster.add_nodes(1)
    with cluster.client(0) as client:
        for k in range(6):
            client.create_tracker(f"bay-{k}", HARBOUR)
            sail(client, f"bay-{k}", range(5))
        cluster.add_nodes(1)
        eventually(lambda: sum(cluster.owners(client).values()) == 3)
    assert cluster.nodes[0].stop(signal.SIGTERM) == 0
    with cluster.client() as client:
        assert set(cluster.owners(client).values()) == {1}
        assert [tracker.last_sequence for tracker in client.list_trackers()] == [5] * 6
    assert re.findall(r"with (\d+) records", cluster.nodes[1].log.read_text()) == ["0"] * 6


def test_scans_updates_and_checkpoints_may_be_larger_than_a_message(cluster, tmp_path):
    cluster.add_nodes(2, "--checkpoint-every", 2)
    side = np.linspace(-3e5, 3e5, 270)
    targets = np.stack(np.meshgrid(side, side), axis=-1).reshape(-1, 2).round()
    assert targets.nbytes > 1 << 20
    region = {"x": [-4e5, 4e5], "y": [-4e5, 4e5]}
    pipeline = {
        "motion": {"model": "constant_velocity", "acceleration_density": 0.5},
        "survival_probability": 0.99,
        "birth": {"rate": 1, "region": region, "velocity_std": 5, "initial_count": len(targets)},
        "sensors": [{"name": "radar", "model": "position", "noise_std": {"x": 5, "y": 5},
                     "detection_probability": 0.9, "field_of_view": region,
                     "clutter": {"rate": 1}}],
        "smoother": {"lag": 1}}
    with cluster.client() as client:
        owner = int(client.create_tracker("swarm", pipeline).node[-1])
    with cluster.client(1 - owner) as client, client.gateway("swarm") as gateway:
        for step in range(3):
            gateway.send(step, "radar", targets)
        eventually(lambda: client.get_tracker("swarm").statistics.checkpoints)
        gateway.flush()
        assert len(next(client.subscribe("swarm", from_sequence=3)).filtered.ids) == len(targets)
        cluster.nodes[owner].stop(signal.SIGKILL)
        gateway.send(3, "radar", targets)
        gateway.flush()
        client.finish_tracker("swarm")
    # Without a checkpoint it would be 4.
    assert re.search("with [012] records to redo", cluster.nodes[1 - owner].log.read_text())
    server = ["--server", cluster.addresses]
    run_covey("export", "swarm", tmp_path / "export", *server)
    assert run_covey("watch", "swarm", "--from", 1, *server) == run_covey(
        "track", tmp_path / "export/scans.csv", "--pipeline", tmp_path / "export/pipeline.yaml")


def test_retention_bounds_the_streams_and_a_full_restart_keeps_the_rest(cluster):
    cluster.add_nodes(1, "--retain-mb", 1)
    with cluster.client() as client:
        client.create_tracker("bay", HARBOUR)
        sail(client, "bay", range(6000))
        eventually(lambda: client.get_tracker("bay").last_sequence == 6000)
        eventually(lambda: 1.1e6 > sum(stream["state"]["bytes"]
                                       for stream in cluster.streams().values()))
        cluster.stop(signal.SIGKILL)
        for program in cluster.brokers + cluster.nodes:
            program.start()
        cluster.nodes[0].await_ready()
        eventually(lambda: client.get_cluster().has_quorum and cluster.owners(client))
        sail(client, "bay", [6000])
        client.finish_tracker("bay")
        assert cluster.nodes[0].stop(signal.SIGTERM) == 0  # So that no cut is still to come.
        cluster.nodes[0].start()
        cluster.nodes[0].await_ready()
        tracker = client.get_tracker("bay")
        assert tracker.accepted_scans == 6001 and 1 < tracker.oldest_sequence < 5500
        assert refusal_of(list, client.subscribe("bay", from_sequence=1)) == "OUT_OF_RANGE"
        kept = list(client.subscribe("bay", from_sequence=tracker.oldest_sequence))
        assert kept[-1].sequence == tracker.last_sequence
