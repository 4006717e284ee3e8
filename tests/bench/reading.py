"""How fast the sensors' own formats are read."""

import random
import struct
from functools import partial, reduce
from pathlib import Path

from measure import Bench, Command, least, run

RECORDS = 1_000_000
TARGETS = 500


def write_plots(file: Path, rng: random.Random) -> None:
    """Of a Mode S radar in category 048, with all that covey uses and a register to step over."""
    with file.open("wb") as out:
        for block in range(RECORDS // 4):
            records = b"".join(
                b"\xFD\xF0\7\1" + block.to_bytes(3, "big") + b"\xA0" + rng.randbytes(4)
                + struct.pack(">HH", target, 4 * target) + target.to_bytes(3, "big")
                + b"\x10\xC2\x36\xD4\x18\x20\1" + rng.randbytes(8) + struct.pack(">H", target)
                for target in rng.sample(range(1, TARGETS), 4))
            out.write(struct.pack(">BH", 48, len(records) + 3) + records)


def write_sentences(file: Path, rng: random.Random) -> None:
    """Position reports of class A, each with a tag block."""
    def checked(text: str) -> str:
        return f"{text}*{reduce(int.__xor__, text.encode()):02X}"

    def sentence() -> str:
        bits = (1 << 162 | 219_000_000 + rng.randrange(TARGETS) << 130 | rng.randrange(300) << 108
                | rng.randrange(10**7) << 79 | rng.randrange(10**7) << 52
                | rng.randrange(3600) << 40)
        codes = (bits >> shift & 63 for shift in range(162, -1, -6))
        payload = "".join(chr(code + (48 if code < 40 else 56)) for code in codes)
        return "!" + checked(f"AIVDM,1,1,,A,{payload},0")

    sentences = [sentence() for _ in range(10_000)]
    with file.open("w") as out:
        for second in range(RECORDS // 100):
            tag = checked(f"c:{1_700_000_000 + second}")
            out.writelines(f"\\{tag}\\{line}\r\n" for line in rng.sample(sentences, 100))


def seconds_of(command: Command) -> float:
    return run(command).seconds


def reading(bench: Bench) -> None:
    """`covey decode` on a million records, with the writing of their CSV, on one thread."""
    for name, write in (("ASTERIX", write_plots), ("AIS", write_sentences)):
        write(bench.work / name, random.Random(1))
        command: Command = [bench.covey, "decode", bench.work / name, "--out", "/dev/null"]
        [seconds] = least(partial(seconds_of, command))
        bench.report(name, RECORDS / seconds / 1000, "1000/s", at_least=500)
