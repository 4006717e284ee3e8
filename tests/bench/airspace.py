"""A simulated airspace under five rotating radars, whose plots each have their own time."""

import json
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

SQUARE_METRES_PER_AIRCRAFT = 1.8e8
RANGE_STD, DETECTION_PROBABILITY = 30, 0.95
# Each radar's place, in half widths of the airspace east and north, and its rotation period.
RADARS = {"centre": (0j, 4.0), "north-east": (0.6 + 0.6j, 4.8), "north-west": (-0.6 + 0.6j, 5.0),
          "south-west": (-0.6 - 0.6j, 6.0), "south-east": (0.6 - 0.6j, 8.0)}


def turns_from_north(offset: NDArray[np.complex128]) -> NDArray[np.float64]:
    return np.asarray(np.arctan2(offset.real, offset.imag) / (2 * np.pi) % 1)


def write_airspace(folder: Path, aircraft: int, seconds: float) -> None:
    """Writes scans.csv and pipeline.yaml. A quarter of the aircraft circle at 1.5 deg/s."""
    random = np.random.default_rng(1)
    half = (aircraft * SQUARE_METRES_PER_AIRCRAFT) ** 0.5 / 2
    reach, bearing_std, clutter = half * 5 / 3, 150 / half, aircraft / 100
    start = random.uniform(-half, half, aircraft) + 1j * random.uniform(-half, half, aircraft)
    velocity = random.uniform(120, 250, aircraft) * np.exp(2j * np.pi * random.random(aircraft))
    turn = 1j * random.choice(np.radians([-1.5, 1.5, *[1e-6] * 6]), aircraft)

    plots: list[tuple[float, str, float, float]] = []
    for name, (place, period) in RADARS.items():
        phase = turns_from_north(start - place * half)
        for rotation in range(int(seconds / period) + 1):
            for _ in range(2):  # The beam meets each aircraft where it then is.
                time = (rotation + phase) * period
                offset = start + velocity * np.expm1(turn * time) / turn - place * half
                phase += (turns_from_north(offset) - phase + 0.5) % 1 - 0.5
            seen = (abs(offset) < reach) & (random.random(aircraft) < DETECTION_PROBABILITY)
            ranges = abs(abs(offset) + random.normal(0, RANGE_STD, aircraft))
            bearings = random.normal(2 * np.pi * turns_from_north(offset), bearing_std)
            plots += [(t, name, r, b) for t, r, b in zip(time[seen], ranges[seen], bearings[seen])]
            plots += [((rotation + share) * period, name, reach * area ** 0.5, 2 * np.pi * share)
                      for share, area in random.random((random.poisson(clutter), 2))]

    folder.mkdir()
    with (folder / "scans.csv").open("w") as file:
        file.write("time,sensor,range,bearing\n")
        file.writelines(f"{t:.6f},{name},{r:.1f},{b:.7f}\n" for t, name, r, b in sorted(plots)
                        if 0 <= t < seconds)
    side = [-half - 30e3, half + 30e3]
    (folder / "pipeline.yaml").write_text(json.dumps({
        "motion": {"acceleration_density": 50}, "survival_probability": 0.999,
        "birth": {"rate": aircraft / 2500, "initial_count": aircraft, "velocity_std": 150,
                  "region": {"x": side, "y": side}},
        "sensors": [{"name": name, "model": "range_bearing", "rotation_period": period,
                     "position": {"x": place.real * half, "y": place.imag * half},
                     "noise_std": {"range": RANGE_STD, "bearing": bearing_std},
                     "detection_probability": DETECTION_PROBABILITY,
                     "field_of_view": {"range": [0, reach]}, "clutter": {"rate": clutter}}
                    for name, (place, period) in RADARS.items()],
        "output": {"tracks": "changed"}}))
