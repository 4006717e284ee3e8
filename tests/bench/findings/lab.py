"""What the experiments share: comparisons, plots and tables."""

import csv
import math
import os
import subprocess
import tempfile
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean, stdev
from typing import Any, TypeVar

import matplotlib  # type: ignore[import]
from matplotlib.figure import Figure  # type: ignore[import]

PLAIN = "filter.sampling=plain"
Outcome = TypeVar("Outcome")
Rows = list[dict[str, str]]
# Told apart by most people who are colour-blind (Okabe and Ito).
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00"]


@dataclass
class Estimate:
    """A mean, and half the width of its confidence interval."""

    mean: float
    margin: float

    @staticmethod
    def of(values: Sequence[float]) -> "Estimate":
        """For so many that their mean is about normal."""
        return Estimate(fmean(values), 1.96 * stdev(values) / math.sqrt(len(values)))

    def __str__(self) -> str:
        digits = 1 if self.margin >= 0.5 else 2
        return f"{self.mean:.{digits}f} ± {self.margin:.{digits}f}"

    def is_below(self, other: "Estimate") -> bool:
        return self.mean + self.margin < other.mean - other.margin


@dataclass
class Comparison:
    """The two files that `covey compare` writes."""

    summary: Rows
    curves: Rows

    def overall(self, variant: str, column: str = "ospa", output: str = "filtered") -> Estimate:
        row, = (r for r in self.summary if (r["variant"], r["output"]) == (variant, output))
        return Estimate(float(row[column]), float(row[column + "_ci"]))

    def curve(self, variant: str, column: str, output: str = "filtered") -> list[float]:
        return [float(r[column]) for r in self.curves
                if (r["variant"], r["output"]) == (variant, output)]

    def average(self, variant: str, column: str) -> float:
        return fmean(self.curve(variant, column))

    def plot_true_count(self, panel: Any) -> None:
        panel.plot(self.curve(self.summary[0]["variant"], "true_count"), color="black",
                   linewidth=0.8, drawstyle="steps-mid", label="true")


def read_rows(file: Path) -> Rows:
    with open(file, newline="") as text:
        return list(csv.DictReader(text))


@dataclass
class Lab:
    covey: Path
    work: Path
    figures: Path

    def compare(self, scenario: str, variants: dict[str, str], runs: int,
                lag: int = 0) -> Comparison:
        files = self.work / "summary.csv", self.work / "curves.csv"
        subprocess.run(
            [str(self.covey), "compare", scenario, *(f"{k}: {v}" for k, v in variants.items()),
             "--set", f"smoother.lag={lag}", "--runs", str(runs),
             "--threads", str(len(os.sched_getaffinity(0))),
             "--summary", str(files[0]), "--csv", str(files[1])],
            check=True, stdout=subprocess.DEVNULL)
        return Comparison(*map(read_rows, files))

    @staticmethod
    def for_each_seed(run: Callable[[int], Outcome], runs: int) -> list[Outcome]:
        with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
            return list(pool.map(run, range(1, runs + 1)))

    @contextmanager
    def scene(self, scenario: str, seed: int) -> Iterator[Path]:
        """Yields the folder of one simulated run."""
        with tempfile.TemporaryDirectory(dir=self.work) as folder:
            subprocess.run([str(self.covey), "simulate", scenario, folder, "--seed", str(seed)],
                           check=True, stderr=subprocess.DEVNULL)
            yield Path(folder)

    def track(self, scene: Path, variant: str, seed: int) -> Path:
        """The file of filtered estimates. `variant` is a filter, and then its settings."""
        name, *settings = variant.split()
        subprocess.run(
            [str(self.covey), "track", "scans.csv", "--pipeline", "pipeline.yaml", "--filter", name,
             "--seed", str(seed), "--threads", "1", "--out", "out.csv",
             *(word for setting in settings for word in ("--set", setting))],
            cwd=scene, check=True, stderr=subprocess.DEVNULL)
        return scene / "out.csv"

    @contextmanager
    def figure(self, name: str, titles: Sequence[str], columns: int = 2,
               x_label: str = "time (s)") -> Iterator[list[Any]]:
        """Yields a panel for each title, and then saves them as NAME.svg."""
        style = {"svg.fonttype": "none", "svg.hashsalt": name, "font.size": 9,
                 "axes.prop_cycle": matplotlib.cycler(color=COLOURS), "lines.linewidth": 1.3,
                 "axes.spines.top": False, "axes.spines.right": False, "legend.frameon": False}
        with matplotlib.rc_context(style):
            rows = -(-len(titles) // columns)
            figure = Figure(figsize=(9, 2.9 * rows), layout="constrained")
            panels = [figure.add_subplot(rows, columns, i + 1, title=title, xlabel=x_label)
                      for i, title in enumerate(titles)]
            yield panels
            for panel in panels:
                panel.legend(ncol=3 if len(panel.get_legend_handles_labels()[0]) > 4 else 1)
            self.figures.mkdir(exist_ok=True)
            figure.savefig(self.figures / f"{name}.svg", metadata={"Date": None, "Creator": None})


def table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [heading, ["---"] * len(heading), *rows]
    return "".join("| " + " | ".join(map(str, line)) + " |\n" for line in lines)


@dataclass
class Finding:
    paper: str
    covey: str
    holds: bool


def section(title: str, name: str, method: str, findings: Sequence[Finding], *notes: str) -> str:
    """`notes` are paragraphs or tables."""
    verdicts = table(["The paper finds", "Covey measures", "Reproduced"],
                     [(f.paper, f.covey, "yes" if f.holds else "**no**") for f in findings])
    blocks = [f"## {title}\n", method, verdicts, f"![The plots for {title}](findings/{name}.svg)\n",
              *notes]
    return "\n".join(block if block[0] in "#|!" else
                     textwrap.fill(" ".join(block.split()), 100, break_on_hyphens=False) + "\n"
                     for block in blocks)
