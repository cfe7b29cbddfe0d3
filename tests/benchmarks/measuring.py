"""Running a command in a process of its own, on chosen cores, and taking its cost."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import astuple, dataclass
from pathlib import Path
from statistics import median

ICTASCAN = str(Path(sys.executable).with_name("ictascan"))
CORES = sorted(os.sched_getaffinity(0))
COST = ("CPU s", "wall s", "peak MiB")
ROUNDS = 3


@dataclass(frozen=True)
class Cost:
    cpu_s: float
    wall_s: float
    peak_mib: float

    def scaled(self, factor):
        return Cost(self.cpu_s * factor, self.wall_s * factor, self.peak_mib)

    def cells(self):
        return f"{self.cpu_s:.2f}", f"{self.wall_s:.2f}", f"{self.peak_mib:.0f}"


def measure(command, cores=1):
    """Return the command's cost, start-up included, and what it printed.

    The CPU time is that of all its processes, and the peak that of the largest.
    """
    pinned = ["taskset", "--cpu-list", ",".join(map(str, CORES[:cores])), *map(str, command)]
    started = time.perf_counter()
    with subprocess.Popen(pinned, stdout=subprocess.PIPE, text=True, process_group=0) as process:
        try:
            output = process.stdout.read()
            _, status, usage = os.wait4(process.pid, 0)
        except BaseException:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            raise
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    wall_s = time.perf_counter() - started
    return Cost(usage.ru_utime + usage.ru_stime, wall_s, usage.ru_maxrss / 1024), output


def median_cost(costs):
    return Cost(*map(median, zip(*map(astuple, costs), strict=True)))


def medians_in_turns(cases):
    """The cases take turns, so that a slow spell of the machine strikes them alike."""
    rounds = [{name: run() for name, run in cases.items()} for _ in range(ROUNDS)]
    return {name: median_cost([costs[name] for costs in rounds]) for name in cases}


def module(name, *arguments):
    return [sys.executable, "-m", f"tests.benchmarks.{name}", *arguments]


def print_table(title, headings, rows):
    print(f"\n### {title}\n")
    for cells in (headings, ["---"] * len(headings), *rows):
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)
