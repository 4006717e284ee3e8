"""Identities, classes and altitudes, through the real programs."""

import json
import subprocess

import covey
import pandas as pd
import pytest
from programs import BUILD, run_covey

PIPELINE = """
motion: {acceleration_density: 0.1}
birth: {rate: 0.01, region: {x: [-1000, 1000], y: [-1000, 1000]}, velocity_std: 5}
classes: {drone: 1, kite: 1}
output: {period: 4}
sensors:
  - {name: beacon, model: position, noise_std: {x: 2, y: 2}, report_interval: 5,
     attributes: [identity, identity_code, class, altitude]}
"""
COLUMNS = ["identity", "identity_code", "class", "altitude"]


def reports():
    """The second target has a name that a spreadsheet would run, and nothing else."""
    return pd.DataFrame(
        [row for time in range(20) for row in (
            (time, 3 * time, 0, "0042", "7000", "drone", 100 + 2 * time),
            (time + 0.5, 0, 500, "=1+1, é", None, None, None))],
        columns=["time", "x", "y", *COLUMNS])


@pytest.fixture
def pipeline(tmp_path):
    (tmp_path / "pipeline.yaml").write_text(PIPELINE)
    reports().to_csv(tmp_path / "scans.csv", index=False)
    return tmp_path / "pipeline.yaml"


def track(scans, pipeline, *flags):
    return run_covey("track", scans, "--pipeline", pipeline, "--out", "-", *flags)


def test_files_hold_them(pipeline, tmp_path):
    scans, out = tmp_path / "scans.csv", tmp_path / "out.csv"
    out.write_text(track(scans, pipeline))
    last = pd.read_csv(out, dtype={"identity": str, "identity_code": str}).groupby("id").last()
    assert list(last.identity) == ["0042", "'=1+1, é"]
    assert list(last.loc[1, ["identity_code", "class"]]) == ["7000", "drone"]
    assert list(last.loc[1, ["altitude", "altitude_rate"]]) == pytest.approx([138, 2], abs=0.5)
    assert last.loc[2, ["identity_code", "altitude"]].isna().all()

    lines = track(scans, pipeline, "--out-format", "jsonl").splitlines()
    target = json.loads(lines[-1])["targets"][0]
    assert target["identity"] == "=1+1, é" and "altitude" not in target
    features = json.loads(track(scans, pipeline, "--out-format", "geojson", "--set",
                                "origin={latitude: 50, longitude: 0}"))["features"]
    assert [feature["properties"]["identity"] for feature in features] == ["0042", "=1+1, é"]


def test_json_lines_may_bring_a_kind_of_identity_late(pipeline, tmp_path):
    rows = [{"time": time, "x": 0, "y": 0, "identity": "a"} for time in range(6)]
    rows[4]["identity_flight"] = "AB12"
    (tmp_path / "scans.jsonl").write_text("\n".join(map(json.dumps, rows)))
    lines = track(tmp_path / "scans.jsonl", pipeline, "--out-format", "jsonl").splitlines()
    assert json.loads(lines[-1])["targets"][0]["identity_flight"] == "AB12"


def test_a_wrong_class_is_named_with_its_line_and_spoils_no_other_scan(pipeline, tmp_path):
    scans = tmp_path / "scans.csv"
    scans.write_text(scans.read_text().replace("drone,110", "whale,110"))
    done = subprocess.run([BUILD / "bin/covey", "track", scans, "--pipeline", pipeline,
                           "--out", "-"], capture_output=True, text=True)
    assert "line 12" in done.stderr and "must be one of the classes drone, kite" in done.stderr
    times = {line.split(",")[0] for line in done.stdout.splitlines()[1:]}
    assert len(times) == 39


def test_python_a_restart_watch_and_an_export_equal_track(server, client, pipeline, tmp_path):
    client.create_tracker("sky", pipeline)
    with client.gateway("sky", on_rejection=pytest.fail) as gateway:
        for time, rows in reports().groupby("time"):
            gateway.send(time, "beacon", rows, attributes=rows[COLUMNS])
            if time == 10:
                gateway.flush()
                server.kill()
                server.start()
    client.finish_tracker("sky")
    tracked = track(tmp_path / "scans.csv", pipeline)
    assert run_covey("watch", "sky", "--from", 1, "--out", "-", "--server",
                     server.address) == tracked
    export = tmp_path / "export"
    run_covey("export", "sky", export, "--server", server.address)
    assert track(export / "scans.csv", export / "pipeline.yaml") == tracked

    updates = client.subscribe("sky", from_sequence=1, changes="only", region=(-9, 9, 400, 600))
    frame = covey.to_frame(updates).dropna(subset="x")
    assert set(frame.identity) == {"=1+1, é"} and frame.altitude.isna().all()


def test_python_refuses_too_few_values(client, pipeline):
    client.create_tracker("sky", pipeline)
    with client.gateway("sky") as gateway, pytest.raises(ValueError, match="a list of 2"):
        gateway.send(0, "beacon", [[0, 0], [5, 5]], attributes={"identity": "ab"})
