"""The main job on the real vintages: its time, memory, scaling, mixing and the paper's figures.

Give a new folder to keep the archive.
"""

import sys
import tempfile
import threading
import time
import warnings

import psutil

from benchmarks.measuring import reference_data, run_vintages
from support.reference import US_FOLDERS
from vintages import Archive, VintagesWarning

ERAS = {("1947", "1972"): 3.9, ("1973", "1995"): 3.2, ("1996", "2007"): 3.1, ("2008", "2015"): 1.8}


def watch_memory(peaks):
    while True:
        for process in psutil.Process().children(recursive=True):
            try:
                peaks[process.pid] = max(peaks.get(process.pid, 0), process.memory_info().rss)
            except psutil.Error:
                continue
        time.sleep(0.2)


def replay(archive, *options):
    return run_vintages("replay", "us-growth", "--archive", archive.path, *options)[0]


def measure_whole(archive):
    paper = "--from", "2015-03", "--to", "2015-03", "--set", "outliers=false", "--name", "paper"
    replay(archive, *paper)
    peaks = {}
    threading.Thread(target=watch_memory, args=(peaks,), daemon=True).start()
    whole = replay(archive, "--from", "2000-01", "--jobs", 2)
    print(f"whole replay, two workers: {whole / 60:.1f} min")
    print(f"largest process: {max(peaks.values()) / 1e6:.0f} MB")
    print(f"run again: {replay(archive, '--from', '2000-01'):.1f} s")


def measure_scaling(archive):
    """Two workers run before and after the one, so that a drift in the machine's speed cancels."""

    def four_years(jobs):
        name = f"scaling-{time.time_ns()}"
        span = "--from", "2012-01", "--to", "2015-12"
        return replay(archive, *span, "--jobs", jobs, "--name", name)

    before, one, after = map(four_years, (2, 1, 2))
    print(
        f"48 vintages: one worker {one:.0f} s, two {before:.0f} and {after:.0f} s, "
        f"ratio {2 * one / (before + after):.2f}"
    )


def describe_results(archive):
    print(archive.list("us-growth", runs=True).to_string(index=False))
    mixing = archive.sql(
        "SELECT parameter, median(ess), min(ess), max(r_hat), count_if(ess < 400) AS under_400, "
        "count_if(ess < 200) AS under_200, count_if(draws > 5000) AS extended FROM ("
        "SELECT * REPLACE (ess * 5000 / draws AS ess) FROM diagnostics WHERE run = 'us-growth'"
        ") GROUP BY 1"
    )
    print(mixing.round(3).to_string(index=False))
    print(f"the paper: {list(ERAS.values())}, 2.0 at the end")
    for run in ("paper", "us-growth"):
        path = archive.estimates(run, quantity="long_run_growth", as_of="2015-03")
        means = [
            float(path["mean"][path["period"].str[:4].between(*era)].mean().round(3))
            for era in ERAS
        ]
        print(f"{run}: {means}, {path['mean'].iloc[-1]:.2f} at the end")
    history = archive.estimates("us-growth", quantity="long_run_growth").set_index("period")["mean"]
    print("in real time:", history["2010-04":"2010-10"].round(2).to_dict())
    print("largest three-month falls:", history.diff(3).nsmallest(4).round(2).to_dict())


def main():
    warnings.simplefilter("ignore", VintagesWarning)
    with tempfile.TemporaryDirectory() as scratch:
        archive = Archive(sys.argv[1] if sys.argv[1:] else scratch)
        archive.import_(reference_data() / folder for folder in US_FOLDERS)
        measure_scaling(archive)
        measure_whole(archive)
        describe_results(archive)


if __name__ == "__main__":
    main()
