"""Listing and finding among 20,000 studies, with the API's application on a real S3 server.

The bucket is filled as the first release left it, with copies of one real report, so the API must
first build its index. To fill it sooner, a result is its report.json alone.
"""

import argparse
import json
import os
import statistics
import sys
import time
from datetime import UTC, datetime, timedelta

import uvicorn

from ictascan._base.cores import map_in_threads
from ictascan._base.ids import derive_id
from ictascan._base.settings.loading import load_settings
from ictascan._serving.batches.intake import Intake
from ictascan._serving.batches.requests import BatchRequest
from ictascan._serving.index.snapshot import read_snapshot
from ictascan._serving.index.upkeep import keep_up
from ictascan._serving.kafka.broker import Broker
from ictascan._serving.monitoring.monitor import listen
from ictascan._storage import keys
from ictascan._storage.s3 import S3Store
from ictascan_services.api.app import build_app
from tests.benchmarks.throughput import peak_mib
from tests.benchmarks.workplace import workplace
from tests.support.inline import InlineSite
from tests.support.night import write_recording
from tests.support.processes import REPO, Process, is_open, wait_until
from tests.support.servers import S3Server, as_variables, make_certificate, running
from tests.support.site import Site

_BATCH_STUDIES = 100
_ROUNDS = 21


def released_objects(report, count):
    for first in range(0, count, _BATCH_STUDIES):
        batch = keys.BatchKeys(derive_id("batch", first))
        numbers = range(first, min(first + _BATCH_STUDIES, count))
        entries = [{"study_id": derive_id(n), "reference": f"EEG-{n}"} for n in numbers]
        submitted = datetime.now(UTC) - timedelta(days=(count - first) / _BATCH_STUDIES)
        record = {"batch_id": batch.batch_id, "submitted": submitted.isoformat()}
        yield batch.record, record | {"studies": entries}
        yield batch.completed, None
        for entry in entries:
            study_id = entry["study_id"]
            yield keys.study(study_id), entry | {"batch_id": batch.batch_id}
            yield batch.reached(study_id, "analysed"), None
            yield keys.result(study_id, "report.json"), report | entry | {"content_id": None}


def seconds(site, path):
    started = time.perf_counter()
    answer = site.request("GET", path)
    assert answer.status == 200 and any(answer.json().values()), (path, answer.data)
    return time.perf_counter() - started


def await_first_page(site, api, what):
    api.await_that(lambda: is_open(site.port), "its port")
    started = time.monotonic()
    wait_until(lambda: site.request("GET", "/v1/studies").status == 200, "a page", 3600)
    print(f"{what}: first page {time.monotonic() - started:.1f} s after it listened", flush=True)
    return started


def measure(site, inline, report, count):
    def put(item):
        site.store.put(item[0], json.dumps(item[1]).encode() if item[1] else b"")

    site.store.create_bucket()
    for _ in map_in_threads(put, released_objects(report, count), 4):
        pass
    started = await_first_page(site, api := site.start_api(), "without an index")
    wait_until(lambda: site.store.exists(keys.INDEX_SNAPSHOT), "the index", 3600, every_s=1)
    print(f"every study read after {time.monotonic() - started:.0f} s", flush=True)
    assert len(read_snapshot(site.store).studies) == count
    api.terminate()
    await_first_page(site, api.start(), "after a restart")

    study = {"reference": "new", "pseudonym": "P-1", "problem": "Not sent."}
    Intake(inline.settings, site.store, inline.broker).submit(BatchRequest(studies=[study]))
    last = site.request("GET", f"/v1/studies?reference=EEG-{_BATCH_STUDIES}").json()["studies"][0]
    micros = int(datetime.fromisoformat(last["submitted"]).timestamp() * 1e6)
    paths = {
        "one study by id, for comparison": f"/v1/studies/{last['study_id']}",
        "first page of 50": "/v1/studies",
        "a page near the end": f"/v1/studies?cursor={micros:017}-{last['study_id']}",
        "by reference": "/v1/studies?reference=EEG-7",
        "by pseudonym": "/v1/studies?pseudonym=P-1",
        "first page of batches": "/v1/batches",
    }
    rounds = [[seconds(site, path) for path in paths.values()] for _ in range(_ROUNDS)]
    print(f"\n{count} studies; {os.cpu_count()} cores; load {os.getloadavg()[0]:.1f}")
    print(f"{'':34}{'median s':>10}{'slowest s':>11}")
    for name, times in zip(paths, zip(*rounds, strict=True), strict=True):
        print(f"{name:34}{statistics.median(times):10.3f}{max(times):11.3f}")
    size_mb = site.store.stat(keys.INDEX_SNAPSHOT).size_bytes / 1e6
    print(f"the API's peak: {peak_mib(api):.0f} MiB; the snapshot: {size_mb:.1f} MB")


class ApiAlone(Site):
    """Kafka has no part in a list, so none runs."""

    def start_api(self):
        self.port = int(self.settings["api_listen"].rpartition(":")[2])
        variables = as_variables(self.settings) | {"PYTHONPATH": str(REPO)}
        command = [sys.executable, "-m", __spec__.name, "--serve"]
        self.services.append(Process(command, self.folder / "api.log", variables))
        return self.services[-1].start()


def serve():
    settings = load_settings()
    app = build_app(settings, S3Store.open(settings), Broker(settings))
    keep_up(app.state.index)
    config = uvicorn.Config(app, log_config=None, ws="none")
    uvicorn.Server(config).run([listen(settings.api_listen, "api_listen")])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=20_000)
    parser.add_argument("--serve", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.serve:
        return serve()
    with workplace() as root, running(s3 := S3Server(root, *make_certificate(root))):
        s3.await_ready()
        inline = InlineSite(s3)
        recording = write_recording(root / "a.edf", 0, duration_s=660, seizure=True)
        report = inline.report(inline.run(([recording],)).studies[0])
        with ApiAlone(s3, root, kafka_servers="unused:1") as site:
            return measure(site, inline, report, arguments.studies)


if __name__ == "__main__":
    main()
