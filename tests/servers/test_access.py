"""The API as a process: every route with every role, replicas, restarts and TLS."""

import re
import shutil
import ssl
from unittest import mock

import pytest

from ictascan._base.settings.settings import Settings
from ictascan_services.api.access.guard import rules_of
from ictascan_services.api.app import build_app
from tests.support.guarded import Guarded, client, new_url
from tests.support.night import write_recording
from tests.support.processes import wait_until
from tests.support.roles import HOLDERS, WHO_MAY
from tests.support.servers import make_certificate
from tests.support.site import Site


@pytest.fixture(scope="module")
def site(servers, tmp_path_factory):
    with Site(servers, tmp_path_factory.mktemp("site")) as site:
        site.api = site.start("api").await_ready()
        yield site


def add_token(site, name, *roles):
    done = site.client("token", "add", name, *(f"--role={role}" for role in roles))
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_does_each_route_open_to_its_roles_and_no_others(site):
    api = Guarded(site.settings["api_url"], site.store)
    tokens = {
        role: site.request("POST", "/v1/tokens", json={"name": role, "roles": [role]}).json()[
            "token"
        ]
        for role in HOLDERS["any"]
    }
    callers = [(role, client(token)) for role, token in tokens.items()]
    callers += [(role, api.signed_in(tokens[role])) for role in HOLDERS["read"]]
    callers += [("admin", client(site.settings["api_token"]))]
    callers += [(None, client(Origin=api.url)), (None, client("not-a-token-of-this-api"))]
    with mock.patch("threading.Thread.start"):  # Only its routes are wanted, not its upkeep.
        app = build_app(Settings(**site.settings), site.store, site.broker)
    routes = [(method, route.path) for route, _ in rules_of(app) for method in route.methods]
    # Signing out ends the sessions that the other routes are tried with.
    for method, path in sorted(routes, key=lambda route: route[1] == "/sign-out"):
        allowed = HOLDERS[WHO_MAY[f"{method} {path}"]]
        for role, caller in callers:
            status = caller.request(
                method, api.url + re.sub(r"\{.*?\}", "0" * 32, path)
            ).status_code
            expected = "let in" if role in allowed else 403 if role else 401
            outcome = status if status in (401, 403) or status >= 500 else "let in"
            assert outcome == expected, f"{role}: {method} {path}"


def test_is_an_upload_without_the_role_refused_in_plain_words(site, tmp_path):
    recording = write_recording(tmp_path / "night.edf", 1)
    done = site.client("submit", recording, api_token=add_token(site, "viewer", "read"))
    assert (done.returncode, done.stderr) == (2, "ictascan: This needs the role submit.\n")
    done = site.client("submit", recording, "--json", api_token=add_token(site, "export", "submit"))
    assert done.returncode == 0, done.stderr
    assert re.search("submitted +batch .* export", site.client("audit", "--who", "export").stdout)


def test_do_replicas_share_sessions_through_a_restart_and_a_revocation(site):
    token, urls = add_token(site, "Dr Familyname", "review"), [site.settings["api_url"], new_url()]
    browser = Guarded(urls[0], site.store).signed_in(token)
    del browser.headers["Origin"]
    second = site.start("api", api_listen=urls[1].removeprefix("http://")).await_ready()

    def statuses():
        return {
            one.get(f"{url}/v1/me").status_code for one in (browser, client(token)) for url in urls
        }

    assert statuses() == {200}
    site.api.kill()
    site.api.start().await_ready()
    assert statuses() == {200}
    assert site.client("token", "revoke", "Dr Familyname").returncode == 0
    assert statuses() == {401}
    logs = site.api.log.read_text() + second.log.read_text()
    assert "Familyname" not in logs and token not in logs


def test_does_the_api_serve_tls_and_take_up_a_renewed_certificate(empty_site, tmp_path):
    site, (certificate, key) = empty_site, make_certificate(tmp_path)
    url, token = site.settings["api_url"].replace("http:", "https:"), site.settings["api_token"]
    api = site.start("api", api_cert_file=certificate, api_key_file=key).await_ready()
    assert api.probe("/healthz") == 200
    recording = write_recording(tmp_path / "night.edf", 1)
    sent = site.client("submit", recording, api_url=url, api_ca_file=certificate)
    assert sent.returncode == 0, sent.stderr
    untrusted = site.client("token", "list", api_url=url)
    assert (untrusted.returncode, "`api_ca_file`" in untrusted.stderr) == (2, True)
    misnamed = url.replace("127.0.0.1", "localhost")
    assert "not name" in site.client("audit", api_url=misnamed, api_ca_file=certificate).stderr
    browser = client(Origin=url, Connection="close")
    answer = browser.post(f"{url}/sign-in", json={"token": token}, verify=certificate)
    assert re.fullmatch("__Host-.*; Secure", answer.headers["Set-Cookie"])

    def served():
        return ssl.get_server_certificate(("127.0.0.1", int(url.rpartition(":")[2])), timeout=30)

    (tmp_path / "renewed").mkdir()
    old, (new_certificate, new_key) = served(), make_certificate(tmp_path / "renewed")
    shutil.copy(new_certificate, certificate)
    api.await_that(lambda: api.lines("kept the old certificate"), "the warning")
    assert served() == old
    shutil.copy(new_key, key)
    wait_until(lambda: served() == new_certificate.read_text(), "the new certificate")
    assert api.terminate() == 0
