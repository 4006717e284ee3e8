"""Holds varied pipelines to the outputs that were recorded for them.

A move of code must leave these as they are. A change of behaviour records them anew, in a commit
of its own: `python3 outputs_test.py COVEY`. Filters that draw particles are left out, since their
draws differ between instruction sets.
"""

import csv
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

FIXTURES = Path(__file__).resolve().parents[2] / "fixtures/recorded"
STRETCHES = 8

CASES = {
    "crossing": ("crossing-hard",),
    "births_from_components": ("linear",),
    "turning_unscented": ("turning", "filter.linearization=unscented"),
    "modes": ("manoeuvre-10",),
    "fades": ("polar-10", "sensors[0].fading.probability=0.05"),
    "modes_and_fades": ("manoeuvre-40", "sensors[0].fading.probability=0.02"),
    "learning": ("fusion", "learn={clutter: true, detection: true, bias: true}"),
    "recycling": ("swarm-600",),
    "long_lag": ("dropouts", "smoother.lag=20"),
    "tombp": ("crossing-easy", "filter.type=tombp"),
    "tombp_rotating": ("polar-10", "filter.type=tombp", "sensors[0].rotation_period=1"),
    "gm_phd": ("smoothing", "filter.type=gm-phd"),
    "gm_cphd_modes": ("manoeuvre-10", "filter.type=gm-cphd"),
}


def digest(file):
    """The number of rows and the sum of each column, over each of a few stretches of the file."""
    with open(file) as text:
        rows = [[float(cell) for cell in row[:-1]] for row in list(csv.reader(text))[1:]]
    parts = [rows[len(rows) * k // STRETCHES:len(rows) * (k + 1) // STRETCHES]
             for k in range(STRETCHES)]
    return [[len(part), *map(sum, zip(*part))] for part in parts]


def outputs(covey, name, folder):
    scenario, *settings = CASES[name]
    subprocess.run([covey, "simulate", scenario, folder], check=True, capture_output=True)
    subprocess.run([covey, "track", "scans.csv", "--pipeline", "pipeline.yaml",
                    "--out", "filtered.csv", "--smoothed", "smoothed.csv",
                    *(word for setting in settings for word in ("--set", setting))],
                   check=True, capture_output=True, cwd=folder)
    return digest(folder / "filtered.csv") + digest(folder / "smoothed.csv")


@pytest.mark.parametrize("name", CASES)
def test_outputs_are_those_recorded(name, tmp_path):
    from programs import BUILD
    with open(FIXTURES / f"{name}.csv") as text:
        recorded = [list(map(float, row)) for row in csv.reader(text)]
    for made, expected in zip(outputs(BUILD / "bin/covey", name, tmp_path), recorded, strict=True):
        assert made == pytest.approx(expected, rel=1e-8, abs=1e-6)


if __name__ == "__main__":
    for case in CASES:
        with tempfile.TemporaryDirectory() as scratch, open(FIXTURES / f"{case}.csv", "w") as out:
            for line in outputs(Path(sys.argv[1]).resolve(), case, Path(scratch)):
                print(*(f"{value:.12g}" for value in line), sep=",", file=out)
