import pytest

from service.conftest import _no_real_store, client, database_url, open_client, service  # noqa: F401
from web.visiting import Visitor


@pytest.fixture
def visitor(client):  # noqa: F811
    return Visitor(client)
