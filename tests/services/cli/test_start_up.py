import os
import subprocess
import sys

import pytest

HEAVY = {"dask", "kafka", "matplotlib", "mne", "onnxruntime", "scipy", "sklearn", "torch"}
SHOW_IMPORTS = """
import atexit, sys
from ictascan_services.cli.main import main
atexit.register(lambda: print(*sys.modules))
main(sys.argv[1:])
"""


@pytest.mark.parametrize("words", [["--help"], ["detect", "--help"]], ids=" ".join)
def test_help_loads_no_heavy_library(words):
    command = [sys.executable, "-c", SHOW_IMPORTS, *words]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "usage: ictascan" in output
    assert not HEAVY & set(output.splitlines()[-1].split())


def test_an_ascii_console_shows_the_help():
    command = [sys.executable, "-c", SHOW_IMPORTS, "detect", "--help"]
    ascii_only = {**os.environ, "PYTHONIOENCODING": "ascii"}
    output = subprocess.run(command, capture_output=True, env=ascii_only, check=True).stdout
    assert b"--band-measure" in output
