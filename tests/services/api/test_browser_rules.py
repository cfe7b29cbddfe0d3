"""Sessions, cookies, cross-site requests and the Host header, as a browser would send them."""

import time
from urllib.parse import parse_qs, urlsplit

import pytest

from ictascan._serving.access import sessions
from tests.support import guarded
from tests.support.guarded import API_TOKEN, PAGE, client

STUDY = "/v1/studies/" + "a" * 32


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with guarded.service(tmp_path_factory.mktemp("store")) as server:
        yield server


@pytest.fixture(scope="module")
def laptop(tmp_path_factory):
    with guarded.laptop(tmp_path_factory.mktemp("store")) as server:
        yield server


def test_is_a_person_sent_to_sign_in_and_a_program_told_401(service):
    page = client(**PAGE).get(f"{service.url}/?state=unread")
    assert parse_qs(urlsplit(page.url).query) == {"next": ["/?state=unread"]}
    assert "<form" in page.text
    assert client(**PAGE).get(service.url + STUDY).status_code == 401
    assert client().get(f"{service.url}/no-such-path").status_code == 401
    assert client(API_TOKEN).get(f"{service.url}/no-such-path").status_code == 404
    assert client(API_TOKEN).post(service.url + STUDY).status_code == 405


@pytest.mark.parametrize(
    "target", ["//other.example", "https://other.example", "/\\other.example", "/\t/x", "x:y", ""]
)
def test_does_signing_in_lead_only_to_this_server(service, target):
    assert 'data-next="/"' in client().get(f"{service.url}/sign-in", params={"next": target}).text


def test_does_the_address_stay_text_in_the_page(service):
    assert "<i>" not in client().get(f"{service.url}/sign-in", params={"next": '/"><i>'}).text


def test_is_the_cookie_hidden_from_scripts_and_from_the_store(service):
    def cookie_for(origin):
        headers = {"Origin": origin, "Sec-Fetch-Site": "same-origin"}
        answer = client(**headers).post(f"{service.url}/sign-in", json={"token": API_TOKEN})
        return answer.headers["Set-Cookie"].split("; ")

    cookie, *marks = cookie_for(service.url)
    assert sorted(marks) == ["HttpOnly", "Path=/", "SameSite=lax"]
    assert cookie.rpartition(".")[2].encode() not in service.stored_bytes()
    assert API_TOKEN.encode() not in service.stored_bytes()
    assert "Secure" in cookie_for("https://behind-a-proxy.example")


@pytest.mark.parametrize(
    ("method", "headers", "status"),
    [
        ("PUT", {"Origin": "OWN"}, 200),
        ("PUT", {"Sec-Fetch-Site": "same-origin", "Origin": "https://proxy.example"}, 200),
        ("PUT", {}, 403),
        ("PUT", {"Origin": "null"}, 403),
        ("PUT", {"Origin": "http://other.example"}, 403),
        ("PUT", {"Origin": "http://127.0.0.1:1"}, 403),
        ("PUT", {"Sec-Fetch-Site": "same-site"}, 403),
        ("PUT", {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}, 403),
        ("GET", {}, 200),
        ("GET", {"Origin": "http://other.example"}, 403),
        ("GET", {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}, 200),
        ("GET", {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "script"}, 403),
        ("GET", {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "iframe"}, 403),
    ],
)
def test_can_another_site_do_more_than_link(service, method, headers, status):
    browser = service.signed_in(API_TOKEN)
    del browser.headers["Origin"]
    headers = {name: value.replace("OWN", service.url) for name, value in headers.items()}
    answer = browser.request(method, service.url + STUDY, headers=headers)
    assert answer.status_code == status
    assert not any(name.lower().startswith("access-control") for name in answer.headers)


def test_can_another_site_sign_a_browser_in_or_out(service):
    browser, foreign = service.signed_in(API_TOKEN), {"Origin": "http://other.example"}
    for path in ("/sign-in", "/sign-out"):
        answer = browser.post(service.url + path, json={"token": API_TOKEN}, headers=foreign)
        assert answer.status_code == 403
    assert browser.get(service.url + STUDY).status_code == 200


def test_does_every_answer_forbid_foreign_scripts_framing_and_caching(service):
    for token, path in ((None, "/sign-in"), (None, STUDY), (API_TOKEN, "/"), (API_TOKEN, "/none")):
        headers = client(token).get(service.url + path).headers
        policy = headers["Content-Security-Policy"]
        assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy
        assert "unsafe" not in policy and "http" not in policy
        assert headers["Cache-Control"] == "no-store"


