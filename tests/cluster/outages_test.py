"""Single faults, and what a client sees of each."""

import ctypes
import signal
from pathlib import Path

import covey
import grpc
from clusters import refusal_of, sail
from covey.v1 import scan_pb2
from covey.v1 import tracker_service_pb2 as api
from local_cluster import BROKER, Program
from programs import HARBOUR, eventually, run_covey
from valves import valve_to


def acks_of(stream):
    return [response.ack.status for response in stream if response.HasField("ack")]


def ingest(address, numbers, before_each=lambda number: None):
    """Without a library, which would hide a retry. Returns the stream of responses."""
    def requests():
        yield api.IngestRequest(open=api.OpenIngest(name="bay", gateway_id="raw", run_id="run"))
        for number in numbers:
            before_each(number)
            yield api.IngestRequest(scan=api.NumberedScan(
                number=number, scan=scan_pb2.Scan(time_ns=number * 10**9, sensor="radar")))

    channel = grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)])
    call = channel.stream_stream("/covey.v1.TrackerService/Ingest",
                                 api.IngestRequest.SerializeToString, api.IngestResponse.FromString)
    return call(requests(), timeout=90)


def test_without_a_quorum_a_scan_gets_a_retry_and_service_resumes(cluster):
    cluster.add_nodes(1)
    with cluster.client() as client:
        client.create_tracker("bay", HARBOUR)
        assert acks_of(ingest(cluster.address(0), [1])) == [scan_pb2.ACK_STATUS_ACCEPTED]
        for broker in cluster.brokers[1:]:
            broker.stop(signal.SIGKILL)
        stream = ingest(cluster.address(0), [2])
        assert next(stream).opened.in_doubt
        assert acks_of(stream) == [scan_pb2.ACK_STATUS_RETRY]
        eventually(lambda: not client.get_cluster().has_quorum)
        assert refusal_of(client.create_tracker, "other", HARBOUR) == "UNAVAILABLE"
        assert "cannot reach a quorum" in run_covey("status", "--server", cluster.addresses)

        cluster.brokers[1].start()
        sail(client, "bay", [5])
        assert client.finish_tracker("bay").accepted_scans == 2
        eventually(lambda: client.get_cluster().has_quorum)


def test_a_woken_owner_acknowledges_nothing(cluster):
    cluster.add_nodes(2)
    with cluster.client() as client:
        owner = int(client.create_tracker("bay", HARBOUR).node[-1])
    process = cluster.nodes[owner].process
    paused = []
    stream = ingest(cluster.address(owner), [1, 2],
                    lambda number: number == 1 or eventually(lambda: paused))
    assert next(stream).HasField("opened")
    assert next(stream).ack.status == scan_pb2.ACK_STATUS_ACCEPTED
    process.send_signal(signal.SIGSTOP)
    paused.append(True)  # Scan 2 now waits in its socket.
    with cluster.client(1 - owner) as client:
        eventually(lambda: cluster.owners(client) == {"bay": 1 - owner})
        process.send_signal(signal.SIGCONT)
        try:
            assert acks_of(stream) == [scan_pb2.ACK_STATUS_RETRY]
        except grpc.RpcError as error:
            assert error.code() == grpc.StatusCode.UNAVAILABLE
        assert client.finish_tracker("bay").accepted_scans == 1


def test_an_owner_that_is_cut_off_stores_nothing_and_comes_back(cluster):
    direct = cluster.urls
    with valve_to(cluster.host, 7480) as (port, flowing):
        cluster.urls = f"nats://{cluster.host}:{port}"
        cluster.add_nodes(1)
        with cluster.client(0) as client:
            client.create_tracker("bay", HARBOUR)
        cluster.urls = direct
        cluster.add_nodes(1)
        stream = ingest(cluster.address(0), [1, 2],
                        lambda number: number == 1 or eventually(lambda: not flowing.is_set()))
        assert next(stream).HasField("opened")
        assert next(stream).ack.status == scan_pb2.ACK_STATUS_ACCEPTED
        with cluster.client(1) as client:
            assert cluster.owners(client) == {"bay": 0}
            flowing.clear()  # The owner's append of scan 2 now waits in the valve.
            assert acks_of(stream) == [scan_pb2.ACK_STATUS_RETRY]
            eventually(lambda: cluster.owners(client) == {"bay": 1})
            sail(client, "bay", [5, 6])
        flowing.set()
        with cluster.client(0) as client:
            eventually(lambda: client.get_cluster().has_quorum)
            sail(client, "bay", [7])
            assert client.finish_tracker("bay").accepted_scans == 4


