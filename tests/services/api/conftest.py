import pytest

from tests.support import guarded


@pytest.fixture
def service(tmp_path):
    with guarded.service(tmp_path) as server:
        yield server
