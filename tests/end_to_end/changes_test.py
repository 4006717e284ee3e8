"""Output by changes, through the real programs."""

import itertools
import subprocess

import covey
import pandas as pd
import pytest
from programs import BUILD, eventually, run_covey
from traffic import write_traffic

NAMES = ("out", "smoothed", "cardinality")
CHANGED = ("--set", "output.tracks=changed")
PERIOD = ("--set", "output.period=4")


@pytest.fixture(params=[True, False], ids=["rotating", "at once"])
def traffic(request, tmp_path):
    return write_traffic(tmp_path, rotating=request.param)


@pytest.fixture
def files_of(tmp_path):
    """Runs a command that writes all three files, and gives their paths."""
    def run(*command):
        folder = tmp_path / f"run-{len(list(tmp_path.glob('run-*')))}"
        folder.mkdir()
        run_covey(*command, *(word for name in NAMES for word in (f"--{name}", folder / name)))
        return [folder / name for name in NAMES]

    return run


def track(traffic, *settings):
    return "track", traffic.scans, "--pipeline", traffic.pipeline, *settings


def serve(server, traffic, *settings):
    run_covey("replay", "sea", traffic.scans, "--pipeline", traffic.pipeline, *settings,
              "--speed", "max", "--finish", "--server", server.address)
    return "watch", "sea", "--server", server.address


def rows_by_time(path):
    """For each time, the text of each row by its id."""
    times = {}
    for line in path.read_text().splitlines()[1:]:
        time, track_id, rest = line.split(",", 2)
        assert track_id not in times.setdefault(time, {}), f"a second row: {line}"
        times[time][track_id] = rest
    assert list(times) == sorted(times, key=float)
    return times


def pictures_in(path):
    """The ids that a file of changes says are reported, after each of its times."""
    reported = set()
    for time, rows in rows_by_time(path).items():
        gone = {track_id for track_id, rest in rows.items() if rest.startswith(",")}
        assert gone <= reported
        reported = (reported | rows.keys()) - gone
        yield time, reported


def assert_same_bytes(files, others):
    for file, other in zip(files, others):
        assert file.read_text().splitlines() == other.read_text().splitlines(), file.name


@pytest.mark.parametrize("period", [(), PERIOD], ids=["no period", "period"])
@pytest.mark.parametrize("kind", [(), ("--filter", "tombp")], ids=["default", "tombp"])
def test_changes_say_what_every_track_says(traffic, files_of, kind, period):
    *all_files, all_counts = files_of(*track(traffic, *kind, *period, "--set", "output.tracks=all"))
    *files, counts = files_of(*track(traffic, *kind, *period, *CHANGED))
    for file, all_file in zip(files, all_files):
        everything, changes = rows_by_time(all_file), rows_by_time(file)
        pictures, reported = dict(pictures_in(file)), set()
        assert changes.keys() - everything.keys() <= {t for t, ids in pictures.items() if not ids}
        for time, all_rows in everything.items():
            reported = pictures.get(time, reported)
            assert reported == all_rows.keys(), (file.name, time)
            rows = {key: rest for key, rest in changes.get(time, {}).items() if rest[0] != ","}
            is_complete = bool(period) and float(time) % 4 == 0
            assert rows == {key: f"{all_rows[key]},{int(is_complete)}"
                            for key in (all_rows if is_complete else rows)}, (file.name, time)
            assert {key for key, rest in all_rows.items() if "boat" in rest} <= rows.keys()
        table = pd.read_csv(file)
        assert table.x.isna().any() and table.x.count() < len(pd.read_csv(all_file))
    pd.testing.assert_frame_equal(pd.read_csv(counts), pd.read_csv(all_counts), rtol=1e-6)


def test_geojson_is_the_same_either_way(traffic):
    command = *track(traffic), "--out-format", "geojson"
    assert "LineString" in run_covey(*command) == run_covey(*command, *PERIOD)


