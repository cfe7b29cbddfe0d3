"""What knowing the caller adds to a request, and how long a search of the audit trail takes."""

import statistics
import time

from ictascan._base.cores import map_in_threads
from ictascan._serving.access.audit import AuditTrail
from ictascan._serving.access.callers import Caller
from tests.benchmarks.workplace import workplace
from tests.support.guarded import Guarded, client
from tests.support.servers import running_servers
from tests.support.site import Site

REQUESTS, AUDIT_ENTRIES = 300, 3000


def milliseconds(caller, url):
    started = time.perf_counter()
    caller.get(url).raise_for_status()
    return 1000 * (time.perf_counter() - started)


def measure(site):
    url, owner = site.settings["api_url"], client(site.settings["api_token"])
    token = owner.post(f"{url}/v1/tokens", json={"name": "x", "roles": ["read"]}).json()["token"]
    callers = {
        "api_token": owner,
        "a named token": client(token),
        "a named token's session": Guarded(url, site.store).signed_in(token),
    }
    turns = [
        [milliseconds(one, f"{url}/v1/me") for one in callers.values()] for _ in range(REQUESTS)
    ]
    medians = [statistics.median(times) for times in zip(*turns, strict=True)]
    for name, median in zip(callers, medians, strict=True):
        print(f"{name}: {median:.1f} ms, {median / medians[0]:.1f} times api_token")

    trail, reader = AuditTrail(site.store), Caller(id="x", name="x", roles=())
    ids = [f"{number:032x}" for number in range(AUDIT_ENTRIES)]
    list(map_in_threads(lambda study_id: trail.record(reader, "signed", study_id), ids, 8))
    for search in (f"id={ids[7]}", "who=nobody"):
        took_ms = milliseconds(owner, f"{url}/v1/audit?{search}")
        print(f"{search} among {len(ids)} entries: {took_ms:.0f} ms")


if __name__ == "__main__":
    with (
        workplace() as folder,
        running_servers(folder) as servers,
        Site(servers, folder) as site,
    ):
        site.start("api").await_ready()
        measure(site)
