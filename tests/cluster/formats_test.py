"""Streams as a release stored them. The fixture is a broker's folder after importing data-v1."""

import shutil

import covey
from programs import SOURCE, eventually


def history_of(server):
    with covey.Client(server.address, token="") as client:
        eventually(lambda: all(each.state != "moving" for each in client.list_trackers()))
        assert client.get_tracker("done").state == "finished"
        fleet = client.finish_tracker("fleet")
        assert fleet.statistics.damaged_checkpoints == 0
        updates = list(client.subscribe("fleet", from_sequence=fleet.oldest_sequence))
    assert len(updates) > 5
    return (fleet.instance_id, fleet.accepted_scans, fleet.pipeline,
            covey.to_frame(updates).to_csv())


def test_streams_of_version_1_open_whole(start_broker, start_server, tmp_path):
    shutil.copytree(SOURCE / "tests/fixtures/streams-v1", tmp_path / "broker")
    shutil.copytree(SOURCE / "tests/fixtures/data-v1", tmp_path / "data")
    keep = ["--retain-hours", "1e6"]
    assert history_of(start_server("--nats", start_broker(), *keep)) == history_of(
        start_server("--data", tmp_path / "data", *keep))
