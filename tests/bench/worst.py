"""Scenes far outside their model: swarm-1000, with more measurements for a while."""

import random
import shutil
import subprocess
from collections.abc import Callable
from itertools import groupby
from pathlib import Path

from measure import Bench, figures_of, run

HALF_WIDTH = 3562
START, RECOVERED = 2.0, 8.0
Point = tuple[float, float]


def time_of(row: str) -> float:
    return float(row.partition(",")[0])


def disturbed(calm: Path, folder: Path, seconds: float, extra: Callable[[], list[Point]]) -> Path:
    shutil.copytree(calm, folder)
    header, *rows = (calm / "scans.csv").read_text().splitlines(keepends=True)
    with (folder / "scans.csv").open("w") as scans:
        scans.write(header)
        for time, own in groupby(rows, time_of):
            scans.writelines(own)
            if START <= time < START + seconds:
                scans.writelines(f"{time},camera,{x:.3f},{y:.3f}\n" for x, y in extra())
    return folder


def late_error(bench: Bench, scene: Path, name: str) -> tuple[float, str]:
    """The OSPA at the end of the run, and the warnings."""
    estimates, late = bench.work / "worst.csv", bench.work / "late.csv"
    tracked = subprocess.run([bench.covey, "track", scene / "scans.csv", "--filter", name,
                              "--pipeline", scene / "pipeline.yaml", "--out", estimates],
                             check=True, stderr=subprocess.PIPE, text=True)
    truth = bench.work / "late-truth.csv"
    for whole, part in ((estimates, late), (scene / "truth.csv", truth)):
        header, *rows = whole.read_text().splitlines(keepends=True)
        part.write_text(header + "".join(row for row in rows if time_of(row) >= RECOVERED))
    score = run([bench.covey, "score", late, "--truth", truth, "--cutoff", "10"])
    return figures_of(score.output)["ospa"], tracked.stderr


def worst(bench: Bench) -> None:
    """A thousand targets in one gate for 2 s, and a hundred times the clutter for 0.5 s."""
    draws = random.Random(1)
    calm = bench.scene("swarm-1000")
    scenes = {
        "pile-up": disturbed(calm, bench.work / "pile-up", 2, lambda: [
            (draws.gauss(0, 2), draws.gauss(0, 2)) for _ in range(1000)]),
        "burst": disturbed(calm, bench.work / "burst", 0.5, lambda: [
            (draws.uniform(-HALF_WIDTH, HALF_WIDTH), draws.uniform(-HALF_WIDTH, HALF_WIDTH))
            for _ in range(99_000)])}
    for name in ("mixture-pmb", "gm-phd"):
        usual, _ = late_error(bench, calm, name)
        for kind, scene in scenes.items():
            timed = run([bench.build / "tests/time_filter", scene, "simd", "1",
                         f"filter.type={name}"])
            error, warnings = late_error(bench, scene, name)
            print(f"  {name}, {kind}")
            bench.report("  longest scan", 1000 * float(timed.output.split()[2]), "ms")
            bench.report("  peak memory", timed.megabytes, "MB")
            bench.report("  caps reported", warnings.count(" crowded "), "", at_least=1)
            bench.report("  OSPA of the last 2 s, against the calm run's", error / usual, "times",
                         at_most=1.1)
