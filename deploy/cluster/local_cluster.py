"""Runs three brokers and two nodes on loopback until Ctrl-C: local_cluster.py PROGRAMS [DIR]."""

import os
import re
import signal
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Sequence
from pathlib import Path

BROKER = os.environ.get("COVEY_NATS_SERVER", "/usr/sbin/nats-server")


def fetch(url: str) -> bytes:
    """Past any proxy, since it is on loopback."""
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=30) as page:
        return bytes(page.read())


def broker_settings(store: Path) -> str:
    """The shipped ones, but for the folder and the addresses, which flags give."""
    shipped = (Path(__file__).parent / "broker.conf").read_text().split("cluster {")[0]
    version = subprocess.run([BROKER, "--version"], capture_output=True, text=True).stdout
    if "v2.9." in version:
        shipped = re.sub(r"sync_interval:.*", "", shipped)
    return shipped.replace("$BROKER_NAME", store.name).replace("/data", f'"{store}"')


class Program:
    """It may be stopped and started again. Its log goes on."""

    def __init__(self, name: str, command: Sequence[object], folder: Path, ready: str) -> None:
        self.name, self.command, self.ready = name, list(map(str, command)), ready
        self.log = folder / f"{name}.log"
        self.start()

    def start(self) -> None:
        with self.log.open("ab") as log:
            self.log_start = log.tell()
            # In a session of its own, so that Ctrl-C does not stop the brokers before the nodes.
            self.process = subprocess.Popen(self.command, stdin=subprocess.DEVNULL, stdout=log,
                                            stderr=log, start_new_session=True)

    def await_ready(self) -> None:
        while self.ready not in (said := self.log.read_bytes()[self.log_start:].decode()):
            if self.process.poll() is not None:
                raise RuntimeError(f"{self.name} has ended:\n{said}")
            time.sleep(0.02)

    def stop(self, how: signal.Signals) -> int:
        self.process.send_signal(how)
        return self.process.wait()


class Cluster:
    """Node k, from 0, has gRPC on port 7460 + 2k of `host`, and HTTP on the next."""

    def __init__(self, programs: Path, folder: Path, host: str = "127.0.0.1") -> None:
        self.programs, self.folder, self.host = programs, folder, host
        self.urls = ",".join(f"nats://{host}:{7480 + k}" for k in range(3))
        self.nodes: list[Program] = []
        routes = [f"nats://{host}:{7484 + k}" for k in range(3)]
        for k in range(3):
            (folder / f"broker-{k}.conf").write_text(broker_settings(folder / f"broker-{k}"))
        self.brokers = [Program(f"broker-{k}", [
            BROKER, "--config", folder / f"broker-{k}.conf", "--addr", host, "--port", 7480 + k,
            "--http_port", 7488 + k,
            "--cluster_name", "covey", "--cluster", route, "--routes", ",".join(routes),
        ], folder, "Server is ready") for k, route in enumerate(routes)]

    def address(self, k: int) -> str:
        return f"{self.host}:{7460 + 2 * k}"

    def http(self, k: int) -> str:
        return f"{self.host}:{7461 + 2 * k}"

    @property
    def addresses(self) -> str:
        return ",".join(map(self.address, range(len(self.nodes))))

    def add_nodes(self, count: int, *flags: object) -> None:
        are_first = not self.nodes
        for broker in self.brokers:
            broker.await_ready()
        for k in range(len(self.nodes), len(self.nodes) + count):
            self.nodes.append(Program(f"node-{k}", [
                self.programs / "covey-server", "--nats", self.urls, "--node-name", f"node-{k}",
                "--listen", self.address(k), "--http", self.http(k), *flags,
            ], self.folder, "listening on"))
        for node in self.nodes:
            node.await_ready()
        if are_first:
            self.await_quorum()

    def await_quorum(self) -> None:
        """A node listens even before the brokers have elected a leader."""
        deadline = time.monotonic() + 120
        for k in range(len(self.nodes)):
            while b"covey_cluster_quorum 1" not in fetch(f"http://{self.http(k)}/metrics"):
                if time.monotonic() > deadline:
                    raise RuntimeError(f"node-{k} has found no quorum in two minutes")
                time.sleep(0.05)

    def stop(self, how: signal.Signals) -> None:
        for programs in (self.nodes, self.brokers):
            for program in programs:
                program.process.send_signal(how)
            for program in programs:
                program.process.wait()


def serve(programs: Path, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for each in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(each, signal.default_int_handler)
    cluster = Cluster(programs, folder)
    try:
        cluster.add_nodes(2)
        for program in cluster.brokers + cluster.nodes:
            print(f"{program.name:10}process {program.process.pid:<8} {program.log}")
        print(f"\nThe brokers are {cluster.urls}\n"
              f"The dashboard is on http://{cluster.http(0)}/ and http://{cluster.http(1)}/\n"
              f"Try: {programs / 'covey'} status --server {cluster.addresses}\n"
              "Ctrl-C stops it all.", flush=True)
        signal.pause()
    except KeyboardInterrupt:
        pass
    except RuntimeError as error:
        sys.exit(str(error))
    finally:
        cluster.stop(signal.SIGTERM)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="covey-cluster-") as scratch:
        serve(Path(sys.argv[1]), Path(sys.argv[2] if len(sys.argv) > 2 else scratch))
