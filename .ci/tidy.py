"""Runs clang-tidy on the project's sources: tidy.py BUILD CACHE [FOLDER...].

Nearly all of clang-tidy's time goes on library headers, so the sources of one
folder are checked as one unit. Names that are local to a file must therefore
be unique in its folder. A unit that was clean is not checked again until one
of the files that it reads has changed.
"""

import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CONFIG = ROOT / ".clang-tidy"
TIDY = "clang-tidy-19"


@dataclass
class Unit:
    file: Path
    flags: tuple[str, ...]
    sources: list[Path]


def sources_in(file: Path) -> list[Path]:
    """The file itself, or those that CMake has joined in it."""
    if file.parent.name != "Unity":
        return [file]
    names = re.findall(r'#include "(.*)"', file.read_text())
    return [Path(name).resolve() for name in names]


def find_units(build: Path, folders: list[Path]) -> list[Unit]:
    groups: dict[tuple[Path, tuple[str, ...]], list[Path]] = defaultdict(list)
    for entry in json.loads((build / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"])
        flags = tuple(words[1:words.index("-o")])
        for source in sources_in(Path(entry["file"]).resolve()):
            if not source.is_relative_to(build) and any(
                    source.is_relative_to(folder) for folder in folders):
                groups[source.parent, flags].append(source)
    units = []
    for (_, flags), sources in groups.items():
        sources.sort()
        file = sources[0]
        if len(sources) > 1:
            file = build / "tidy" / file.relative_to(ROOT)
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text("".join(
                f'#include "{source}"  // NOLINT\n' for source in sources))
        units.append(Unit(file, flags, sources))
    return sorted(units, key=lambda unit: -len(unit.sources))


@cache
def digest(file: Path) -> bytes:
    return hashlib.sha256(portable(file.read_bytes())).digest()


def portable(text: bytes) -> bytes:
    """Lets checkouts in different places share the cache."""
    return text.replace(bytes(ROOT), b"")


def fingerprint(unit: Unit, version: bytes) -> str:
    rule = subprocess.run(["g++", "-M", *unit.flags, unit.file], check=True,
                          stdout=subprocess.PIPE, text=True).stdout
    files = shlex.split(rule.replace("\\\n", " "))[1:]
    key = hashlib.sha256(version + portable(" ".join(unit.flags).encode()))
    for file in [CONFIG, *map(Path, files)]:
        key.update(digest(file))
    return key.hexdigest()


def check(unit: Unit, results: Path, version: bytes) -> bool:
    clean = results / fingerprint(unit, version)
    if clean.exists():
        return True
    run = subprocess.run(
        [TIDY, "--quiet", f"--config-file={CONFIG}", unit.file, "--",
         *unit.flags], capture_output=True, text=True)
    folder = unit.sources[0].parent.relative_to(ROOT)
    if run.returncode == 0:
        clean.touch()
        print(f"clang-tidy: {folder} is clean", flush=True)
    else:
        print(f"clang-tidy: {folder}\n{run.stdout}{run.stderr}", flush=True)
    return run.returncode == 0


def main() -> int:
    build, results, *folders = (Path(word).resolve() for word in sys.argv[1:])
    results.mkdir(parents=True, exist_ok=True)
    version = subprocess.check_output([TIDY, "--version"]).splitlines()[0]
    units = find_units(build, folders or [ROOT])
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        clean = list(pool.map(lambda u: check(u, results, version), units))
    print(f"clang-tidy: {sum(clean)} of {len(units)} units are clean")
    return 0 if units and all(clean) else 1


if __name__ == "__main__":
    sys.exit(main())
