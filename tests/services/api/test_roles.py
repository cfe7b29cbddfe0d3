"""Every route has the role that tests/support/roles.py states. tests/servers also calls each."""

from unittest import mock

import pytest
from fastapi import APIRouter

from ictascan._base.settings.settings import Settings
from ictascan._serving.access.callers import ROLES, Caller
from ictascan._serving.kafka.broker import Broker
from ictascan._storage.local import LocalStore
from ictascan_services.api.access.apps import guarded_service
from ictascan_services.api.access.guard import rules_of
from ictascan_services.api.access.rules import needs
from ictascan_services.api.app import build_app
from ictascan_services.local.review import FolderStudies, RecordingFiles, review_app
from tests.support import guarded
from tests.support.guarded import API_TOKEN, client
from tests.support.processes import free_port
from tests.support.roles import HOLDERS, WHO_MAY

# Building the application connects to nothing.
SETTINGS = Settings(
    api_token=API_TOKEN,
    kafka_servers=f"127.0.0.1:{free_port()}",
    public_url="https://eeg.example.org",
    oidc_issuer="https://login.example.org",
    oidc_client_id="ictascan",
)


def holders_of(rule):
    if rule.roles is None:
        return HOLDERS["anyone"]
    callers = {role: Caller(id=role, name=role, roles=[role]) for role in ROLES}
    return {role for role, caller in callers.items() if any(map(caller.may, rule.roles))}


def services_app(folder):
    # Its background work would outlive the test, and needs the servers.
    with mock.patch("threading.Thread.start"):
        return build_app(SETTINGS, LocalStore(folder), Broker(SETTINGS))


def laptop_app(folder):
    studies = FolderStudies(folder, [])
    return review_app(studies, RecordingFiles({}, studies.store), API_TOKEN, ("::1", 8000), "x")


@pytest.mark.parametrize("app_in", [services_app, laptop_app])
def test_has_every_route_the_stated_role(tmp_path, app_in):
    rules = rules_of(app_in(tmp_path))
    found = {f"{m} {route.path}": holders_of(rule) for route, rule in rules for m in route.methods}
    assert found == {route: HOLDERS.get(WHO_MAY.get(route)) for route in found}


@pytest.mark.parametrize("way", ["add_api_route", "add_route", "mount"])
def test_does_a_route_without_a_role_stop_the_server(tmp_path, way):
    router = APIRouter()
    getattr(router, way)("/forgotten", lambda: None)
    with pytest.raises(TypeError, match="/forgotten has no role"):
        guarded_service([router], SETTINGS, LocalStore(tmp_path))


def test_does_a_routes_own_rule_win_over_its_routers(tmp_path):
    router = APIRouter(dependencies=needs("read"))
    router.add_api_route("/any", lambda: None)
    router.add_api_route("/own", lambda: None, dependencies=needs("review", max_body_bytes=4))
    with guarded.service(tmp_path, routers=[router]) as service:
        reader = client(service.add_token("reader", "read")["token"])
        assert [reader.get(service.url + path).status_code for path in ("/any", "/own")] == [
            200,
            403,
        ]
        assert client(API_TOKEN).get(f"{service.url}/own", data="12345").status_code == 413
