"""time_baseline.py TOOLS SCENE FILTERED SMOOTHED

Does what baseline.py does as a program, and prints the milliseconds a scan of its filter alone.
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
    steps = baseline.run(Path(sys.argv[2]))
    print(1000 * (time.perf_counter() - steps_begun[0]) / len(steps))
    baseline.write(steps, sys.argv[3], 0)
    baseline.write(steps, sys.argv[4], baseline.LAG)


if __name__ == "__main__":
    main()
