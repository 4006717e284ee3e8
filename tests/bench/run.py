"""Runs the benchmarks: run.py BUILD [NAME...]. Every ratio is taken within one run."""

import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from accuracy import accuracy, honesty, tuning, unaided
from alerts import events
from analysis import history, python, whole
from clustered import cluster, failover
from findings import write_page
from hostile_clients import hostile
from measure import Bench, run
from reading import reading
from sensors import sensors
from serving import latency, load, plots, storage, throughput
from speed import ageing, growth, kernels, particles, scale, small, swarm
from unattended import faults, soak
from worst import worst

HERE = Path(__file__).resolve().parent


def filters(bench: Bench) -> None:
    """Error and time of every filter at its defaults, on the same 50 runs."""
    names = ("mixture-pmb tombp tombp-smc gm-phd gm-cphd gmp-phd gmp-cphd smc-phd smc-cphd "
             "smc-cbmb aux-phd marginal-phd marginal-aux-phd").split()
    print(run([bench.covey, "compare", "crossing-hard", *names, "--runs", "50",
               "--threads", "1"]).output)


def findings(bench: Bench) -> None:
    """Repeats the papers' experiments, and rewrites docs/findings.md. Runs only when named."""
    write_page(bench.covey, bench.work, HERE.parents[1] / "docs")


BENCHMARKS: list[Callable[[Bench], None]] = [
    swarm, sensors, scale, ageing, kernels, growth, small, particles, worst, reading, events,
    latency, load, throughput, storage, plots, history, python, filters, accuracy, whole, tuning,
    unaided, honesty, faults, hostile, soak, cluster, failover]


def main() -> int:
    by_name = {benchmark.__name__: benchmark for benchmark in (*BENCHMARKS, findings)}
    names = list(dict.fromkeys(sys.argv[2:])) or [benchmark.__name__ for benchmark in BENCHMARKS]
    if unknown := [name for name in names if name not in by_name]:
        sys.exit(f"no benchmark {unknown[0]!r}; there are {', '.join(by_name)}")
    with tempfile.TemporaryDirectory() as work:
        bench = Bench(Path(sys.argv[1]).resolve(), Path(work))
        for name in names:
            print(f"{name}: {by_name[name].__doc__}", flush=True)
            by_name[name](bench)
    return 1 if bench.missed else 0


if __name__ == "__main__":
    sys.exit(main())
