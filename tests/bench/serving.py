"""A server with storage under load. Its clients share the machine with it."""

import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager

from airspace import write_airspace
from measure import Bench, await_match, figures_of, run, running

LISTENING = r"listening on (\S+) "


@contextmanager
def server(bench: Bench) -> Iterator[str]:
    data, log = bench.work / "data", bench.work / "server.log"
    with running([bench.build / "bin/covey-server", "--listen", "127.0.0.1:0", "--data", data],
                 log):
        yield await_match(log, LISTENING)
    shutil.rmtree(data)


def latency(bench: Bench) -> None:
    """From a small scan to its update, against a bare gRPC echo with one synced write."""
    program, log = bench.build / "tests/time_latency", bench.work / "echo.log"
    with server(bench) as address, running([program, "serve", bench.work / "echo"], log):
        output = run([program, await_match(log, LISTENING), address, "4000"]).output
    echo, covey = ([float(word) for word in line.split()] for line in output.splitlines())
    for k, (name, goal) in enumerate((("median", 2), ("99th percentile", 3))):
        bench.report(f"{name}: {covey[k]:.2f} ms against {echo[k]:.2f}", covey[k] / echo[k],
                     "times", at_most=goal)


def plots(bench: Bench) -> None:
    """10,000 aircraft under five rotating radars for three minutes, a plot at a time."""
    write_airspace(bench.work / "airspace", aircraft=10_000, seconds=180)
    with server(bench) as address:
        figures = figures_of(
            run([bench.build / "tests/time_plots", bench.work / "airspace", address]).output)
    bench.report("plots", figures["scans_per_second"], "a second")
    bench.report("tracks at the end", figures["targets"] / 1000, "thousand")
    bench.report("checkpoints", figures["checkpoints"], "")
    for name in ("p50", "p99", "max"):
        bench.report(f"delay of updates beyond max_delay, {name}", figures[f"delay_ms_{name}"],
                     "ms", at_most=100 if name == "p99" else None)


def load(bench: Bench) -> None:
    """covey bench at ten scans a second: a large tracker, many trackers and many subscribers."""
    for flags in ("--targets 50000 --seconds 30",
                  "--trackers 1000 --targets 5 --seconds 15",
                  "--trackers 500 --targets 5 --seconds 15",
                  "--subscribers 500 --connections 501 --seconds 15"):
        with server(bench) as address:
            ended = subprocess.run([bench.covey, "bench", "--server", address, *flags.split()],
                                   stdout=subprocess.PIPE, text=True)
        if not (figures := figures_of(ended.stdout)):
            raise SystemExit(f"failed: covey bench {flags}")
        print(f"  {flags}")
        bench.report("  tracked", figures["tracked_scans_per_second"], "scans/s")
        for name in ("p50", "p99", "growth"):
            bench.report(f"  delay of updates, {name}", figures[f"update_ms_{name}"], "ms")
        bench.report("  gaps and missing answers", figures["gaps"] + figures["missing"], "")
        bench.report("  kept up", ended.returncode == 0, "", at_least=1)
