"""Import and read FRED-MD, and a simulated copy with ten times its series."""

import tempfile
from functools import partial
from pathlib import Path

from benchmarks.measuring import race, reference_data, run_vintages, seconds
from vintages import Archive

TIMES = 10


def widen(source, target):
    target.mkdir()
    for path in source.iterdir():
        header, *lines = path.read_bytes().splitlines()
        names = header.split(b",")[1:]
        copies = [name + b"_%d" % n for n in range(1, TIMES) for name in names]
        rows = [
            first + (b"," + rest) * TIMES
            for first, _, rest in (line.partition(b",") for line in lines)
        ]
        (target / path.name).write_bytes(b"\n".join([b",".join([header, *copies]), *rows, b""]))


def main():
    with tempfile.TemporaryDirectory() as scratch:
        sources = {"small": reference_data() / "fred-md", "large": Path(scratch, "large")}
        widen(*sources.values())
        archives, memory = {}, {}

        def import_(size):
            archives[size] = tempfile.mkdtemp(dir=scratch)
            taken, memory[size] = run_vintages("import", sources[size], "--archive", archives[size])
            return taken

        def read(size):
            return seconds(lambda: Archive(archives[size]).history("PAYEMS", wide=True), 5)

        imports = race(3, **{size: partial(import_, size) for size in sources})
        reads = race(9, **{size: partial(read, size) for size in sources})
        milliseconds = {size: 1e3 * taken for size, taken in reads.items()}
        for label, figures in (
            ("import, s", imports),
            ("peak memory, MB", memory),
            ("open and read a series, ms", milliseconds),
        ):
            small, large = figures["small"], figures["large"]
            print(f"{label}: {small:.1f} and {large:.1f}, ratio {large / small:.2f}")


if __name__ == "__main__":
    main()
