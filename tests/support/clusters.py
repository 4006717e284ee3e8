"""A cluster of real processes, and what a test does to it."""

import json
import os
import signal
from contextlib import contextmanager

import covey
import pytest
from local_cluster import Cluster, fetch
from programs import BUILD, eventually


def sail(client, name, steps):
    with client.gateway(name) as gateway:
        for step in steps:
            gateway.send(step, "radar", [(step % 100, 50)])


def refusal_of(call, *arguments, **options):
    with pytest.raises(covey.ServerError) as refused:
        call(*arguments, **options)
    return refused.value.code


class WatchedCluster(Cluster):
    def client(self, k=None, **options):
        """Of node `k`, or of all."""
        return covey.Client(self.addresses if k is None else self.address(k),
                            **{"token": "", "patience": 90, **options})

    def owners(self, client):
        """The index of each tracker's node, once all have one."""
        def settled():
            nodes = {tracker.name: tracker.node for tracker in client.list_trackers()}
            return all(nodes.values()) and nodes

        return {name: int(node[-1]) for name, node in eventually(settled).items()}

    def streams(self, k=0):
        """By name, as broker `k` has them."""
        report = json.loads(fetch(f"http://{self.host}:{7488 + k}/jsz?streams=true"))
        return {stream["name"]: stream for account in report.get("account_details", [])
                for stream in account.get("stream_detail", [])}

    def log_leaders(self):
        """The index of the broker that leads each tracker's log."""
        def elected():
            leaders = [stream["cluster"].get("leader") for name, stream in self.streams().items()
                       if name.endswith("-log")]
            return all(leaders) and leaders

        return [int(leader[-1]) for leader in eventually(elected)]


@contextmanager
def running_cluster(folder):
    """On a loopback address that is this process's own, so that its fixed ports are free."""
    host = "127.{}.{}.{}".format(*(0x400000 + os.getpid()).to_bytes(3, "big"))
    cluster = WatchedCluster(BUILD / "bin", folder, host)
    try:
        yield cluster
    except BaseException:
        for program in cluster.brokers + cluster.nodes:
            print(f"--- {program.name}", *program.log.read_text().splitlines()[-40:], sep="\n")
        raise
    finally:
        cluster.stop(signal.SIGKILL)
