"""The API alone, on a real store and broker."""

import hashlib
import http.client
import random
from contextlib import closing

import psutil
import pytest

from ictascan._analysis.models import read_model
from tests.support.night import write_recording
from tests.support.processes import wait_until
from tests.support.site import Site

SOME_ID = "0" * 32


@pytest.fixture(scope="module")
def site(servers, tmp_path_factory):
    limits = {"max_upload_gb": 0.3, "max_batch_studies": 3}
    with Site(servers, tmp_path_factory.mktemp("site"), **limits, method="cnn") as site:
        site.api = site.start("api").await_ready()
        yield site


def declare(site, content, name="recording.edf"):
    digest = hashlib.sha256(content).hexdigest()
    return site.request("POST", "/v1/contents", json={"recordings": [{name: digest}]})


def begin_request(site, method, path, size):
    """Send the head of a request, and leave its body to the caller."""
    connection = http.client.HTTPConnection(site.settings["api_listen"], timeout=120)
    connection.putrequest(method, path)
    connection.putheader("Authorization", f"Bearer {site.settings['api_token']}")
    connection.putheader("Content-Length", size)
    connection.endheaders()
    return closing(connection)


def test_does_every_route_need_the_token(site):
    paths = site.request("GET", "/openapi.json", {"Authorization": ""}).json()["paths"]
    routes = [(method, path) for path, methods in paths.items() for method in methods]
    assert len(routes) >= 9
    token = site.settings["api_token"]
    for method, path in routes:
        assert paths[path][method]["security"] == [{"HTTPBearer": []}]
        for header in ("", token, f"Basic {token}", f"Bearer {token}x", "Bearer é"):
            assert site.request(method, path, {"Authorization": header}).status == 401


def test_does_the_client_say_that_the_token_or_the_id_is_wrong(site):
    refused = site.client("status", SOME_ID, api_token="x" * 20)
    assert (refused.returncode, refused.stderr) == (
        2,
        "ictascan: The bearer token is wrong.\n",
    )
    assert "needs its" in site.request("GET", "/v1/limits", {"Authorization": ""}).json()["detail"]
    assert "no batch or study" in site.client("status", SOME_ID).stderr


@pytest.mark.parametrize(
    ("method", "path", "size"),
    [
        ("PUT", f"/v1/contents/{SOME_ID}/0000/recording.edf", 300_000_001),
        ("PUT", f"/v1/models/{SOME_ID * 2}", 280_000_000),
        ("POST", "/v1/batches", 9_000_000),
    ],
)
def test_is_a_body_past_the_limit_refused_before_it_is_sent(site, method, path, size):
    with begin_request(site, method, path, size) as connection:
        assert connection.getresponse().status == 413


def test_is_a_file_past_the_limit_rejected_without_holding_up_the_batch(site, tmp_path):
    with (tmp_path / "huge.edf").open("wb") as file:
        file.truncate(10**10)
    done = site.client("submit", tmp_path / "huge.edf", write_recording(tmp_path / "a.edf", 1))
    assert done.returncode == 1
    assert "larger than the limit of 0.3 GB" in done.stderr
    assert "is under way" in done.stdout


def test_does_a_large_upload_stream(site):
    content = random.Random(0).randbytes(2**20) * 280
    [missing] = declare(site, content).json()["missing"]
    status = f"/proc/{site.api.pid}/status"
    before_bytes = psutil.Process(site.api.pid).memory_info().rss
    assert site.request("PUT", missing["path"], body=content).status == 204
    with open(status) as lines:  # noqa: PTH123
        [peak_kb] = [int(line.split()[1]) for line in lines if line.startswith("VmHWM")]
    assert 1024 * peak_kb - before_bytes < 0.75 * len(content)
    assert declare(site, content).json()["missing"] == []


@pytest.mark.parametrize("size", [1000, 17 * 2**20])
def test_is_a_damaged_or_broken_off_upload_kept_out(site, size):
    content = bytes(size)
    plan = declare(site, content).json()
    path = plan["missing"][0]["path"]
    assert site.request("PUT", path, body=content[:-1] + b"x").status == 409
    answered = site.api.metric("ictascan_api_requests_total", method="PUT")
    with begin_request(site, "PUT", path, size) as connection:
        connection.send(content[:-10])
    wait_until(
        lambda: site.api.metric("ictascan_api_requests_total", method="PUT") > answered, "its end"
    )
    assert declare(site, content).json() == plan
    batch = {"studies": [{"content_id": plan["content_id"]}]}
    assert site.request("POST", "/v1/batches", json=batch).status == 409