def test_is_a_copied_cookie_dead_after_signing_out(service):
    browser = service.signed_in(API_TOKEN)
    copy = browser.cookies.copy()
    assert client().get(service.url + STUDY, cookies=copy).status_code == 200
    browser.post(f"{service.url}/sign-out")
    assert not browser.cookies
    assert client().get(service.url + STUDY, cookies=copy).status_code == 401


@pytest.mark.parametrize("cookie", ["x", "9999999999." + "0" * 64, "../../audit", "é", "1" * 5000])
def test_is_a_made_up_cookie_refused(service, cookie):
    browser = client(Cookie=f"ictascan-session={cookie}", Origin=service.url)
    assert browser.get(service.url + STUDY).status_code == 401
    assert browser.post(f"{service.url}/sign-out").status_code == 204


def test_does_a_session_end_on_time_and_leave_the_store(tmp_path, monkeypatch):
    with guarded.service(tmp_path, sign_in_hours=2) as service:
        browser, now_s = service.signed_in(API_TOKEN), time.time()
        for hours, status in ((1.9, 200), (2.1, 401)):
            clock = type("Clock", (), {"time": lambda hours=hours: now_s + 3600 * hours})
            monkeypatch.setattr(sessions, "time", clock)
            assert browser.get(service.url + STUDY).status_code == status
        service.signed_in(API_TOKEN)
        assert len(list(service.store.list_keys("access/sessions"))) == 1


def test_does_a_new_api_token_end_every_session(tmp_path):
    with guarded.service(tmp_path) as before:
        token = before.add_token("reader", "read")["token"]
        browser = before.signed_in(token)
    with guarded.service(tmp_path, api_token="another-token-with-all-rights") as after:
        assert browser.get(after.url + STUDY, headers={"Origin": None}).status_code == 401
        assert client(token).get(after.url + STUDY).status_code == 200


@pytest.mark.parametrize("token", ["", "é" * 20, "\ud800", "ictascan_" + "0" * 16 + "_" + "0" * 64])
def test_is_a_wrong_token_refused_at_sign_in(service, token):
    answer = client(Origin=service.url).post(f"{service.url}/sign-in", json={"token": token})
    assert (answer.status_code, answer.cookies) == (401, {})


def test_is_a_token_that_cannot_read_told_so_at_sign_in(service):
    token = service.add_token("export", "submit")["token"]
    answer = client(Origin=service.url).post(f"{service.url}/sign-in", json={"token": token})
    assert (answer.status_code, "no role" in answer.text, answer.cookies) == (403, True, {})


def test_does_only_the_laptop_take_a_token_from_the_address(service, laptop):
    browser = client(**PAGE)
    page = browser.get(f"{laptop.url}/?token={API_TOKEN}&state=unread")
    assert (page.url, "Worklist" in page.text) == (f"{laptop.url}/?state=unread", True)
    assert browser.get(f"{laptop.url}/v1/me").json()["name"] == "A Reader"
    assert client().get(f"{laptop.url}/?token=wrong").status_code == 401
    assert client().get(f"{service.url}/?token={API_TOKEN}").status_code == 401
    assert API_TOKEN not in client(**PAGE).get(f"{service.url}/?token={API_TOKEN}").url


def test_does_a_browser_stay_signed_in_to_two_local_servers(laptop, tmp_path):
    with guarded.laptop(tmp_path) as second:
        browser, urls = client(), (laptop.url, second.url)
        for url in urls:
            browser.get(f"{url}/?token={API_TOKEN}")
        assert [browser.get(url + STUDY).status_code for url in urls] == [200, 200]


@pytest.mark.parametrize(
    ("host", "status"),
    [
        *((host, 200) for host in ("localhost:9", "LOCALHOST", "127.0.0.1", "[::1]:9")),
        *((host, 400) for host in ("other.example", "localhost.other.example", "192.0.2.1", "[")),
        *((host, 400) for host in ("127.0.0.1.other.example", "other.example@localhost", "")),
    ],
)
def test_does_the_laptop_answer_only_to_its_own_names(laptop, host, status):
    for path in (STUDY, "/sign-in"):
        assert client(API_TOKEN, Host=host).get(laptop.url + path).status_code == status
