import pytest

from tests.support.night import make_night
from tests.support.servers import Dask, running, running_servers
from tests.support.site import Site


@pytest.fixture(scope="session")
def servers(tmp_path_factory):
    with running_servers(tmp_path_factory.mktemp("servers")) as started:
        yield started


@pytest.fixture(scope="session")
def dask(servers, tmp_path_factory):
    cluster = Dask(tmp_path_factory.mktemp("dask"), servers.s3.settings)
    with running(*cluster.processes):
        cluster.await_ready()
        yield cluster


@pytest.fixture(scope="session")
def night(tmp_path_factory):
    return make_night(tmp_path_factory.mktemp("night"))


@pytest.fixture
def empty_site(servers, tmp_path):
    """No service runs in it until the test starts one."""
    with Site(servers, tmp_path) as site:
        yield site
