import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

from support.reference import VARIABLE


def reference_data():
    if not os.environ.get(VARIABLE):
        sys.exit(f"Set {VARIABLE} to the folder of real vintages.")
    return Path(os.environ[VARIABLE])


def seconds(function, repeats=1):
    started = time.perf_counter()
    for _ in range(repeats):
        function()
    return (time.perf_counter() - started) / repeats


def race(rounds, **timers):
    """Median times. The contestants take turns, so a busy spell slows them all."""
    times = [{name: timer() for name, timer in timers.items()} for _ in range(rounds)]
    return {name: statistics.median(each[name] for each in times) for name in timers}


def run_measured(*command):
    """Seconds, and the largest process's peak memory in MB, of a command and its children."""
    started = time.perf_counter()
    process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{command} failed.")
    return time.perf_counter() - started, usage.ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )


def run_vintages(*arguments):
    return run_measured(sys.executable, "-m", "vintages", *arguments)
