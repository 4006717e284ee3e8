"""Repeats the experiments of the five papers, and writes docs/findings.md."""

from pathlib import Path

from findings import clark, kropfreiter, mahler, petetin, whiteley
from findings.lab import Lab

INTRODUCTION = """\
# The papers' findings, repeated

`./dev bench findings` writes this page, verdicts included. Each experiment has its paper's model,
births and particle counts. The papers show their true paths only as figures, so the scenarios'
paths are built from the papers' descriptions. A ± is a 95 % confidence interval over the runs,
which start at seed 1. The cut-off of OSPA is 2 m in `linear`, 200 m in `turning`, 20 m in the
crossing scenarios, and 100 m in the others. Its order is 2 in `polar` and `manoeuvre`, and else 1.

*Plain* is `filter.sampling: plain`, which draws particles as the filter's paper does. Estimates
come from the cluster of particles that each measurement makes, and not from k-means.
[Filters](filters.md#what-is-our-own) lists the other differences from the papers.
"""


def write_page(covey: Path, work: Path, docs: Path) -> None:
    lab = Lab(covey, work, docs / "findings")
    sections = [INTRODUCTION]
    for paper in (whiteley, petetin, mahler, clark, kropfreiter):
        print(f"  {paper.__name__}", flush=True)
        sections.append(paper.repeat(lab))
    (docs / "findings.md").write_text("\n".join(sections))
