"""Scenes in which targets come and go, for comparing the outputs of a tracker."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

REACH = 5000


@dataclass(frozen=True)
class Traffic:
    scans: Path
    pipeline: Path
    truth: Path


def write_traffic(folder: Path, rotating: bool, count: int = 12, seconds: int = 60) -> Traffic:
    """Two sensors, whose times often coincide. A tag names the target, and counts its plots.

    Rotating, they give a scan for each plot. Otherwise the second sees only the east.
    """
    rng = np.random.default_rng(1)
    start = rng.uniform(-0.55, 0.55, (count, 2)) @ [REACH, 1j * REACH]
    velocity = rng.uniform(5, 15, count) * np.exp(2j * np.pi * rng.random(count))
    born = np.where(np.arange(count) % 4 == 1, rng.uniform(0, seconds / 2, count), 0)
    dies = np.where(np.arange(count) % 4 == 2, rng.uniform(seconds / 4, seconds / 2, count), np.inf)

    rows: list[tuple[float, str, float, float, str]] = []
    for name, period in (("north", 2), ("south", 3)):
        for first in range(0, seconds, period):
            places = np.append(start + velocity * first,
                               0.7 * REACH * rng.uniform(-1, 1, (rng.poisson(1), 2)) @ [1, 1j])
            share = np.arctan2(places.real, places.imag) / (2 * np.pi) % 1
            times = np.round(first + rotating * period * share, 1 if count < 50 else 4)
            places[:count] = start + velocity * times[:count]
            seen = rng.random(len(places)) < 0.9
            seen[:count] &= (born <= times[:count]) & (times[:count] < dies)
            if name == "south" and not rotating:
                seen &= places.real > 30
            places += rng.normal(0, 5, (len(places), 2)) @ [1, 1j]
            rows += [(times[k], name, places[k].real, places[k].imag,
                      f"boat {k}.{first}" if k < count else "") for k in np.flatnonzero(seen)]

    sensors = [{"name": name, "model": "position", "noise_std": {"x": 5, "y": 5},
                "detection_probability": 0.9, "clutter": {"rate": 1},
                "field_of_view": {"range": [0, REACH]}} for name in ("north", "south")]
    if rotating:
        sensors[0]["rotation_period"], sensors[1]["rotation_period"] = 2, 3
    else:
        sensors[1]["field_of_view"] = {"range": [0, REACH], "bearing_deg": [0, 180]}
    region = {"x": [-REACH, REACH], "y": [-REACH, REACH]}
    traffic = Traffic(folder / "scans.csv", folder / "pipeline.yaml", folder / "truth.csv")
    traffic.pipeline.write_text(json.dumps({
        "motion": {"acceleration_density": 0.5}, "sensors": sensors,
        "birth": {"rate": count / 100, "initial_count": count, "velocity_std": 10,
                  "region": region},
        "origin": {"latitude": 50, "longitude": -1}}))
    scans = pd.DataFrame(rows, columns=["time", "sensor", "x", "y", "tag"])
    scans.sort_values(["time", "sensor"], kind="stable").to_csv(traffic.scans, index=False)
    truth = [(time, k, place.real, place.imag) for time in range(seconds)
             for k, place in enumerate(start + velocity * time) if born[k] <= time < dies[k]]
    pd.DataFrame(truth, columns=["time", "id", "x", "y"]).to_csv(traffic.truth, index=False)
    return traffic
