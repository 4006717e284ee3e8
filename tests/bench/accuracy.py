"""How accurate and how honest the default filter is, and how well covey fits a pipeline."""

import csv
import json
import random
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from measure import BASELINE_TOOLS, Bench, run
from scipy.optimize import linear_sum_assignment  # type: ignore[import]

# With the cut-off and order of each.
SCENES = {"linear": (2, 1), "turning": (200, 1), "smoothing": (100, 1), "dropouts": (100, 1),
          "crossing-easy": (20, 1), "crossing-hard": (20, 1), "polar-10": (100, 2),
          "polar-40": (100, 2), "manoeuvre-10": (100, 2), "manoeuvre-40": (100, 2),
          "fusion": (100, 1), "swarm-100": (10, 1)}
# In the others targets fly more smoothly than the pipeline says, or are scripted.
TRUE_TO_MODEL = ["linear", "crossing-easy", "crossing-hard", "polar-10", "polar-40", "fusion",
                 "swarm-100"]


def track(bench: Bench, scene: Path, pipeline: Path) -> list[Path]:
    outputs = [bench.work / "filtered.csv", bench.work / "smoothed.csv"]
    run([bench.covey, "track", scene / "scans.csv", "--pipeline", pipeline, "--out", outputs[0],
         "--smoothed", outputs[1]], quiet=True)
    return outputs


def ospa(bench: Bench, name: str, scene: Path, estimates: Path) -> float:
    cutoff, order = SCENES[name]
    score = run([bench.covey, "score", estimates, "--truth", scene / "truth.csv", "--scans",
                 scene / "scans.csv", f"--cutoff={cutoff}", f"--order={order}"]).output
    return float(dict(line.split() for line in score.splitlines())["ospa"])


def accuracy(bench: Bench) -> None:
    """Mean OSPA of the default filter, filtered and smoothed, over seeds 1 to 10."""
    simulator = BASELINE_TOOLS / "scenarios.py"
    if not simulator.exists():
        print("  on covey's own runs: set COVEY_BASELINE for those of the other trackers")
    for name in SCENES:
        errors = []
        for seed in range(1, 2 if "swarm" in name else 11):
            scene = bench.work / "independent" if simulator.exists() else bench.scene(name, seed)
            if simulator.exists():
                run([sys.executable, "-B", simulator, name, scene, str(seed)])
            errors.append([ospa(bench, name, scene, file)
                           for file in track(bench, scene, scene / "pipeline.yaml")])
        filtered, smoothed = np.mean(errors, axis=0)
        print(f"  {name:16}{filtered:8.3g}{smoothed:8.3g}", flush=True)


def spoil(pipeline: dict[str, Any], draw: random.Random) -> None:
    """Each value goes the whole way wrong, up or down."""
    def factor(most: float) -> float:
        return draw.choice([most, 1 / most])

    motion = factor(20)
    for mode in pipeline["motion"].get("modes", [pipeline["motion"]]):
        for key in {"acceleration_density", "acceleration_std"} & set(mode):
            mode[key] *= motion
        for term in mode.get("state_std", {}):
            mode["state_std"][term] *= motion
    for sensor in pipeline["sensors"]:
        sensor["clutter"]["rate"] *= factor(10)
        for term in sensor["noise_std"]:
            sensor["noise_std"][term] *= factor(3) if term != "y" else 1
        if "y" in sensor["noise_std"]:
            sensor["noise_std"]["y"] = sensor["noise_std"]["x"]


def tuning(bench: Bench) -> None:
    """OSPA over the true model's, from noises 3, process noise 20 and clutter 10 times wrong."""
    wrong, tuned = bench.work / "wrong.yaml", bench.work / "tuned.yaml"
    for name in SCENES:
        totals = np.zeros(3)
        for seed in range(1, 3 if name.startswith("swarm") else 5):
            scene = bench.scene(name, seed)
            pipeline = yaml.safe_load((scene / "pipeline.yaml").read_text())
            spoil(pipeline, random.Random(f"{name} {seed}"))
            wrong.write_text(yaml.safe_dump(pipeline))
            run([bench.covey, "tune", scene / "scans.csv", "--pipeline", wrong, "--out", tuned],
                quiet=True)
            totals += [ospa(bench, name, scene, track(bench, scene, file)[0])
                       for file in (scene / "pipeline.yaml", wrong, tuned)]
        bench.report(f"{name}, {totals[1] / totals[0]:.2f} before", totals[2] / totals[0], "times",
                     at_most=1.1)


def with_uniform_births(scene: Path, pipeline: dict[str, Any]) -> dict[str, Any]:
    """Over all that is measured, as a newcomer who knew all else would have them."""
    if components := pipeline["birth"].pop("components", None):
        truth = np.vstack(list(sets_of(scene / "truth.csv", "x", "y", "vx", "vy").values()))
        view = pipeline["sensors"][0].get("field_of_view", {})
        reach = view.get("range", [0, 1.2 * float(np.abs(truth[:, :2]).max())])[1]
        pipeline["birth"] |= {
            "rate": sum(component["rate"] for component in components),
            "region": {axis: view.get(axis, [-reach, reach]) for axis in "xy"},
            "velocity_std": float(np.sqrt(np.mean(truth[:, 2:] ** 2)))}
        if turns := components[0]["std"].get("turn_rate"):
            pipeline["birth"]["turn_rate_std"] = turns
    return pipeline


