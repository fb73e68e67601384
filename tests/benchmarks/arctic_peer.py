"""ArcticDB's side of `archive.py`, in its own environment. Each input line asks for a timing."""

import sys
import time

import arcticdb
import pandas as pd

folder, *files = sys.argv[1:]
library = arcticdb.Arctic(f"lmdb://{folder}?map_size=2GB").create_library("vintages")
for file in files:
    frame = pd.read_csv(file, skiprows=[1], index_col=0, float_precision="round_trip")
    library.write("fred-md", frame.set_axis(pd.to_datetime(frame.index)).astype(float))
versions = range(len(files))


def whole_vintages():
    for version in versions:
        library.read("fred-md", as_of=version)


def one_series():
    requests = [arcticdb.ReadRequest("fred-md", as_of=v, columns=["PAYEMS"]) for v in versions]
    pd.concat([item.data["PAYEMS"] for item in library.read_batch(requests)], axis=1)


print("ready", flush=True)
for line in sys.stdin:
    started = time.perf_counter()
    {"vintages": whole_vintages, "series": one_series}[line.strip()]()
    print(time.perf_counter() - started, flush=True)