def abort_in_a_scan(process):
    """Stops the node to look, since a tracker changes threads. Returns whether a scan was on."""
    threads = list(Path(f"/proc/{process.pid}/task").iterdir())
    nanoseconds = {thread: int((thread / "schedstat").read_text().split()[0]) for thread in threads}
    workers = [thread for thread in threads if 4 * nanoseconds[thread] > max(nanoseconds.values())]
    process.send_signal(signal.SIGSTOP)
    eventually(lambda: all("T (stopped)" in (thread / "status").read_text() for thread in workers))
    computing = [thread for thread in workers if (thread / "syscall").read_text().startswith("-1")]
    if computing:
        busiest = max(computing, key=nanoseconds.get)
        assert ctypes.CDLL(None).tgkill(process.pid, int(busiest.name), signal.SIGABRT) == 0
    process.send_signal(signal.SIGCONT)
    return bool(computing)


def test_a_tracker_that_crashes_its_node_does_not_crash_the_next(cluster):
    cluster.add_nodes(2, "--threads", 1)
    with cluster.client() as client:
        slow = HARBOUR.read_text() + "filter: {type: smc-phd, particles: 1000000}"
        process = cluster.nodes[int(client.create_tracker("bay", slow).node[-1])].process
        sail(client, "bay", range(300))
        eventually(lambda: client.get_tracker("bay").last_sequence >= 3)
        eventually(lambda: abort_in_a_scan(process))
        assert process.wait(60) == -signal.SIGABRT
        cluster.owners(client)
        assert client.get_tracker("bay").failure == "it crashed the server"


def test_a_node_leaves_a_broker_that_is_cut_off(cluster):
    """One without routes or JetStream looks the same to a node."""
    cluster.urls += f",{cluster.host}:7483"
    cluster.add_nodes(1)
    log = cluster.nodes[0].log
    with cluster.client() as client:
        client.create_tracker("bay", HARBOUR)
        cluster.brokers.append(Program("astray", [BROKER, "--addr", cluster.host, "--port", 7483],
                                       cluster.folder, "Server is ready"))
        for broker in cluster.brokers[:3]:
            broker.stop(signal.SIGKILL)
        # All links but that of the results, which dials only when there are some.
        eventually(lambda: log.read_text().count(f"to the broker {cluster.host}:7483") >= 3)
        for broker in cluster.brokers[:3]:
            broker.start()
        sail(client, "bay", range(3))
        eventually(lambda: log.read_text().count("7483 is cut off")
                   == log.read_text().count(f"to the broker {cluster.host}:7483"))


def test_deleting_a_tracker_frees_brokers_that_are_full(start_broker, start_server, tmp_path):
    (tmp_path / "small.conf").write_text("jetstream {max_file_store: 500KB}")
    server = start_server("--nats", start_broker("--config", tmp_path / "small.conf"))
    with covey.Client(server.address, token="") as client:
        for name in ("bay", "large"):
            client.create_tracker(name, HARBOUR)
    with covey.Client(server.address, token="", patience=0) as impatient:
        assert refusal_of(sail, impatient, "large", range(5000)) == "UNAVAILABLE"
        impatient.delete_tracker("large")
    with covey.Client(server.address, token="") as client:
        sail(client, "bay", range(3))
        assert client.finish_tracker("bay").accepted_scans == 3
