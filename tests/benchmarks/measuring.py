"""Running a command in a process of its own, on chosen cores, and taking its cost."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

ICTASCAN = str(Path(sys.executable).with_name("ictascan"))
CORES = sorted(os.sched_getaffinity(0))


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
    """Return the command's cost, start-up included, and what it printed."""
    pinned = ["taskset", "--cpu-list", ",".join(map(str, CORES[:cores])), *map(str, command)]
    started = time.perf_counter()
    with subprocess.Popen(pinned, stdout=subprocess.PIPE, text=True) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    wall_s = time.perf_counter() - started
    return Cost(usage.ru_utime + usage.ru_stime, wall_s, usage.ru_maxrss / 1024), output


def median_cost(costs):
    return sorted(costs, key=lambda cost: cost.wall_s)[len(costs) // 2]


def module(name, *arguments):
    return [sys.executable, "-m", f"tests.benchmarks.{name}", *arguments]


def print_table(title, headings, rows):
    print(f"\n### {title}\n")
    for cells in (headings, ["---"] * len(headings), *rows):
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)
