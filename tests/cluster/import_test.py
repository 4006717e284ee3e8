"""The documented move from a single server into a cluster."""

import signal
import subprocess

import covey
from programs import BUILD, HARBOUR, run_covey


def run_import(cluster, folder):
    return subprocess.run([BUILD / "bin/covey-server", "--nats", cluster.urls, "--import", folder],
                          capture_output=True, text=True, timeout=120)


def test_trackers_move_whole_and_their_clients_go_on(cluster, start_server, tmp_path):
    data = tmp_path / "data"
    server = start_server("--data", data, "--checkpoint-every", "20")
    cluster.add_nodes(2)
    rows = [(step, 3.0 * step, 50.0) for step in range(100)]
    (tmp_path / "scans.csv").write_text(
        "time,sensor,x,y\n" + "".join(f"{t},radar,{x},{y}\n" for t, x, y in rows))
    with covey.Client(f"{server.address},{cluster.addresses}", token="") as client:
        for name in ("bay", "clash"):
            client.create_tracker(name, HARBOUR)
        with cluster.client() as other:
            other.create_tracker("clash", HARBOUR)
        with client.gateway("bay") as gateway:
            for t, x, y in rows[:50]:
                gateway.send(t, "radar", [(x, y)])
        instance = client.get_tracker("bay").instance_id

        assert "another covey-server is using it" in run_import(cluster, data).stderr
        server.process.send_signal(signal.SIGTERM)
        assert server.process.wait() == 0
        first = run_import(cluster, data)
        assert first.returncode == 1 and "'clash' already exists" in first.stderr
        with cluster.client() as other:
            other.delete_tracker("clash")
        second = run_import(cluster, data)
        assert second.returncode == 0 and "bay: is in the cluster already" in second.stderr

        with client.gateway("bay", instance_id=instance) as gateway:
            for t, x, y in rows[50:]:
                gateway.send(t, "radar", [(x, y)])
        assert client.finish_tracker("bay").accepted_scans == 100
    assert run_covey("watch", "bay", "--from", 1, "--server", cluster.addresses) == run_covey(
        "track", tmp_path / "scans.csv", "--pipeline", HARBOUR)


def test_a_folder_that_is_no_servers_is_refused_and_left_alone(tmp_path):
    refused = subprocess.run([BUILD / "bin/covey-server", "--nats", "127.0.0.1:1", "--import",
                              tmp_path], capture_output=True, text=True)
    assert refused.returncode == 1 and "is not the --data folder" in refused.stderr
    assert not list(tmp_path.iterdir())
