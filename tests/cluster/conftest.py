import re
import signal

import pytest
from local_cluster import BROKER, Program


@pytest.fixture
def start_broker(tmp_path):
    """A lone one on a free port, with its data in the folder broker. Returns its address."""
    brokers = []

    def start(*flags):
        command = [BROKER, "--addr", "127.0.0.1", "--port", -1, "--jetstream",
                   "--store_dir", tmp_path / "broker", *flags]
        brokers.append(Program("broker", command, tmp_path, "Server is ready"))
        brokers[-1].await_ready()
        return re.findall(r"client connections on (\S+)", brokers[-1].log.read_text())[-1]

    yield start
    for broker in brokers:
        broker.stop(signal.SIGKILL)
