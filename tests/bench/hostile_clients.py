"""Hostile and faulty clients beside a calm tracker. tests/support/hostile.py has them."""

import json

from measure import Bench

# The least and the most of each figure.
GOALS = {"worst delay": (None, 0.5), "seconds to refuse": (None, 1), "seconds to cancel": (None, 1),
         "MB not given back": (None, 50), "good scans of 100": (75, None),
         "good sensor's of 200": (180, None)}
MOST_MB = {"20 million": 250, "80,000": 250, "a burst": 800, "the same": 800, "3 x": 800}


def hostile(bench: Bench) -> None:
    """The worst delay of a calm tracker beside each, in seconds, and the server's peak memory."""
    for line in bench.script("hostile.py").splitlines():
        title, figures = json.loads(line)
        most = next((mb for start, mb in MOST_MB.items() if title.startswith(start)), None)
        print(f"  {title}")
        for name, value in figures.items():
            bench.report(f"  {name}", value, "", *GOALS.get(name, (None, most)))
