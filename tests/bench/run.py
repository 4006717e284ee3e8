"""Runs the benchmarks: run.py BUILD [NAME...]. Every ratio is taken within one run."""

import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from accuracy import accuracy, honesty, tuning
from findings import write_page
from measure import BASELINE_TOOLS, REPEATS, Bench, run
from unattended import faults, soak

HERE = Path(__file__).resolve().parent


def kernels(bench: Bench) -> None:
    """tombp-smc with SIMD kernels against their scalar twins, 1,000 particles a track."""
    scene = bench.scene("crossing-hard")
    pairs = [[bench.filter_ms(scene, "filter.type=tombp-smc", kernels=kind)
              for kind in ("simd", "scalar")] for _ in range(REPEATS)]
    simd, scalar = (min(times) for times in zip(*pairs))
    bench.report("SIMD", simd, "ms/scan")
    bench.report("scalar", scalar, "ms/scan")
    bench.report("speed-up", scalar / simd, "times", at_least=5)


def swarm(bench: Bench) -> None:
    """tombp on swarm-10000 and one thread, against a numpy implementation of the same filter."""
    scene = bench.scene("swarm-10000")
    outputs = [bench.work / "filtered.csv", bench.work / "smoothed.csv"]
    alone, smoothing = (
        min(bench.filter_ms(scene, "filter.type=tombp", f"smoother.lag={lag}")
            for _ in range(REPEATS)) for lag in (0, 5))
    tracked = min((run([bench.covey, "track", scene / "scans.csv", "--filter", "tombp",
                        "--pipeline", scene / "pipeline.yaml", "--threads", "1",
                        "--out", outputs[0], "--smoothed", outputs[1]]) for _ in range(REPEATS)),
                  key=lambda timed: timed.seconds)
    bench.report("filter alone", alone, "ms/scan")
    bench.report("filter and smoother", smoothing, "ms/scan")
    bench.report("file to files", tracked.seconds, "s")
    bench.report("peak memory", tracked.megabytes, "MB", at_most=500)
    if not (BASELINE_TOOLS / "baseline.py").exists():
        print("  baseline skipped: set COVEY_BASELINE to the folder that holds baseline.py")
        return
    baselines = [run([sys.executable, "-B", HERE / "time_baseline.py", BASELINE_TOOLS, scene,
                      *outputs]) for _ in range(REPEATS)]
    their_filter = min(float(timed.output) for timed in baselines)
    their_whole = min(timed.seconds for timed in baselines)
    bench.report("baseline.py, filter alone", their_filter, "ms/scan")
    bench.report("baseline.py, file to files", their_whole, "s")
    bench.report("speed-up, filter alone", their_filter / alone, "times", at_least=10)
    bench.report("speed-up, file to files", their_whole / tracked.seconds, "times", at_least=10)


def default(bench: Bench) -> None:
    """What the default filter costs beside tombp, on swarm-10000 and one thread."""
    scene = bench.scene("swarm-10000")
    for what, lag in (("filter alone", 0), ("filter and smoother", 5)):
        pairs = [[bench.filter_ms(scene, f"smoother.lag={lag}", f"filter.type={name}")
                  for name in ("mixture-pmb", "tombp")] for _ in range(REPEATS)]
        own, tombp = (min(times) for times in zip(*pairs))
        bench.report(f"{what}, at {own:.3g} ms a scan", own / tombp, "times", at_most=1.5)


def particles(bench: Bench) -> None:
    """What ten times the particles costs each particle filter and the PHD smoother."""
    scene = bench.scene("smoothing")
    cases = [("tombp-smc", 1000), ("smc-cbmb", 1000), ("gmp-phd", 1000), ("gmp-cphd", 1000),
             ("smc-phd", 20_000), ("smc-cphd", 20_000), ("aux-phd", 20_000),
             ("marginal-phd", 20_000), ("marginal-aux-phd", 20_000),
             ("smc-phd smoother.type=phd", 3000)]
    for words, count in cases:
        settings = f"filter.type={words}".split()
        few, many = (min(bench.filter_ms(scene, *settings, f"filter.particles={n}")
                         for _ in range(REPEATS)) for n in (count, 10 * count))
        bench.report(f"{words}, from {count:,} at {few:.2g} ms", many / few, "times", at_most=15)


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
    kernels, swarm, default, particles, filters, accuracy, tuning, honesty, faults, soak]


def main() -> int:
    by_name = {benchmark.__name__: benchmark for benchmark in (*BENCHMARKS, findings)}
    names = sys.argv[2:] or [benchmark.__name__ for benchmark in BENCHMARKS]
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
