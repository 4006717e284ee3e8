"""Checks that no folder of core includes one that comes after it."""

import re
import sys
from pathlib import Path

CORE = Path(__file__).resolve().parent.parent / "core"
PLAIN_VALUES = {"limits.h", "pipeline.h", "scan.h", "update.h"}
LAYERS = ["base", "values", "simd", "gaussian", "association", "models", "filtering", "attributes",
          "reporting", "smoothing", "pmb", "reference", "intake", "learning", "filters", "options",
          "format", "tracker", "tuning", "metrics", "simulation"]


def layer_of(path: Path) -> int:
    if len(path.parts) > 1:
        return LAYERS.index(path.parts[0])
    return LAYERS.index("values" if path.name in PLAIN_VALUES else "tracker")


def main() -> int:
    upward = [
        f"core/{file.relative_to(CORE)} includes {included}, which lies above it"
        for file in sorted(CORE.rglob("*")) if file.suffix in {".h", ".cpp", ".inc"}
        for included in re.findall(r'#include "covey/core/(.*)"', file.read_text())
        if layer_of(Path(included)) > layer_of(file.relative_to(CORE))]
    print(*upward, sep="\n", end="\n" * bool(upward))
    return 1 if upward else 0


if __name__ == "__main__":
    sys.exit(main())
