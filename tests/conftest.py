import covey
import pytest
from programs import Server


@pytest.fixture
def start_server(tmp_path):
    servers = []

    def start(*flags, **options):
        servers.append(Server(tmp_path, flags, **options))
        return servers[-1]

    yield start
    for server in servers:
        server.kill()


@pytest.fixture
def server(start_server, tmp_path):
    return start_server("--data", tmp_path / "data")


@pytest.fixture
def client(server):
    with covey.Client(server.address, token="", patience=60) as client:
        yield client
