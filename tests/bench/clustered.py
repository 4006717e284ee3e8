"""A cluster on loopback. Its brokers, its nodes and their clients all share the machine."""

import json
import os
import shutil
import signal
import statistics
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from local_cluster import Cluster, fetch
from measure import Bench, await_match, figures_of, run, running
from serving import LISTENING

ROUNDS = 5
LONGEST_FAILOVER = 10


@contextmanager
def nodes(bench: Bench, count: int) -> Iterator[Cluster]:
    folder = bench.work / "cluster"
    folder.mkdir()
    started = Cluster(bench.build / "bin", folder, "127.7.4.60")
    try:
        started.add_nodes(count)
        yield started
    finally:
        started.stop(signal.SIGKILL)
        shutil.rmtree(folder)


def failover(bench: Bench) -> None:
    """How long each fault of a cluster holds updates up. COVEY_SEED picks the moments."""
    outcome = json.loads(
        bench.script("cluster_faults.py", os.environ.get("COVEY_SEED", "1"), str(ROUNDS)))
    for fault, gaps in sorted(outcome["gaps"].items()):
        bench.report(f"{fault}, median of {len(gaps)}", statistics.median(gaps), "s")
        bench.report("  longest", max(gaps), "s",
                     at_most=LONGEST_FAILOVER if "owner" in fault else None)
    bench.report("scans, none lost, with watch's bytes equal to track's", outcome["scans"] / 1000,
                 "thousand")
    for trackers, targets in ((100, 5), (1, 10_000)):
        bench.report(f"kill an owner, among {trackers} x {targets} targets",
                     takeover_seconds(bench, trackers, targets), "s", at_most=LONGEST_FAILOVER)


def wait_until(condition: Callable[[], bool], what: str) -> None:
    deadline = time.monotonic() + 180
    while not condition():
        if time.monotonic() > deadline:
            raise SystemExit(f"waited three minutes for {what}")
        time.sleep(0.1)


def list_trackers(bench: Bench, address: str) -> list[dict[str, str]]:
    header, *rows = run([bench.covey, "list", "--server", address], quiet=True).output.splitlines()
    return [dict(zip(header.split(), row.split())) for row in rows]


def await_scans(bench: Bench, address: str, scans: int) -> None:
    wait_until(lambda: any(int(row["ACCEPTED"]) >= scans for row in list_trackers(bench, address)),
               f"{scans} scans")


def gauges(address: str, name: str) -> list[float]:
    page = fetch(f"http://{address}/metrics").decode()
    return [float(line.split()[-1]) for line in page.splitlines()
            if line.startswith(f"covey_{name}")]


def takeover_seconds(bench: Bench, trackers: int, targets: int) -> float:
    """From the busier node's death until the other runs every tracker, and has caught up."""
    with nodes(bench, 2) as pair:
        def lags(k: int) -> list[float]:
            return gauges(pair.http(k), "lag_records")

        # The load is killed first, since at a fault it would delete its trackers.
        with running([bench.covey, "bench", "--server", pair.addresses, "--seconds", "60",
                      f"--trackers={trackers}", f"--targets={targets}"], bench.work / "bench.log"):
            await_scans(bench, pair.addresses, 180)
        survivor, victim = sorted(range(2), key=lambda k: len(lags(k)))
        start = time.perf_counter()
        pair.nodes[victim].stop(signal.SIGKILL)
        wait_until(lambda: lags(survivor) == [0] * trackers, "the takeover")
        return time.perf_counter() - start


def cpu_seconds(*processes: "subprocess.Popen[bytes]") -> float:
    ticks = (Path(f"/proc/{process.pid}/stat").read_text().split()[13:15] for process in processes)
    return sum(int(user) + int(system) for user, system in ticks) / os.sysconf("SC_CLK_TCK")


def resident_mb(*processes: "subprocess.Popen[bytes]") -> float:
    pages = (Path(f"/proc/{process.pid}/statm").read_text().split()[1] for process in processes)
    return sum(map(int, pages)) * os.sysconf("SC_PAGESIZE") / 1e6


def report_load(bench: Bench, address: str, flags: str,
                parts: "dict[str, list[subprocess.Popen[bytes]]]") -> None:
    """Processor time is taken over ten seconds in the middle, without the trackers' creation."""
    with subprocess.Popen([bench.covey, "bench", "--server", address, "--seconds", "20",
                           *flags.split()], stdout=subprocess.PIPE, text=True) as load:
        await_scans(bench, address, 30)
        before = {name: cpu_seconds(*processes) for name, processes in parts.items()}
        time.sleep(10)
        for name, processes in parts.items():
            bench.report(f"    {name}", (cpu_seconds(*processes) - before[name]) / 10, "cores")
            bench.report("      memory", resident_mb(*processes), "MB")
        figures = figures_of(load.communicate()[0])
    bench.report("    tracked", figures["tracked_scans_per_second"], "scans/s")
    for name in ("ack_ms_p50", "update_ms_p50", "update_ms_p99"):
        bench.report(f"    {name}", figures[name], "ms")
    bench.report("    kept up", load.returncode == 0, "")


def cluster(bench: Bench) -> None:
    """The same loads on a single server, and on three brokers with one node and with two."""
    data, log = bench.work / "data", bench.work / "server.log"
    for flags in ("--targets 10", "--trackers 50 --targets 10", "--trackers 10 --targets 1000"):
        print(f"  {flags}\n    single server")
        with running([bench.build / "bin/covey-server", "--listen", "127.0.0.1:0", "--data", data],
                     log) as single:
            report_load(bench, await_match(log, LISTENING), flags, {"server": [single]})
        shutil.rmtree(data)
        for count in (1, 2):
            print("    one node" if count == 1 else "    two nodes")
            with nodes(bench, count) as started:
                report_load(bench, started.addresses, flags,
                            {"nodes": [node.process for node in started.nodes],
                             "brokers": [broker.process for broker in started.brokers]})