@pytest.mark.parametrize("name", ["Familyname.edf", "../recording.edf", "recording.exe", ""])
def test_is_a_name_that_is_not_neutral_refused_and_not_repeated(site, name):
    answer = declare(site, b"x", name)
    assert answer.status == 422
    assert "`recording.edf`" in answer.json()["detail"]
    content_id = declare(site, b"x").json()["content_id"]
    assert site.request("PUT", f"/v1/contents/{content_id}/0000/{name}", body=b"x").status == 404
    assert "Familyname" not in answer.data.decode() + site.api.log.read_text()


@pytest.mark.parametrize(
    "path",
    [
        f"/v1/studies/{SOME_ID}/files/..%2F..%2Fuploads%2Fsecret.json",
        "/v1/studies/..%2Fuploads/files/secret.json",
        "/v1/studies/%2E%2E/files/secret.json",
        f"/v1/batches/{SOME_ID}/files/%2E%2E",
    ],
)
def test_can_a_path_name_an_object_outside_its_area(site, path):
    site.store.put("uploads/secret.json", b"{}")
    assert site.request("GET", path).status in (404, 422)


@pytest.mark.parametrize(
    ("change", "status", "cause"),
    [
        ({"settings": {"model": "/etc/hostname"}}, 422, "may set only"),
        ({"settings": {"share": 7}}, 422, "`share`"),
        ({"settings": {"method": "forest"}}, 422, "needs a forest"),
        ({"model_sha256": SOME_ID * 2}, 422, "has no model"),
        ({"setings": {}}, 422, "setings"),
        ({"studies": []}, 422, "studies"),
        ({"studies": [{"reference": "a"}]}, 422, "either"),
        ({"studies": [{"problem": "Lost."}] * 4}, 413, "3 studies"),
    ],
)
def test_is_a_faulty_batch_refused_with_the_cause(site, change, status, cause):
    answer = site.request("POST", "/v1/batches", json={"studies": [{"problem": "Lost."}]} | change)
    assert (answer.status, cause in answer.json()["detail"]) == (status, True)


def test_do_the_services_own_settings_apply_unless_the_batch_sets_others(site):
    chosen = {"own": {}, "preset": {"preset": "karpov2022"}, "other": {"ica": False}}
    for reference, settings in chosen.items():
        batch = {"studies": [{"problem": "Lost.", "reference": reference}], "settings": settings}
        assert site.request("POST", "/v1/batches", json=batch).status == 202
    jobs = [event["data"] for event in site.events(site.broker.topics.stage("report"))]
    methods = {job["reference"]: job["settings"]["method"] for job in jobs if job["reference"]}
    assert methods == {"own": "cnn", "preset": "ocsvm", "other": "cnn"}


def test_can_a_model_from_the_store_be_the_services_own(empty_site):
    site, model = empty_site, read_model(None) + b"\x32\x01x"
    sha256 = hashlib.sha256(model).hexdigest()
    site.start("api", stored_model=sha256).await_ready()
    assert site.request("PUT", f"/v1/models/{sha256}", body=model).status == 204
    assert site.request("POST", "/v1/batches", json={"studies": [{"problem": "x"}]}).status == 202
    [event] = site.events(site.broker.topics.stage("report"))
    assert event["data"]["model_sha256"] == sha256


def test_is_a_file_that_is_no_model_kept_out(site):
    sha256 = hashlib.sha256(b"no model").hexdigest()
    assert site.request("PUT", f"/v1/models/{sha256}", body=b"no model").status == 422
    assert not site.store.exists(f"models/{sha256}.onnx")


def test_does_each_unsent_file_get_its_own_answer_and_the_same_one_again(site):
    batch = {"studies": [{"problem": "Gone."}] * 3}
    first, again = (site.request("POST", "/v1/batches", json=batch).json() for _ in range(2))
    assert len({study["study_id"] for study in first["studies"]}) == 3
    assert first == again
