"""Streams a simulated scene through a server of its own: demo.py PROGRAMS."""

import csv
import re
import shlex
import string
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

SCENARIO = "polar-10"
WIDTH, HEIGHT = 76, 28

Track = list[tuple[float, float, float]]  # Time, x and y.


@contextmanager
def running(command: list[str], log: Path) -> Iterator[subprocess.Popen[str]]:
    print("$", shlex.join(command), "&", flush=True)
    with log.open("w") as file:
        process = subprocess.Popen(command, executable=program(command[0]),
                                   cwd=log.parent, stderr=file, text=True)
    try:
        yield process
    finally:
        process.terminate()
        process.wait()


def program(name: str) -> Path:
    return Path(sys.argv[1], name).resolve()


def await_line(process: subprocess.Popen[str], log: Path, pattern: str) -> str:
    """What the group of `pattern` matches, once `process` has logged it."""
    while not (found := re.search(pattern, log.read_text())):
        if process.poll() is not None:
            sys.exit(log.read_text())
        time.sleep(0.02)
    return found[1]


def covey(folder: Path, arguments: str) -> str:
    print("$ covey", arguments, flush=True)
    return subprocess.check_output([program("covey"), *arguments.split()],
                                   cwd=folder, text=True)


def stream(folder: Path, tracker: str) -> None:
    log = folder / "watch.log"
    covey(folder, f"create {tracker} --pipeline pipeline.yaml")
    watch = f"covey watch {tracker} --out filtered.csv --smoothed smoothed.csv"
    with running(watch.split(), log) as watcher:
        await_line(watcher, log, "(watching)")
        covey(folder, f"replay {tracker} scans.csv --speed 20 --finish")
        if watcher.wait() != 0:
            sys.exit(log.read_text())


def repeat(folder: Path, tracker: str, dashboard: str) -> None:
    """At a pace for watching, until Ctrl-C."""
    print(f"\nThe scene now repeats at {dashboard} until Ctrl-C.\n")
    with suppress(KeyboardInterrupt):
        while True:
            covey(folder, f"delete {tracker}")
            covey(folder, f"replay {tracker} scans.csv --pipeline pipeline.yaml --speed 3")


def read_tracks(path: Path) -> dict[str, Track]:
    tracks: dict[str, Track] = defaultdict(list)
    for row in csv.DictReader(path.read_text().splitlines()):
        if row["x"]:
            tracks[row["id"]].append(
                (float(row["time"]), float(row["x"]), float(row["y"])))
    return tracks


def draw(truth: dict[str, Track], tracks: dict[str, Track]) -> None:
    marked = [(".", track) for track in truth.values()]
    marked += zip(string.ascii_lowercase, tracks.values())
    reach = 1.001 * max(max(abs(x), abs(y))
                        for _, track in marked for _, x, y in track)
    cells = [[" "] * WIDTH for _ in range(HEIGHT)]
    for mark, track in marked:
        for _, x, y in track:
            row = int((1 - y / reach) / 2 * HEIGHT)
            cells[row][int((1 + x / reach) / 2 * WIDTH)] = mark
    print(f"\nSmoothed tracks as letters, over the truth as dots. "
          f"The square is {2 * reach:.0f} m wide.")
    rule = "+" + "-" * WIDTH + "+"
    print(rule, *("|" + "".join(row) + "|" for row in cells), rule, sep="\n")
    for mark, (name, track) in zip(string.ascii_lowercase, tracks.items()):
        print(f"  {mark}: track {name}, {track[0][0]:g} s to {track[-1][0]:g} s")
    print()


def show_scores(folder: Path) -> None:
    against = "--truth truth.csv --scans scans.csv --order 2"
    filtered, smoothed = (
        dict(line.split() for line in
             covey(folder, f"score {name}.csv {against}").splitlines())
        for name in ("filtered", "smoothed"))
    print(f"\n{'':28}{'filtered':>10}{'smoothed':>10}")
    for key, label in [("ospa", "OSPA, metres"), ("gospa", "GOSPA, metres"),
                       ("missed", "missed targets a scan"),
                       ("false", "false targets a scan"),
                       ("switches", "identity switches")]:
        print(f"{label:28}{float(filtered[key]):10.3g}"
              f"{float(smoothed[key]):10.3g}")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        covey(folder, f"simulate {SCENARIO} .")
        log = folder / "server.log"
        serve = "covey-server --listen 127.0.0.1:0 --http 127.0.0.1:0"
        with running(serve.split(), log) as server:
            tracker = "demo --server " + await_line(server, log, r"listening on (\S+) ")
            dashboard = await_line(server, log, r"dashboard is on (\S+) ")
            print(f"\nThe dashboard is on {dashboard}\n")
            stream(folder, tracker)
            draw(read_tracks(folder / "truth.csv"),
                 read_tracks(folder / "smoothed.csv"))
            show_scores(folder)
            if sys.stdin.isatty() and sys.stdout.isatty():
                repeat(folder, tracker, dashboard)


if __name__ == "__main__":
    main()
