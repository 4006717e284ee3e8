"""time_baseline.py TOOLS SCENE: prints the seconds of baseline.py's filter alone, and its scans."""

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
    steps = baseline.run(Path(sys.argv[2]))
    print(time.perf_counter() - steps_begun[0], len(steps))


if __name__ == "__main__":
    main()
