"""time_baseline.py TOOLS SCENE [FILTERED]

Prints the seconds of baseline.run(), and the milliseconds a scan of its filter alone.
"""

import importlib
import sys
import time
from pathlib import Path
from typing import Any


def main() -> None:
    sys.path.insert(0, sys.argv[1])
    baseline: Any = importlib.import_module("baseline")
    process_noise = baseline.process_noise
    steps_begun: list[float] = []

    # run() reads the whole file first, and then starts each step with this call.
    def timed(*arguments: Any) -> Any:
        steps_begun.append(time.perf_counter())
        return process_noise(*arguments)

    baseline.process_noise = timed
    start = time.perf_counter()
    steps = baseline.run(Path(sys.argv[2]))
    end = time.perf_counter()
    print(end - start, 1000 * (end - steps_begun[0]) / len(steps))
    for path in sys.argv[3:]:
        baseline.write(steps, path, 0)


if __name__ == "__main__":
    main()
