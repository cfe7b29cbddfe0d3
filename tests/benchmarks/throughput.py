"""A batch through the services on real servers: throughput, losses, and each process's cost.

With no option, 500 studies of two minutes. With `--days N`, N recordings of 24 hours.
"""

import argparse
import os
import shutil
import sys
import time
from collections import Counter
from pathlib import Path

import psutil

from ictascan._learning.simulation.recording import simulate
from ictascan._serving.batches.ledger import Ledger
from tests.benchmarks.long_recordings import long_recording
from tests.benchmarks.workplace import workplace
from tests.support.processes import wait_until
from tests.support.servers import Dask, running, running_servers
from tests.support.site import Site

_PATIENT_FIELD = 8


def write_copies(original, folder, count):
    """A number in the header makes each copy new content, which is analysed in full."""
    folder.mkdir()
    for number in range(count):
        with shutil.copyfile(original, folder / f"{number}.edf").open("r+b") as file:
            file.seek(_PATIENT_FIELD)
            file.write(f"{number} X X X".ljust(80).encode())


def cpu_s(process):
    times = psutil.Process(process.pid).cpu_times()
    return times.user + times.system


def peak_mib(process):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024


def measure(site, processes, folder, count):
    before = {name: cpu_s(process) for name, process in processes.items()}
    load_before, started = os.getloadavg()[0], time.monotonic()
    batch_id = site.submit(folder)["batch_id"]
    submitted_s = time.monotonic() - started
    # Asking the API this often would add to the cost that is measured.
    wait_until(lambda: Ledger(site.store).is_completed(batch_id), "the batch", 3600, every_s=1)
    total_s = time.monotonic() - started
    spent = {name: cpu_s(process) - before[name] for name, process in processes.items()}

    events = site.events(site.broker.topics.reports)
    answers = [e["data"] for e in events if e["data"]["batch_id"] == batch_id]
    analysed = Counter(one["study_id"] for one in answers if one.get("status") == "analysed")
    lost, repeated = count - len(analysed), analysed.total() - len(analysed)
    print(f"{count} studies in {total_s:.0f} s ({submitted_s:.0f} s to submit)")
    print(f"{60 * count / total_s:.1f} a minute; {lost} lost, {repeated} announced twice")
    print(f"{os.cpu_count()} cores; load {load_before:.1f} before, {os.getloadavg()[0]:.1f} after")
    print(f"\n{'process':16}{'CPU s a study':>14}{'peak MiB':>10}")
    for name, process in processes.items():
        print(f"{name:16}{spent[name] / count:14.3f}{peak_mib(process):10.0f}")
    print(f"{'all':16}{sum(spent.values()) / count:14.3f}\n")
    sizes = Counter()
    for item in site.store.client.list_objects(bucket_name=site.store.bucket, recursive=True):
        sizes[item.object_name.partition("/")[0]] += item.size or 0
    for area in ("inputs", "analyses", "results"):
        print(f"{area:16}{sizes[area] / count / 1e6:14.2f} MB a study")
    return lost


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int)
    days = parser.parse_args().days
    with workplace() as root, running_servers(root) as servers:
        simulate(120, seed=0).write_edf(short := root / "short.edf")
        write_copies(long_recording(root, 24) if days else short, root / "batch", days or 500)
        dask = Dask(root, servers.s3.settings, worker_count=1)
        settings = {"dask_scheduler": dask.address, "session_timeout_s": 30, "topic_partitions": 12}
        with running(*dask.processes), Site(servers, root, **settings) as site:
            processes = site.start_all()
            processes |= {"dask scheduler": dask.scheduler, "dask worker": dask.workers[0]}
            processes |= {"Kafka": servers.kafka, "S3 server": servers.s3}
            site.submit(short, "--wait")  # Every service has loaded its libraries after this.
            return int(measure(site, processes, root / "batch", days or 500) > 0)


if __name__ == "__main__":
    sys.exit(main())
