"""Several kinds of sensor at once, through the real programs."""

import io
import re
import subprocess

import covey
import pandas as pd
import pytest
from programs import BUILD, SOURCE, eventually, run_covey

LATE_AND_SKEWED = """
motion: {acceleration_density: 0.1}
birth: {rate: 0.01, region: {x: [-1000, 1000], y: [-1000, 1000]}, velocity_std: 5}
max_delay: 3
output: {provenance: true}
sensors:
  - {name: camera, model: position, noise_std: {x: 2, y: 2}, attributes: [score]}
  - {name: beacon, model: position, noise_std: {x: 2, y: 2, speed: 0.2, course_deg: 3},
     report_interval: 5, time_offset: 100}
"""


def late_and_skewed_scans():
    """The beacon's clock is 100.5 s ahead, its reports come 2 s late, and some have no speed."""
    rows = []
    for time in range(2, 40):
        rows.append({"time": time, "sensor": "camera", "x": 9 * time, "y": 0, "score": time % 3})
        rows.append({"time": time + 98.5, "sensor": "beacon", "x": 9 * (time - 2), "y": 0,
                     "speed": 9 if time % 4 else None, "course_deg": 90})
    return pd.DataFrame(rows)


def track(scans, pipeline):
    return run_covey("track", scans, "--pipeline", pipeline, "--out", "-")


@pytest.mark.parametrize("late_scans", ["hold", "fold"])
def test_python_a_restart_watch_and_an_export_equal_track(server, client, tmp_path, late_scans):
    pipeline = tmp_path / "pipeline.yaml"
    pipeline.write_text(f"{LATE_AND_SKEWED}late_scans: {late_scans}\nlearn: {{time_offset: true}}")
    scans = late_and_skewed_scans()
    scans.to_csv(tmp_path / "scans.csv", index=False)
    client.create_tracker("bay", pipeline)
    with client.gateway("bay", on_rejection=pytest.fail) as gateway:
        for k, scan in scans.iterrows():
            row = scans.loc[[k]]
            gateway.send(scan.time, scan.sensor, row, attributes=row[["score"]])
            if k == 40:
                gateway.flush()
                server.kill()
                server.start()
    # Another gateway's copy of a late report is a duplicate, on the tracker's clock too.
    with client.gateway("bay", on_rejection=pytest.fail) as gateway:
        gateway.send(scans.time.iloc[-1], "beacon", scans.tail(1),
                     attributes=scans.tail(1)[["score"]])
    client.finish_tracker("bay")

    tracked = track(tmp_path / "scans.csv", pipeline)
    assert run_covey("watch", "bay", "--from", 1, "--out", "-", "--server",
                     server.address) == tracked
    run_covey("export", "bay", tmp_path / "export", "--server", server.address)
    assert track(tmp_path / "export/scans.csv", tmp_path / "export/pipeline.yaml") == tracked
    last = pd.read_csv(io.StringIO(tracked)).iloc[-1]
    assert [last.time, last.id, last.since_camera] == [39, 1, 0]
    assert [last.x, last.vx] == pytest.approx([351, 9], abs=0.5)
    frame = covey.to_frame(client.subscribe("bay", from_sequence=1))
    assert frame.since_beacon.iloc[-1] == last.since_beacon <= 2.1


@pytest.mark.parametrize("scene", ["port", "airport", "drone-watch"])
def test_each_shipped_pipeline_is_that_of_its_scene(scene, tmp_path):
    run_covey("simulate", scene, tmp_path, "--seed", 2)
    assert (track(tmp_path / "scans.csv", SOURCE / f"deploy/pipelines/{scene}.yaml")
            == track(tmp_path / "scans.csv", tmp_path / "pipeline.yaml"))


@pytest.mark.parametrize("setting", ["learn.time_offset=true", "sensors.primary.time_offset=0"])
def test_a_comparison_refuses_to_move_a_clock(setting):
    done = subprocess.run([BUILD / "bin/covey", "compare", "airport", setting], text=True,
                          capture_output=True)
    assert done.returncode > 0 and "neither change a time_offset nor learn one" in done.stderr


def test_an_export_has_the_flushes_that_keep_scans_from_overtaking(server, client, tmp_path):
    pipeline = tmp_path / "pipeline.yaml"
    pipeline.write_text(LATE_AND_SKEWED + "flush_after: 0.05\nlearn: {time_offset: true}")
    client.create_tracker("bay", pipeline)
    with client.gateway("bay", on_rejection=pytest.fail) as gateway:
        gateway.send(0, "camera", [[0, 0]])
    eventually(lambda: client.get_tracker("bay").last_sequence == 1)
    run_covey("export", "bay", tmp_path / "export", "--server", server.address)
    assert "flush" in (tmp_path / "export/scans.csv").read_text()


def test_the_walk_throughs_give_what_they_say(tmp_path):
    (tmp_path / "deploy").symlink_to(SOURCE / "deploy")
    blocks = re.findall(r"```sh\n(.*?)```", (SOURCE / "docs/fusion.md").read_text(), re.DOTALL)
    assert len(blocks) == 3
    for commands, most_ospa in zip(blocks, [8, 45, 6]):
        done = subprocess.run(["bash", "-ec", f"PATH={BUILD}/bin:$PATH\n{commands}"], cwd=tmp_path,
                              check=True, capture_output=True, text=True)
        assert float(re.search(r"ospa +(\S+)", done.stdout)[1]) < most_ospa

    def last_picture(scene):
        rows = pd.read_csv(tmp_path / scene / "tracks.csv").query("complete == 1")
        return rows[rows.time == rows.time.max()]

    ships = last_picture("port")
    assert len(ships) == 30 and ships.identity.isna().sum() == 3
    aircraft = last_picture("airport")
    assert aircraft.identity_squawk.nunique() == aircraft.altitude.count() == len(aircraft) == 40
    assert list(last_picture("drone-watch")["class"]).count("drone") == 3
