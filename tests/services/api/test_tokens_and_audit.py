"""`ictascan token` and `ictascan audit`, against a served API."""

import json
from datetime import UTC, datetime, timedelta

import pytest

from ictascan._base.outage import OutageError
from ictascan._base.settings.settings import Settings
from ictascan._serving.access import audit, audit_search, tokens
from ictascan._serving.access.audit_search import AuditQuery
from ictascan._serving.access.callers import Caller
from ictascan._serving.client.admin import audit_entries
from ictascan._serving.client.api import Api
from ictascan_services.cli.main import main
from tests.support.guarded import API_TOKEN, client

FIRST, SECOND = "a" * 32, "b" * 32


@pytest.fixture
def ictascan(service, monkeypatch, capsys):
    def run(*words, token=API_TOKEN):
        monkeypatch.setenv("ICTASCAN_API_TOKEN", token)
        status = main([*words, "--api-url", service.url, "--patience-s", "0"])
        return status, *capsys.readouterr()

    return run


def clock_at(moment):
    return type("Clock", (), {"now": lambda _: moment})


def test_does_a_token_work_until_it_is_revoked(service, ictascan):
    token = ictascan("token", "add", " Dr  Zoë [b]Reader ", "--role", "review")[1].strip()
    me, browser = f"{service.url}/v1/me", service.signed_in(token)
    caller = client(token).get(me).json()
    assert (caller["name"], caller["roles"]) == ("Dr Zoë [b]Reader", ["read", "review"])
    assert browser.get(me).json() == caller
    assert client(token[:-1] + "01"[token[-1] == "0"]).get(me).status_code == 401
    listed = ictascan("token", "list")[1] + ictascan("token", "list", "--json")[1]
    assert "active   review         Dr Zoë [b]Reader" in listed
    assert token[-64:] not in listed + service.stored_bytes().decode()
    assert "sha256" not in listed
    assert ictascan("token", "list", token=token) == (
        2,
        "",
        "ictascan: This needs the role admin.\n",
    )

    assert "revoked" in ictascan("token", "revoke", "dr zoe\u0308 [b]reader")[1]
    assert client(token).get(me).json() == {"detail": "The token is revoked."}
    assert browser.get(me).status_code == 401
    assert ictascan("token", "add", "Dr Zoë [b]Reader", "--role", "read")[0] == 0
    assert browser.get(me).status_code == 401


def test_does_a_token_expire_with_its_sessions(service, monkeypatch):
    token = service.add_token("locum", "read", days=2)["token"]
    callers, now = (client(token), service.signed_in(token)), datetime.now(UTC)
    for days, status in ((1.9, 200), (2.1, 401)):
        monkeypatch.setattr(tokens, "datetime", clock_at(now + timedelta(days)))
        assert [one.get(f"{service.url}/v1/me").status_code for one in callers] == [status] * 2


def test_is_each_wrong_command_told_its_cause(service, ictascan):
    service.add_token("taken", "read")
    for words, cause in [
        (("token", "add", "TAKEN", "--role", "admin"), "in use"),
        (("token", "add", " ", "--role", "read"), "at least one character"),
        (("token", "add", "a\x1b[2J", "--role", "read"), "printable"),
        (("token", "add", "x" * 101, "--role", "read"), "100 characters"),
        (("token", "add", "API_token", "--role", "read"), "taken by the setting"),
        (("token", "add", "x", "--role", "read", "--days", "0"), "`days`"),
        (("token", "revoke", "nobody"), "No token has this name"),
        (("audit", "night.edf"), "hexadecimal"),
        (("audit", "--since", "1/3/2026"), "2026-03-01"),
        (("audit", "--since", "0001-01-01"), "2026-03-01"),
        (("audit", "--who", "x" * 300), "100 characters"),
    ]:
        status, _, said = ictascan(*words)
        assert (status, cause in said) == (2, True), said


def test_does_the_trail_say_who_did_what_to_which_study(service, ictascan):
    reader = service.add_token("Dr Reader", "review")
    browser = service.signed_in(reader["token"])
    for method, study in [("GET", FIRST)] * 3 + [("PUT", FIRST)] * 2 + [("GET", SECOND)]:
        browser.request(method, f"{service.url}/v1/studies/{study}")
    client(API_TOKEN).get(f"{service.url}/v1/studies/{FIRST}")
    browser.post(f"{service.url}/sign-out")
    ictascan("token", "revoke", reader["token_id"])

    def acts(*words):
        entries = map(json.loads, ictascan("audit", "--json", *words)[1].splitlines())
        return [f"{entry['who']} {entry['action']}" for entry in entries]

    own = [f"Dr Reader {act}" for act in ("opened", "judged", "judged")]
    assert acts(FIRST) == [*own, "api_token opened"]
    assert acts(FIRST, "--who", "dr reader", "--action", "opened") == own[:1]
    assert acts("--who", "Dr Reader") == [
        "Dr Reader signed-in",
        *own,
        own[0],
        "Dr Reader signed-out",
    ]
    assert acts(reader["token_id"]) == ["api_token token-added", "api_token token-revoked"]
    assert acts("--since", "2000-01-01") == acts()
    assert acts("--since", "2999-01-01") == []
    assert f"study {SECOND}  Dr Reader (token:{reader['token_id']})" in ictascan("audit")[1]
    entry = json.loads(ictascan("audit", SECOND, "--json")[1])
    assert entry.keys() == {"version", "time", "action", "who", "who_id", "study_id"}


def test_do_pages_of_the_trail_hold_each_entry_once_over_the_years(service, monkeypatch):
    trail, now = audit.AuditTrail(service.store), datetime(2032, 1, 1, tzinfo=UTC)
    times = [now - timedelta(days) for days in (2000, 1500, 400, 45, 45, 45, 1, 0)]
    monkeypatch.setattr(audit_search, "datetime", clock_at(now))
    for time in times:
        monkeypatch.setattr(audit, "datetime", clock_at(time))
        trail.record(Caller(id="x", name="x", roles=()), "signed", FIRST)
    api = Api(Settings(api_url=service.url, api_token=API_TOKEN), print)
    for limit, first in ((1, 0), (2, 2), (4, 3), (1000, 6)):
        for some_id in (None, FIRST):
            found = audit_entries(api, AuditQuery(id=some_id, limit=limit, since=times[first]))
            assert [entry.time for entry in found] == times[first:]
    for since, count in (("0001-01-01T00:00+05:00", 8), ("9999-12-31T23:59-05:00", 0)):
        assert len(list(audit_entries(api, AuditQuery(since=since)))) == count


def test_is_a_study_withheld_while_the_trail_cannot_be_written(service, monkeypatch):
    def refuse(*_):
        raise OutageError("The store refuses: XMinioStorageFull.")

    url = f"{service.url}/v1/studies/{FIRST}"
    with monkeypatch.context() as patch:
        patch.setattr(service.store, "put", refuse)
        assert client(API_TOKEN).get(url).status_code == 503
    assert client(API_TOKEN).get(url).status_code == 200
    assert len(list(service.store.list_keys(audit.BY_TIME))) == 1
