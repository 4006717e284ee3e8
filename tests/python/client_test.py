import datetime
import io
import re

import covey
import numpy as np
import pandas as pd
import pytest
from programs import BUILD, HARBOUR, SOURCE, run_covey

RADAR = {
    "motion": {"acceleration_density": np.float32(0.5)},
    "birth": {"rate": 0.05, "region": {"x": np.array([-900, 900]), "y": (-900, 900)},
              "velocity_std": 8},
    "origin": {"latitude": 50, "longitude": -1},
    "sensors": [{"name": "radar", "model": "range_bearing", "frame": "sensor",
                 "noise_std": {"range": 5, "bearing_deg": 0.5}}],
}


def test_frames_hold_what_covey_track_writes(client, tmp_path):
    run_covey("simulate", "polar-10", tmp_path)
    client.create_tracker("air", tmp_path / "pipeline.yaml")
    scans = pd.read_csv(tmp_path / "scans.csv", float_precision="round_trip")
    with client.gateway("air") as gateway:
        for (time, sensor), rows in scans.groupby(["time", "sensor"], sort=False):
            gateway.send(time, sensor, rows[["bearing", "range"]].dropna())
    assert client.finish_tracker("air").state == "finished"
    updates = list(client.subscribe("air", from_sequence=1))

    filtered = run_covey("track", tmp_path / "scans.csv", "--pipeline", tmp_path / "pipeline.yaml",
                         "--smoothed", tmp_path / "smoothed.csv")
    columns = ["time", "id", "x", "y", "vx", "vy", "existence"]
    for smoothed, file in [(False, io.StringIO(filtered)), (True, tmp_path / "smoothed.csv")]:
        expected = pd.read_csv(file)[columns].dropna()
        assert len(expected) > 100
        np.testing.assert_allclose(covey.to_frame(updates, smoothed=smoothed)[columns], expected,
                                   atol=1e-3)


def test_every_field_of_a_scan_arrives(client):
    client.create_tracker("ship", RADAR)
    when = datetime.datetime(2020, 1, 1, 0, 0, 0, 7, datetime.timezone.utc)
    with client.gateway("ship") as gateway:
        gateway.send(when, "radar", [100, 0], tags=["ærø"], covariances=[[4, 0], [0, 1e-4]],
                     sensor_position=(10, 20), sensor_heading=np.pi / 2)
        gateway.send(np.datetime64("2020-01-01T00:00:01.000000001"), "radar",
                     sensor_location=(50, -1))
    updates = client.subscribe("ship", from_sequence=1)
    first, second = next(updates), next(updates)
    targets = first.filtered
    assert (targets.time_ns, second.filtered.time_ns) == (1577836800_000007000,
                                                          1577836801_000000001)
    assert targets.tags == ("ærø",) and first.summary.measurements == 1
    np.testing.assert_allclose(first.sighting.positions, [[110, 20]])
    np.testing.assert_allclose(targets.states, [[110, 20, 0, 0]], atol=0.1)
    np.testing.assert_allclose(targets.covariances[0], np.diag([4, 1, 64, 64]), atol=0.01)
    assert targets.to_frame().latitude[0] == pytest.approx(50 + 20 / 111_229, abs=1e-6)
    assert first.smoothed is None and second.sighting.positions.shape == (0, 2)


@pytest.mark.parametrize("arguments, complaint", [
    ((0, "radar", np.zeros((2, 3))), r"shape \(2, 3\), but must have a row of x, y each"),
    ((0, "radar", np.zeros(4)), r"shape \(4,\)"),
    ((0, "radar", pd.DataFrame({"x": [1]})), "no column 'y'"),
    ((0, "sonar", []), r"no sensor 'sonar'; the tracker has \['radar'\]"),
    ((float("nan"), "radar"), "the time is NaN"),
    ((1.6e18, "radar"), "must be within"),
    ((datetime.datetime(2020, 1, 1), "radar"), "needs a time zone"),
])
def test_a_scan_that_would_be_misread_is_refused(client, arguments, complaint):
    client.create_tracker("harbour", HARBOUR)
    with client.gateway("harbour") as gateway, pytest.raises(ValueError, match=complaint):
        gateway.send(*arguments)


def test_rejections_are_told_and_the_rest_goes_on(client):
    client.create_tracker("harbour", str(HARBOUR))
    rejections = []
    with client.gateway("harbour", on_rejection=rejections.append) as gateway:
        for time, x in [(1, 0), (2, 0), (0, 0), (3, np.nan), (4, 0)]:
            gateway.send(time, "radar", [x, 0])
    assert [(r.number, r.cause) for r in rejections] == [(3, "too_old"), (4, "invalid_value")]
    assert client.get_tracker("harbour").accepted_scans == 3


