"""The guard on a real socket, in front of a few stand-in routes and a local store."""

import threading
from contextlib import contextmanager

import requests
import uvicorn
from fastapi import APIRouter
from fastapi.responses import HTMLResponse

from ictascan._base.settings.settings import Settings
from ictascan._serving.monitoring.monitor import listen
from ictascan._storage.local import LocalStore
from ictascan_services.api.access.apps import guarded_local, guarded_service
from ictascan_services.api.access.rules import Who, needs
from tests.support.processes import free_port, wait_until

API_TOKEN = "the-token-with-all-rights"
PAGE = {"Accept": "text/html,*/*"}


def stand_in_routes():
    router = APIRouter()

    @router.get("/", dependencies=needs("read"))
    def page():
        return HTMLResponse('<title>Worklist</title><link rel="icon" href="data:,">')

    @router.get("/v1/studies/{study_id}", dependencies=needs("read"))
    def look(study_id: str, who: Who):
        who.audit("opened", study_id)

    @router.put("/v1/studies/{study_id}", dependencies=needs("review"))
    def judge(study_id: str, who: Who):
        who.audit("judged", study_id)

    return router


def new_url():
    return f"http://127.0.0.1:{free_port()}"


def client(token=None, **headers):
    """It keeps cookies, and passes by any proxy of the machine."""
    session = requests.Session()
    session.trust_env = False
    session.headers.update(headers | ({"Authorization": f"Bearer {token}"} if token else {}))
    return session


class Guarded:
    def __init__(self, url, store):
        self.url, self.store = url, store

    def add_token(self, name, *roles, **more):
        wanted = {"name": name, "roles": roles, **more}
        answer = client(API_TOKEN).post(f"{self.url}/v1/tokens", json=wanted)
        assert answer.status_code == 201, answer.text
        return answer.json()

    def signed_in(self, token):
        browser = client(Origin=self.url)
        assert browser.post(f"{self.url}/sign-in", json={"token": token}).status_code == 204
        return browser

    def stored_bytes(self):
        keys = [key for area in ("access", "audit") for key in self.store.list_keys(area)]
        return b"".join(key.encode() + self.store.get(key) for key in keys)


@contextmanager
def serving(app, url):
    config = uvicorn.Config(app, log_config=None, ws="none", lifespan="off")
    server, socket = uvicorn.Server(config), listen(url.removeprefix("http://"), "url")
    thread = threading.Thread(target=server.run, args=[[socket]])
    thread.start()
    try:
        wait_until(lambda: server.started, "the server", every_s=0.005)
        yield
    finally:
        server.should_exit = server.force_exit = True
        thread.join()


@contextmanager
def service(folder, url=None, routers=(), **settings):
    url, store = url or new_url(), LocalStore(folder)
    settings = Settings(**{"api_token": API_TOKEN} | settings)
    with serving(guarded_service([stand_in_routes(), *routers], settings, store), url):
        yield Guarded(url, store)


@contextmanager
def laptop(folder):
    url, store = new_url(), LocalStore(folder)
    address = ("127.0.0.1", int(url.rpartition(":")[2]))
    with serving(guarded_local([stand_in_routes()], store, API_TOKEN, address, "A Reader"), url):
        yield Guarded(url, store)
