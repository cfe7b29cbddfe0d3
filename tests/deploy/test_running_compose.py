"""compose.yaml's own commands, variables, volumes and health checks, on the test servers."""

import graphlib
import json
from contextlib import ExitStack
from pathlib import Path

from tests.support.containers import Container, Network
from tests.support.deployments import compose_services
from tests.support.night import write_recording
from tests.support.servers import running
from tests.support.site import ictascan


def mounts_of(service, folder):
    named = [volume for volume in service.get("volumes", []) if "source" in volume]
    mounts = {volume["target"]: folder / volume["source"] for volume in named}
    for local in mounts.values():
        local.mkdir(exist_ok=True)
    return mounts


def test_does_compose_take_a_recording_to_its_report(servers, tmp_path):
    services = compose_services()
    kafka, minio = services.pop("kafka"), services.pop("minio")
    inside = kafka["environment"]["KAFKA_ADVERTISED_LISTENERS"].split(",")[0].partition("//")[2]
    network = Network(
        {inside: servers.settings["kafka_servers"], "http://minio:9000": servers.settings["s3_url"]}
    )
    network.routes["dask-scheduler:8786"] = ("dask-scheduler", 8786)
    # The store's keys are kept if they exist, so put the test server's where MinIO would look.
    for variable, setting in (("USER", "s3_access_key"), ("PASSWORD", "s3_secret_key")):
        path = Path(minio["environment"][f"MINIO_ROOT_{variable}_FILE"])
        folder = mounts_of(minio, tmp_path)[str(path.parent)]
        (folder / path.name).write_text(servers.settings[setting])
    containers = {
        name: Container(
            name,
            service["command"],
            service.get("environment", {}),
            mounts_of(service, tmp_path),
            network,
            tmp_path,
        )
        for name, service in services.items()
    }
    [port] = services["api"]["ports"]
    api_url = f"http://{network.from_outside('api', port['target'])}"
    network.assert_callers_would_get_in()

    def await_up(name):
        container, check = containers[name], services[name].get("healthcheck")
        if check is None:
            assert container.exit_status() == 0, container.log.read_text()
        else:
            container.await_that(lambda: not container.execute(check["test"][1:]).returncode, name)

    order = graphlib.TopologicalSorter(
        {name: services[name].get("depends_on", {}).keys() & services.keys() for name in services}
    )
    order.prepare()
    assert containers["api"].execute(services["api"]["healthcheck"]["test"][1:]).returncode == 1
    with ExitStack() as cleanup:
        while wave := order.get_ready():
            cleanup.enter_context(running(*(containers[name] for name in wave)))
            for name in wave:
                await_up(name)
            order.done(*wave)

        token = (mounts_of(services["api"], tmp_path)["/secrets/api"] / "token").read_text()
        recording = write_recording(tmp_path / "night.edf", seed=0, duration_s=660, seizure=True)
        done = ictascan("submit", recording, "--out", tmp_path, api_url=api_url, api_token=token)
        assert done.returncode == 0, done.stdout + done.stderr
        assert json.loads((tmp_path / "night/report.json").read_text())["events"]
        assert "Receive client connection" in containers["dask-scheduler"].log.read_text()
        assert containers["api"].execute(["ictascan", "retry", "--list"]).returncode == 0