def test_a_pipeline_goes_round_as_a_dict(client):
    turning = {"model": "coordinated_turn", "acceleration_density": 1}
    motion = {"model": "jump_markov", "modes": [turning, turning], "transition": np.eye(2)}
    pipeline = client.create_tracker("air", {**RADAR, "motion": motion, "seed": 2**63}).pipeline
    assert pipeline["sensors"][0]["noise_std"]["bearing"] == pytest.approx(np.radians(0.5))
    assert client.update_tracker("air", pipeline).pipeline_revision == 1
    with client.gateway("air") as gateway:
        pipeline["sensors"][0]["name"] = "renamed"
        assert client.update_tracker("air", pipeline).pipeline == pipeline
        assert gateway.send(0, "renamed") == 1


def test_errors_name_their_cause(client):
    with pytest.raises(covey.ServerError, match="line 2: .*did you mean 'motion'") as refusal:
        client.create_tracker("bad", "seed: 1\nmotoin: {}")
    assert refusal.value.code == "INVALID_ARGUMENT"
    with pytest.raises(covey.ServerError, match="there is no tracker 'absent'"):
        client.subscribe("absent")
    with pytest.raises(FileNotFoundError):
        client.create_tracker("bad", "absent.yaml")


def test_lists_span_pages(client):
    names = [f"t{number:03}" for number in range(102)]
    for name in names:
        client.create_tracker(name, HARBOUR)
    client.delete_tracker(names.pop(7))
    assert [tracker.name for tracker in client.list_trackers()] == names


def test_a_subscription_can_ask_for_less(client):
    client.create_tracker("harbour", HARBOUR)
    with client.gateway("harbour") as gateway:
        for time in range(6):
            gateway.send(time, "radar", [[-500, 0], [500, 0]])
    update = next(client.subscribe("harbour", from_sequence=6, region=(0, 900, -9, 9),
                                   parts=["filtered", "sighting"]))
    assert len(update.filtered) == 1 and update.filtered.covariances is None
    assert update.sighting.positions.tolist() == [[500, 0]]
    assert next(client.subscribe("harbour", latest_only=True)).sequence == 6


def test_the_manual_s_example_runs(server, capsys, monkeypatch):
    example = re.search("```python\n(.*?)```", (SOURCE / "docs/python.md").read_text(), re.DOTALL)
    monkeypatch.chdir(HARBOUR.parent)
    exec(example[1].replace("127.0.0.1:7460", server.address), {})
    assert re.search(r"9\.0 +1 +14[45]\.", capsys.readouterr().out)


def test_the_wheel_is_typed_and_has_the_programs_version():
    version = run_covey("--version").split()[1]
    assert (BUILD / f"python/dist/covey-{version}-py3-none-any.whl").exists()
    assert (BUILD / "python/site/covey/py.typed").exists()


def test_a_frame_takes_every_column_that_a_file_may_have(client, server, tmp_path):
    sensor = RADAR["sensors"][0] | {"attributes": ["identity", "altitude"]}
    client.create_tracker("frames", RADAR | {"sensors": [sensor]})
    rows = pd.DataFrame({
        "time": [0, 0, 1, 2, 2], "Range": [100, 300, None, 104, 301],
        "azimuth_deg": [10, 80, None, 10, 80], "tag": ["ærø", None, None, "ærø", "b"],
        "std_range": pd.array([2, None, None, 1, 9], dtype="Int64"),
        "std_bearing_deg": [None, 2, None, 0.1, None],
        "cov_range_bearing": [1e-3, None, None, 0, 0],
        "identity": ["A", None, None, "A", "B"], "identity_code": [None, "7", None, None, "7"],
        "altitude": [5, None, None, 6, None], "score": ["ignored"] * 5,
        "sensor_x": [10, 10, 11, 12, None], "sensor_y": [0, 0, 0, 1, None],
        "sensor_heading_deg": [90, 90, 91, 92, 92]})
    with client.gateway("frames") as gateway:
        for time, scan in rows.groupby("time"):
            gateway.send(time, "radar", scan)
        with pytest.raises(ValueError, match="differ in sensor_x"):
            gateway.send(3, "radar", rows)
    client.finish_tracker("frames")

    rows.to_csv(tmp_path / "scans.csv", index=False)
    at = ["--server", server.address]
    run_covey("export", "frames", tmp_path / "sent", *at)
    run_covey("replay", "file", tmp_path / "scans.csv", "--speed", "max", "--finish", "--pipeline",
              tmp_path / "sent/pipeline.yaml", *at)
    run_covey("export", "file", tmp_path / "read", *at)
    sent, read = (pd.read_csv(tmp_path / name / "scans.csv") for name in ("sent", "read"))
    assert {"tag", "var_range", "identity_code", "altitude", "sensor_heading"} <= set(sent)
    pd.testing.assert_frame_equal(sent, read, check_like=True)
