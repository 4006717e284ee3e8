"""What the benchmarks share: scenes, timed programs, and goals."""

import os
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Optional, Union

Command = list[Union[str, Path]]

BASELINE_TOOLS = Path(os.environ.get("COVEY_BASELINE",
                                     Path(__file__).resolve().parents[3] / "shared/tools"))

# Each time is the least of this many, since other load only ever adds to it.
REPEATS = 3


@dataclass
class Run:
    seconds: float
    megabytes: float
    output: str


def run(command: Command, quiet: bool = False) -> Run:
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True,
                          stderr=subprocess.DEVNULL if quiet else None) as process:
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise SystemExit(f"failed: {' '.join(map(str, command))}")
    return Run(time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6, output)


@dataclass
class Bench:
    build: Path
    work: Path
    missed: int = 0

    @property
    def covey(self) -> Path:
        return self.build / "bin/covey"

    def scene(self, scenario: str, seed: int = 1) -> Path:
        folder = self.work / f"{scenario}-{seed}"
        if not folder.exists():
            subprocess.run([self.covey, "simulate", scenario, folder, f"--seed={seed}"],
                           check=True, stderr=subprocess.DEVNULL)
        return folder

    def filter_ms(self, scene: Path, *settings: str, kernels: str = "simd") -> float:
        """Milliseconds a scan on one thread, without files."""
        output = run([self.build / "tests/time_filter", scene, kernels, *settings]).output
        seconds, scans = output.split()[:2]
        return 1000 * float(seconds) / int(scans)

    def report(self, what: str, value: float, unit: str, at_least: Optional[float] = None,
               at_most: Optional[float] = None) -> None:
        line = f"  {what:58}{value:10.4g} {unit:8}"
        if at_least is not None or at_most is not None:
            met = (at_least or 0) <= value <= (at_most or value)
            self.missed += not met
            goal = ", ".join(f"at {side} {bound:g}" for side, bound
                             in (("least", at_least), ("most", at_most)) if bound)
            line += f"{goal}: {'met' if met else 'MISSED'}"
        print(line.rstrip(), flush=True)
