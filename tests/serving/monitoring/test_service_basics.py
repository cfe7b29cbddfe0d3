"""What holds of a service before any server is involved."""

import json
import logging
import re
import signal
import time
from pathlib import Path

import pytest
from prometheus_client.metrics import MetricWrapperBase

from ictascan._base.outage import OutageError, Patience, wait_out
from ictascan._base.settings.settings import Settings
from ictascan._serving.monitoring import metrics
from ictascan._serving.monitoring.logs import JsonFormatter
from ictascan._serving.monitoring.monitor import SILENT_LOOP_S, Monitor
from ictascan_services.cli.main import main


@pytest.mark.parametrize("token", ["", "short", "sixteen or more with spaces"])
def test_does_the_api_start_without_a_proper_token(token, monkeypatch, capsys):
    monkeypatch.setenv("ICTASCAN_API_TOKEN", token)
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    assert main(["serve", "api"]) == 2
    assert "`api_token`" in capsys.readouterr().err


def test_does_anything_listen_beyond_loopback_by_default():
    assert Settings().api_listen.startswith("127.0.0.1:")
    assert Settings().monitor_listen.startswith("127.0.0.1:")


def test_does_liveness_fail_once_the_loop_falls_silent(monkeypatch):
    monitor, later = Monitor({}), time.monotonic() + SILENT_LOOP_S + 60
    assert monitor.answer("/healthz")[0] == 200
    monkeypatch.setattr(time, "monotonic", lambda: later)
    assert monitor.answer("/healthz")[0] == 503
    monitor.beat()
    assert monitor.answer("/healthz")[0] == 200


def test_can_a_reader_library_put_a_header_into_the_log():
    error = ValueError("patient Familyname")
    record = logging.LogRecord("mne", 30, "edf.py", 7, "bad %s", ("Familyname",), (0, error, None))
    line = JsonFormatter("ingest").format(record)
    assert "Familyname" not in line
    assert json.loads(line)["cause"] == "ValueError."


def test_do_the_pauses_of_an_outage_grow_up_to_a_limit():
    pauses = []

    def action():
        if len(pauses) < 12:
            raise OutageError("Away.")
        return "back"

    assert wait_out(action, lambda seconds, _: pauses.append(seconds)) == "back"
    assert pauses[0] <= 0.25
    assert 5 <= pauses[-1] <= 10
    pauses.clear()
    with pytest.raises(OutageError):
        Patience(0, print).wait_out(action)


def test_is_every_metric_documented():
    page = (Path(__file__).parents[3] / "docs/operations.md").read_text()
    defined = [one for one in vars(metrics).values() if isinstance(one, MetricWrapperBase)]
    documented = {name.removesuffix("_total") for name in re.findall(r"\| `(ictascan_\w+)`", page)}
    assert documented == {one.describe()[0].name for one in defined}
