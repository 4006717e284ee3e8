"""Runs the benchmarks: run.py BUILD [NAME...]. Every ratio is taken within one run."""

import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from measure import REPEATS, Bench, run

HERE = Path(__file__).resolve().parent
BASELINE_TOOLS = Path(os.environ.get("COVEY_BASELINE", HERE.parents[2] / "shared/tools"))


def kernels(bench: Bench) -> None:
    """tombp-smc with SIMD kernels against their scalar twins, 1,000 particles a track."""
    scene = bench.scene("crossing-hard")
    pairs = [[bench.filter_ms(scene, "filter.type=tombp-smc", kernels=kind)
              for kind in ("simd", "scalar")] for _ in range(REPEATS)]
    simd, scalar = map(min, zip(*pairs))
    bench.report("SIMD", simd, "ms/scan")
    bench.report("scalar", scalar, "ms/scan")
    bench.report("speed-up", scalar / simd, "times", at_least=5)


def swarm(bench: Bench) -> None:
    """tombp on swarm-10000 and one thread, against a numpy implementation of the same filter."""
    scene = bench.scene("swarm-10000")
    ours = min(bench.filter_ms(scene, "filter.type=tombp") for _ in range(REPEATS))
    tracked = min((run([bench.covey, "track", scene / "scans.csv", "--filter", "tombp",
                        "--pipeline", scene / "pipeline.yaml", "--threads", "1",
                        "--out", bench.work / "out.csv"]) for _ in range(REPEATS)),
                  key=lambda timed: timed.seconds)
    bench.report("filter and smoother", ours, "ms/scan")
    bench.report("covey track, file to file", tracked.seconds, "s")
    bench.report("covey track, peak memory", tracked.megabytes, "MB", at_most=500)
    if not (BASELINE_TOOLS / "baseline.py").exists():
        print("  baseline skipped: set COVEY_BASELINE to the folder that holds baseline.py")
        return
    baselines = [run([sys.executable, "-B", HERE / "time_baseline.py", BASELINE_TOOLS, scene])
                 for _ in range(REPEATS)]
    theirs = min(1000 * float(seconds) / int(scans)
                 for seconds, scans in (timed.output.split() for timed in baselines))
    bench.report("baseline.py, filter alone", theirs, "ms/scan")
    bench.report("speed-up, without files", theirs / ours, "times", at_least=10)
    bench.report("speed-up, covey reading and writing, baseline.py reading",
                 min(timed.seconds for timed in baselines) / tracked.seconds, "times")


BENCHMARKS: list[Callable[[Bench], None]] = [kernels, swarm]


def main() -> int:
    by_name = {benchmark.__name__: benchmark for benchmark in BENCHMARKS}
    names = sys.argv[2:] or list(by_name)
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
