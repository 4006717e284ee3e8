"""Credentials and TLS towards the brokers, and rights across nodes. One broker is enough here."""

import subprocess

import covey
import pytest
from clusters import sail
from nats_operator import ACCOUNT, Identity, write_broker_config, write_credentials
from programs import BUILD, HARBOUR, TOKENS, guard_flags, make_certificate
from valves import valve_to


def complaint_of(*flags):
    outcome = subprocess.run([BUILD / "bin/covey-server", "--listen", "127.0.0.1:0", *flags],
                             capture_output=True, text=True, timeout=60)
    assert outcome.returncode != 0 and "secret" not in outcome.stderr
    return outcome.stderr


def test_rights_hold_across_nodes_that_use_a_password_and_mutual_tls(start_broker, start_server,
                                                                     tmp_path):
    own, broker = make_certificate(tmp_path, "node"), make_certificate(tmp_path, "broker")
    address = start_broker("--user", "covey", "--pass", "secret/word", "--tlsverify",
                           "--tlscert", broker[0], "--tlskey", broker[1], "--tlscacert", own[0])
    url = f"tls://covey:secret%2Fword@{address}"
    trust = ["--nats-tls-ca", broker[0]]
    identity = ["--nats-tls-cert", own[0], "--nats-tls-key", own[1]]
    for flags in ([f"tls://covey:secret@{address}", *trust, *identity], [url, *identity],
                  [url, *trust], [url.replace("127.0.0.1", "localhost"), *trust, *identity]):
        assert "cannot connect to the broker" in complaint_of("--nats", *flags)

    guard = guard_flags(tmp_path)
    nodes = {name: start_server("--nats", url, *trust, *identity, *guard, "--node-name", name)
             for name in "ab"}

    def client_of(node, who):
        return covey.Client(node.address, tls=covey.TlsOptions(tmp_path / "server.pem"),
                            token=TOKENS[who])

    with client_of(nodes["a"], "admin") as admin:
        del nodes[admin.create_tracker("harbour", HARBOUR).node]
        admin.create_tracker("hidden", HARBOUR)
    [other] = nodes.values()
    with client_of(other, "radar") as radar, client_of(other, "display") as display:
        with radar.gateway("harbour") as gateway:
            gateway.send(0, "radar", [(1, 2)])
        assert next(display.subscribe("harbour", from_sequence=1)).sequence == 1
        assert [tracker.name for tracker in display.list_trackers()] == ["harbour"]
        for call in (radar.subscribe, display.gateway, display.delete_tracker):
            with pytest.raises(covey.ServerError) as refused:
                call("harbour")
            assert refused.value.code == "PERMISSION_DENIED"
    assert "secret" not in other.log.read_text()


def test_a_token_is_taken_and_tls_is_never_dropped(start_broker, start_server):
    address = start_broker("--auth", "secret")
    assert "cannot connect to the broker" in complaint_of("--nats", f"tls://secret@{address}")
    with covey.Client(start_server("--nats", f"secret@{address}").address, token="") as client:
        assert client.create_tracker("bay", HARBOUR).state == "running"


def test_a_credentials_file_admits_a_node_to_its_account(start_broker, start_server, tmp_path):
    account = Identity(ACCOUNT)
    address = start_broker("--config", write_broker_config(tmp_path / "broker.conf", account))
    stranger = write_credentials(tmp_path / "stranger.creds", Identity(ACCOUNT))
    assert "cannot connect" in complaint_of("--nats", address, "--nats-credentials", stranger)

    member = write_credentials(tmp_path / "member.creds", account)
    node = start_server("--nats", address, "--nats-credentials", member)
    with covey.Client(node.address, token="") as client:
        client.create_tracker("bay", HARBOUR)
        sail(client, "bay", range(3))
        assert client.finish_tracker("bay").accepted_scans == 3


def test_a_node_starts_although_one_of_its_signatures_is_refused(start_broker, start_server,
                                                                 tmp_path):
    """libnats leaves one signature in 256 out. A changed nonce brings the same refusal at will."""
    account = Identity(ACCOUNT)
    address = start_broker("--config", write_broker_config(tmp_path / "broker.conf", account))
    member = write_credentials(tmp_path / "member.creds", account)
    changes = [b'"nonce":"changed']

    def change_the_first_nonce(data):
        return data.replace(b'"nonce":"', changes.pop()) if changes and b'"nonce"' in data else data

    host, port = address.split(":")
    with valve_to(host, int(port), change_the_first_nonce) as (entrance, _):
        node = start_server("--nats", f"{host}:{entrance}", "--nats-credentials", member)
        assert "authentication error" in (tmp_path / "broker.log").read_text()
        with covey.Client(node.address, token="") as client:
            assert client.create_tracker("bay", HARBOUR).state == "running"


def test_wrong_flags_are_refused_before_any_broker_is_dialled(tmp_path):
    assert "excludes" in complaint_of("--nats", "127.0.0.1:1", "--data", tmp_path)
    assert "requires --nats" in complaint_of("--node-name", "a")
    assert "URL 2 of --nats" in complaint_of("--nats", "127.0.0.1:1,http://me:secret@127.0.0.1:1")
    # Only a plain loopback address counts as one, so this stands in for a network.
    assert "needs a tls:// URL" in complaint_of("--nats", "[::ffff:127.0.0.1]:1",
                                                *guard_flags(tmp_path))
