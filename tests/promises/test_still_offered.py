"""The first promise. Routes and topics need servers: see tests/servers/test_upgrade.py."""

import subprocess
import sys

import pytest

from tests.promises.releases import RELEASES
from tests.support.processes import REPO


@pytest.fixture(scope="module")
def offered_today():
    command = [sys.executable, "-P", REPO / "tests/promises/offered.py", REPO]
    return set(subprocess.check_output(command, text=True).splitlines())


@pytest.mark.parametrize("release", RELEASES, ids=str)
def test_all_that_a_release_offered_still_exists(release, offered_today):
    assert sorted(release.facts("offered.txt") - offered_today) == []
