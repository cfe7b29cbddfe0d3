"""A benchmark's folder. Stopping the benchmark removes it, and ends the servers on the way."""

import os
import signal
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

_STOPS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def _ignore_stops():
    for number in _STOPS:
        signal.signal(number, signal.SIG_IGN)


def _unwind(number, _frame):
    _ignore_stops()
    sys.exit(128 + number)


@contextmanager
def workplace():
    for number in _STOPS:
        if signal.getsignal(number) != signal.SIG_IGN:  # As under nohup.
            signal.signal(number, _unwind)
    with tempfile.TemporaryDirectory(prefix="ictascan-bench-") as name:
        # A process that is killed cannot remove its own temporary files.
        os.environ["TMPDIR"] = name
        try:
            yield Path(name)
        finally:
            _ignore_stops()