def unaided(bench: Bench) -> None:
    """OSPA with no pipeline but the sensors' places, over the true one's with uniform births."""
    known, out = bench.work / "known.yaml", bench.work / "unaided.csv"
    for name in SCENES:
        totals = np.zeros(2)
        for seed in range(11, 12 if name.startswith("swarm") else 14):
            scene = bench.scene(name, seed)
            pipeline = yaml.safe_load((scene / "pipeline.yaml").read_text())
            known.write_text(yaml.safe_dump(with_uniform_births(scene, pipeline)))
            places = [f"--set=sensors.{sensor['name']}.position={json.dumps(sensor['position'])}"
                      for sensor in pipeline["sensors"] if "position" in sensor]
            run([bench.covey, "track", scene / "scans.csv", "--out", out, *places], quiet=True)
            totals += [ospa(bench, name, scene, file)
                       for file in (out, track(bench, scene, known)[0])]
        bench.report(name, totals[0] / totals[1], "times", at_most=1.15)


def sets_of(file: Path, *columns: str) -> dict[float, Any]:
    rows = defaultdict(list)
    for row in csv.DictReader(file.read_text().splitlines()):
        if row["x"]:
            rows[float(row["time"])].append([float(row[column]) for column in columns])
    return {time: np.array(values) for time, values in rows.items()}


def judge(estimates: Path, truth: Path, cutoff: float) -> list[tuple[float, float]]:
    """Each estimate's existence and squared Mahalanobis error, which is infinite if it is false."""
    real = sets_of(truth, "x", "y")
    verdicts: list[tuple[float, float]] = []
    columns = ("x", "y", "existence", "var_x", "var_y", "cov_xy")
    for time, found in sets_of(estimates, *columns).items():
        dx, dy = (real.get(time, np.zeros((0, 2)))[None] - found[:, None, :2]).transpose(2, 0, 1)
        existence, xx, yy, xy = found[:, 2:, None].transpose(1, 0, 2)
        squared = (yy * dx**2 - 2 * xy * dx * dy + xx * dy**2) / (xx * yy - xy**2)
        is_near = (np.hypot(dx, dy) < cutoff) | (squared < 14)
        # The likeliest pairing, or else a wide and doubtful track would take a sure one's target.
        cost = squared / 2 + np.log(xx * yy - xy**2) / 2 - np.log(existence / (1.001 - existence))
        errors: Any = np.full(len(found), np.inf)
        for i, j in zip(*linear_sum_assignment(np.where(is_near, cost, 1e6))):
            errors[i] = squared[i, j] if is_near[i, j] else np.inf
        verdicts += zip(existence[:, 0], errors)
    return verdicts


def verdicts_on(bench: Bench, scenes: list[Path], cutoff: float) -> dict[str, Any]:
    verdicts: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for scene in scenes:
        for file in track(bench, scene, scene / "pipeline.yaml"):
            verdicts[file.stem] += judge(file, scene / "truth.csv", cutoff)
    return {output: np.array(found) for output, found in verdicts.items()}


def drawn_scene(bench: Bench) -> Path:
    """Its births and deaths are drawn from its pipeline, while the scenarios script theirs."""
    folder, draw = bench.work / "drawn", np.random.default_rng(1)
    folder.mkdir(exist_ok=True)
    (folder / "pipeline.yaml").write_text("""
        motion: {acceleration_std: 0.3}
        survival_probability: 0.96
        birth: {rate: 0.5, region: {x: [-500, 500], y: [-500, 500]}, velocity_std: 4}
        sensors: [{name: eye, model: position, noise_std: {x: 3, y: 3}, detection_probability: 0.8,
                   field_of_view: {x: [-2000, 2000], y: [-2000, 2000]}, clutter: {rate: 150}}]""")
    states = np.zeros((0, 4))
    scans, truth = ["time,x,y"], ["time,x,y"]
    for time in range(1500):
        states = states[draw.random(len(states)) < 0.96]
        push = draw.normal(0, 0.3, (len(states), 2))
        states += np.hstack([states[:, 2:] + push / 2, push])
        born = (draw.poisson(0.5), 2)
        states = np.vstack([states, np.hstack([draw.uniform(-500, 500, born),
                                               draw.normal(0, 4, born)])])
        seen = states[draw.random(len(states)) < 0.8, :2]
        false = draw.uniform(-2000, 2000, (draw.poisson(150), 2))
        scans += [f"{time},{x},{y}" for x, y in np.vstack([draw.normal(seen, 3), false])]
        truth += [f"{time},{x},{y}" for x, y in states[:, :2]]
    (folder / "scans.csv").write_text("\n".join(scans))
    (folder / "truth.csv").write_text("\n".join(truth))
    return folder


def honesty(bench: Bench) -> None:
    """How often the 95 % ellipse holds the truth, and tracks of existence 0.7 to 0.9 are real."""
    for name in TRUE_TO_MODEL:
        scenes = [bench.scene(name, seed) for seed in range(1, 3 if "swarm" in name else 11)]
        for output, found in verdicts_on(bench, scenes, SCENES[name][0]).items():
            errors = found[np.isfinite(found[:, 1]), 1]
            held = float(np.mean(errors < -2 * np.log(0.05)))
            bench.report(f"{name}, {output}", 100 * held, "%", at_least=92, at_most=98)
    for output, found in verdicts_on(bench, [drawn_scene(bench)], 20).items():
        existence, errors = found[abs(found[:, 0] - 0.8) < 0.1].T
        bench.report(f"{len(errors)} {output} of mean existence {existence.mean():.2f} are real",
                     100 * float(np.isfinite(errors).mean()), "%", at_least=75, at_most=86)
