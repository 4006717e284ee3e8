import math
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from findings.lab import Finding, Lab, read_rows, section

RUNS = 200
COLLAPSE_RUNS = 1000
FILTERS = ("gmp-phd", "gmp-cphd")
SETTINGS = ("filter.particles=100", "filter.max_tracks=100", "filter.prune_threshold=1e-5")
# A hundredth of the sensor's range noise.
COLLAPSED_METRES = 0.15


def thinnest_estimate(lab: Lab, seed: int) -> float:
    """The least standard deviation, in any direction, of any position reported in one run."""
    scene = lab.work / f"turning-{seed}"
    covey = str(lab.covey)
    subprocess.run([covey, "simulate", "turning", str(scene), "--seed", str(seed)], check=True,
                   stderr=subprocess.DEVNULL)
    least = math.inf
    for name in FILTERS:
        subprocess.run(
            [covey, "track", "scans.csv", "--pipeline", "pipeline.yaml", "--filter", name,
             "--seed", str(seed), "--threads", "1", "--out", "out.csv",
             *(word for setting in SETTINGS for word in ("--set", setting))],
            cwd=scene, check=True, stderr=subprocess.DEVNULL)
        for row in read_rows(scene / "out.csv"):
            xx, yy, xy = (float(row[column]) for column in ("var_x", "var_y", "cov_xy"))
            variance = (xx + yy) / 2 - math.hypot((xx - yy) / 2, xy)
            least = min(least, variance if variance > 0 else 0)  # Not a number counts as 0 too.
    for file in scene.iterdir():
        file.unlink()
    return math.sqrt(least)


def repeat(lab: Lab) -> str:
    result = lab.compare("turning", {name: " ".join((name, *SETTINGS)) for name in FILTERS}, RUNS)
    with lab.figure("clark", ["Reported targets", "Their standard deviation"]) as panels:
        for name in FILTERS:
            panels[0].plot(result.curve(name, "count"), label=name)
            panels[1].plot(result.curve(name, "count_std"), label=name)
        result.plot_true_count(panels[0])
        panels[1].set_ylim(bottom=0)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        thinnest = list(pool.map(partial(thinnest_estimate, lab), range(1, COLLAPSE_RUNS + 1)))

    phd, cphd = (result.average(name, "count_std") for name in FILTERS)
    collapsed = sum(metres < COLLAPSED_METRES for metres in thinnest)
    return section(
        "Clark, Vo and Vo", "clark",
        f"""*Gaussian Particle Implementations of Probability Hypothesis Density Filters.*
        `turning`, {RUNS} runs. `gmp-phd` and `gmp-cphd` with 100 particles a component, which round
        up to 112, at most 100 tracks, and pruning at 1e-5.""",
        [Finding("GMP-CPHD's count is steadier than GMP-PHD's",
                 f"Its standard deviation is {cphd:.2f} against {phd:.2f}", cphd < phd)],
        f"""The paper's covariances now and then collapse. Covey's did so in {collapsed} of
        {COLLAPSE_RUNS:,} runs of both filters, where a collapse is a reported position thinner than
        {COLLAPSED_METRES} m in any direction. The thinnest was {min(thinnest):.1f} m. The Kalman
        posterior stood in {result.average('gmp-phd', 'fallbacks'):.1f} times a scan.""")
