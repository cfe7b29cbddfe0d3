"""The first promise. Routes and topics need servers: see tests/servers/test_upgrade.py."""

import subprocess
import sys

import pytest

from tests.promises.releases import RELEASES, holds
from tests.support.processes import REPO


@pytest.fixture(scope="module")
def offered_today():
    command = [sys.executable, "-P", REPO / "tests/promises/offered.py", REPO]
    return set(subprocess.check_output(command, text=True).splitlines())


@pytest.mark.parametrize("release", RELEASES, ids=str)
def test_all_that_a_release_offered_still_exists(release, offered_today):
    assert release.broken("offered.txt", offered_today) == []


@pytest.mark.parametrize(
    ("needed_today", "kept"), [(["paths"], True), (["--out", "--site", "paths"], False)]
)
def test_an_argument_may_become_optional_but_none_compulsory(needed_today, kept):
    fact = "command detect needs only ['--out', 'paths']"
    assert holds(fact, {f"command detect needs only {needed_today}"}) == kept
