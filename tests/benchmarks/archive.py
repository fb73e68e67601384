"""FRED-MD's import against pandas.read_csv, and its size and reads against ArcticDB.

ArcticDB needs an older pandas, so it gets its own environment: the one whose Python is in
ARCTIC_PYTHON, or else a new one.
"""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import pandas as pd

from benchmarks.measuring import race, reference_data, run_measured, run_vintages, seconds
from support.reference import fred_files
from vintages import Archive

READ_ALL = (
    "import pandas, pathlib, sys; [pandas.read_csv(f) for f in pathlib.Path(sys.argv[1]).iterdir()]"
)


def megabytes(folder):
    files = [path.stat() for path in Path(folder).rglob("*") if path.is_file()]
    return sum(min(file.st_size, 512 * file.st_blocks) for file in files) / 1e6


def compare_import(source, scratch):
    fresh = partial(tempfile.mkdtemp, dir=scratch)
    runs = []

    def command():
        runs.append(run_vintages("import", source, "--archive", fresh()))
        return runs[-1][0]

    whole = race(
        7, ours=command, pandas=lambda: run_measured(sys.executable, "-c", READ_ALL, source)[0]
    )
    inside = race(
        7,
        ours=lambda: seconds(lambda: Archive(fresh()).import_(source)),
        pandas=lambda: seconds(lambda: [pd.read_csv(file) for file in source.iterdir()]),
    )
    for label, times in (("as a command", whole), ("in one process", inside)):
        print(
            f"import {label}: {times['ours']:.2f} s, pandas.read_csv {times['pandas']:.2f} s, "
            f"ratio {times['ours'] / times['pandas']:.2f}"
        )
    print(f"import's peak memory: {max(memory for _, memory in runs):.0f} MB")


def arctic_python(scratch):
    if python := os.environ.get("ARCTIC_PYTHON"):
        return python
    subprocess.run([sys.executable, "-m", "venv", scratch / "env"], check=True)
    python = scratch / "env" / "bin" / "python"
    subprocess.run([python, "-m", "pip", "install", "--quiet", "arcticdb"], check=True)
    return python


def compare_reads(source, scratch):
    files, archive = fred_files(source), Archive(scratch / "ours")
    archive.import_(source)
    command = [
        arctic_python(scratch),
        Path(__file__).with_name("arctic_peer.py"),
        scratch / "arctic",
        *files.values(),
    ]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as peer:
        peer.stdout.readline()

        def ask(what):
            print(what, file=peer.stdin, flush=True)
            return float(peer.stdout.readline())

        times = race(
            7,
            vintages=partial(
                seconds, lambda: [len(archive.get("fred-md:*", as_of=day)) for day in files]
            ),
            their_vintages=partial(ask, "vintages"),
            series=partial(seconds, lambda: archive.history("PAYEMS", wide=True), 20),
            cold_series=partial(
                seconds, lambda: Archive(archive.path).history("PAYEMS", wide=True)
            ),
            their_series=partial(ask, "series"),
        )
    print(
        f"size: {megabytes(archive.path):.1f} MB, ArcticDB {megabytes(scratch / 'arctic'):.0f} MB"
    )
    for label, ours, theirs, count in (
        ("a whole vintage", "vintages", "their_vintages", len(files)),
        ("one series in all vintages", "series", "their_series", 1),
        ("the same, opening the archive too", "cold_series", "their_series", 1),
    ):
        print(
            f"{label}: {1e3 * times[ours] / count:.2f} ms, ArcticDB "
            f"{1e3 * times[theirs] / count:.2f} ms, {times[theirs] / times[ours]:.1f} times faster"
        )


def main():
    with tempfile.TemporaryDirectory() as scratch:
        compare_import(reference_data() / "fred-md", Path(scratch))
        compare_reads(reference_data() / "fred-md", Path(scratch))


if __name__ == "__main__":
    main()