def test_a_period_changes_no_other_row(traffic, files_of):
    plain = files_of(*track(traffic))
    periodic = files_of(*track(traffic, "--set", "output={tracks: all, period: 3.73}"))
    for file, other in zip(plain[:2], periodic):
        rows, more = rows_by_time(file), rows_by_time(other)
        assert rows == {time: more[time] for time in rows}
        assert {"7.46", "11.19", "55.95"} <= more.keys()


@pytest.mark.parametrize("settings", [CHANGED, PERIOD], ids=["no period", "period"])
def test_watch_and_an_export_equal_track(server, traffic, files_of, tmp_path, settings):
    tracked = files_of(*track(traffic, *settings))
    assert_same_bytes(files_of(*serve(server, traffic, *settings), "--from", 1), tracked)
    export = tmp_path / "export"
    run_covey("export", "sea", export, "--server", server.address)
    assert_same_bytes(
        files_of("track", export / "scans.csv", "--pipeline", export / "pipeline.yaml"), tracked)


def test_a_late_watch_starts_with_a_complete_set(server, traffic, files_of):
    tracked = files_of(*track(traffic, *CHANGED))
    late = files_of(*serve(server, traffic, *CHANGED), "--from", 30)
    for file, whole in zip(late[:2], tracked):
        pictures, known = dict(pictures_in(file)), dict(pictures_in(whole))
        first, *later = pictures
        table = pd.read_csv(file)
        assert (table.complete == (table.time == float(first))).all()
        assert len(later) > 10 and all(pictures[time] == known[time] for time in later)


def test_a_watch_that_skips_gets_complete_sets(server, client, tmp_path):
    traffic = write_traffic(tmp_path, rotating=True)
    client.create_tracker("sea", traffic.pipeline.read_text()[:-1] + ', "output": {"period": 4}}')
    at_server, out = ("--server", server.address), tmp_path / "out"
    run_covey("replay", "sea", traffic.scans, "--speed", "max", *at_server)
    with subprocess.Popen([BUILD / "bin/covey", "watch", "sea", "--latest", "--out", out,
                           *at_server], stderr=subprocess.PIPE) as watch:
        try:
            assert b"watching" in watch.stderr.readline()
            with client.gateway("sea") as gateway:
                times = itertools.count(6001)
                eventually(lambda: gateway.send(next(times) / 100, "north") and out.stat().st_size)
        finally:
            watch.terminate()
    rows = pd.read_csv(out)
    assert (rows.complete == 1).all() and rows.groupby("time").x.count().max() >= 7


def test_watch_tells_when_a_track_leaves_its_region(server, traffic, files_of):
    everywhere = pd.read_csv(files_of(*track(traffic, *CHANGED))[0]).dropna(subset="x")
    spans = everywhere.groupby("id").x.agg(["first", "last"])
    leaver = (spans["last"] - spans["first"]).idxmax()
    edge = spans.loc[leaver].mean()
    out, _, counts = files_of(*serve(server, traffic, *CHANGED), "--from", 1,
                              f"--region=-9000,{edge},-9000,9000")
    rows = pd.read_csv(out)
    assert rows.x.max() <= edge
    count = pd.read_csv(counts, index_col="time")["count"]
    assert all(count[float(time)] == len(ids) for time, ids in pictures_in(out))
    assert rows[rows.id == leaver].x.isna().tolist()[-2:] == [False, True]


@pytest.mark.parametrize("before, after", [("all", "changed"), ("changed", "all")])
def test_the_output_can_change_midway(server, traffic, files_of, tmp_path, before, after):
    at_server = "--server", server.address
    scans = pd.read_csv(traffic.scans)
    run_covey("create", "sea", "--pipeline", traffic.pipeline, "--set", f"output.tracks={before}",
              *at_server)
    for part in (scans[scans.time < 30], scans[scans.time >= 30]):
        part.to_csv(traffic.scans, index=False)
        run_covey("replay", "sea", traffic.scans, "--speed", "max", *at_server)
        if part.time.min() < 30:
            run_covey("update", "sea", "--set", f"output.tracks={after}", *at_server)
    run_covey("finish", "sea", *at_server)
    export = tmp_path / "export"
    run_covey("export", "sea", export, *at_server)
    command = "track", export / "scans.csv", "--pipeline", export / "pipeline.yaml"
    watched = files_of("watch", "sea", "--from", 1, *at_server)
    assert_same_bytes(files_of(*command), watched)
    rows = pd.read_csv(watched[0])
    assert (rows.complete == ((rows.time < 30) == (before == "all"))).all()
    for file, all_file in zip(watched[:2], files_of(*command, "--set", "output.tracks=all")):
        everything = rows_by_time(all_file)
        assert all(ids == everything.get(time, {}).keys() for time, ids in pictures_in(file))


def test_a_watch_of_every_track_stops_where_changes_begin(server, client, tmp_path):
    traffic = write_traffic(tmp_path, rotating=False)
    pipeline = client.create_tracker("sea", traffic.pipeline).pipeline
    out = tmp_path / "out"
    with subprocess.Popen([BUILD / "bin/covey", "watch", "sea", "--from", "1", "--out", out,
                           "--server", server.address, "--patience", "0"],
                          stderr=subprocess.PIPE, text=True) as watch:
        try:
            with client.gateway("sea") as gateway:
                for time in range(8):
                    if time == 5:
                        eventually(lambda: out.exists() and "\n2,1," in out.read_text())
                        gateway.flush()
                        client.update_tracker("sea", {**pipeline, "output": {"tracks": "changed"}})
                    gateway.send(time, "north", [0, 100])
            client.finish_tracker("sea")
            assert watch.wait(60) == 1 and "--from 6" in watch.stderr.read()
        finally:
            watch.kill()
    assert pd.read_csv(out).time.max() == 4


def test_readers_take_no_part_for_the_whole(traffic, files_of, tmp_path):
    def score(file):
        return run_covey("score", file, "--truth", traffic.truth)

    out, smoothed, counts = files_of(*track(traffic, "--set", "output.period=1"))
    pictures = tmp_path / "pictures.csv"
    pd.read_csv(out).dropna(subset="x").query("complete == 1").drop(columns="complete").to_csv(
        pictures, index=False)
    truth = pd.read_csv(traffic.truth)
    truth[truth.time.isin(pd.read_csv(pictures).time)].to_csv(traffic.truth, index=False)
    assert score(out) == score(pictures)
    assert "<svg" in run_covey("plot", "--filtered", out, "--smoothed", smoothed,
                               "--cardinality", counts, "--out", "-")
    summary = tmp_path / "summary.csv"
    run_covey("compare", tmp_path, "all: output.tracks=all", "changed: output.period=4",
              "--summary", summary)
    assert pd.read_csv(summary).groupby("output").ospa.nunique().tolist() == [1, 1]


def test_python_s_frames_hold_what_track_writes(client, traffic, files_of):
    client.create_tracker("sea", traffic.pipeline.read_text()[:-1] + ', "output": {"period": 4}}')
    assert client.get_tracker("sea").pipeline["output"] == {"tracks": "changed", "period": 4}
    scans = pd.read_csv(traffic.scans, float_precision="round_trip", keep_default_na=False)
    with client.gateway("sea") as gateway:
        for (time, sensor), rows in scans.groupby(["time", "sensor"]):
            gateway.send(time, sensor, rows, tags=rows.tag)
    client.finish_tracker("sea")
    updates = list(client.subscribe("sea", from_sequence=1, changes="only"))
    for smoothed, file in zip((False, True), files_of(*track(traffic, *PERIOD))):
        expected = pd.read_csv(file, float_precision="round_trip")
        expected = expected.fillna({"tag": "", "detected": 0})
        frame = covey.to_frame(updates, smoothed=smoothed).drop(columns="height")
        expected = expected.astype({"time": float, "detected": bool, "complete": bool})
        pd.testing.assert_frame_equal(
            *(table.sort_values(["time", "id"], ignore_index=True)
              for table in (frame, expected[frame.columns])), check_exact=True)
