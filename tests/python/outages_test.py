import shutil
import signal
from concurrent.futures import ThreadPoolExecutor

import covey
import pytest
from programs import HARBOUR, TOKENS, eventually, guard_flags, make_certificate


def test_kills_lose_and_repeat_nothing(server, client):
    client.create_tracker("harbour", HARBOUR)
    with ThreadPoolExecutor() as pool:
        updates = pool.submit(list, client.subscribe("harbour", from_sequence=1))
        with client.gateway("harbour") as gateway:
            for time in range(600):
                gateway.send(time, "radar", [time, 0])
                if time % 150 == 100:
                    server.kill()
                    server.start()
        assert client.finish_tracker("harbour").accepted_scans == 600
        times = [update.filtered.time for update in updates.result() if update.filtered]
    assert times == list(range(600))


def test_scans_that_are_to_be_retried_keep_their_order(client):
    """Twelve full windows are more than a tracker's queue takes."""
    client.create_tracker("harbour", HARBOUR.read_text() + "filter: {type: tombp-smc}")

    def feed(number):
        with client.gateway("harbour", on_rejection=pytest.fail) as gateway:
            for count in range(100):
                gateway.send(0, "radar", [number, count])

    with ThreadPoolExecutor(12) as pool:
        list(pool.map(feed, range(12)))
    assert client.get_tracker("harbour").accepted_scans == 1200


def test_a_silent_server_is_noticed_and_waited_for(server, client, caplog):
    client.create_tracker("harbour", HARBOUR)
    with ThreadPoolExecutor() as pool, client.subscribe("harbour", heartbeat=0.1) as updates:
        server.process.send_signal(signal.SIGSTOP)
        update = pool.submit(next, updates)
        eventually(lambda: "fell silent" in caplog.text)
        server.process.send_signal(signal.SIGCONT)
        with client.gateway("harbour") as gateway:
            gateway.send(0, "radar")
        assert update.result().sequence == 1


def test_patience_ends(server):
    with covey.Client(server.address, token="", patience=0.3) as client:
        client.create_tracker("harbour", HARBOUR)
        gateway, updates = client.gateway("harbour"), client.subscribe("harbour")
        server.kill()
        for attempt in (lambda: next(updates), lambda: (gateway.send(0, "radar"), gateway.flush())):
            with pytest.raises(covey.ServerError, match="gave up after 0.3 s"):
                attempt()


def test_a_server_that_forgot_an_accepted_scan_is_found_out(server, client, tmp_path):
    client.create_tracker("harbour", HARBOUR)
    shutil.copytree(tmp_path / "data", tmp_path / "backup")
    gateway = client.gateway("harbour")
    gateway.send(0, "radar")
    gateway.flush()
    server.kill()
    shutil.rmtree(tmp_path / "data")
    (tmp_path / "backup").rename(tmp_path / "data")
    server.start()
    with pytest.raises(covey.ServerError, match="acknowledged scan 1, but now has none"):
        with gateway:
            gateway.send(1, "radar")


def test_another_tracker_of_the_same_name_is_not_resumed(client):
    instance = client.create_tracker("harbour", HARBOUR).instance_id
    client.delete_tracker("harbour")
    client.create_tracker("harbour", HARBOUR)
    with pytest.raises(covey.ServerError) as refusal:
        client.subscribe("harbour", instance_id=instance)
    assert refusal.value.code == "FAILED_PRECONDITION"


def test_closing_or_dropping_a_subscription_ends_its_stream(client):
    client.create_tracker("harbour", HARBOUR)
    dropped, closed = client.subscribe("harbour"), client.subscribe("harbour")
    assert client.get_tracker("harbour").statistics.subscribers == 2
    with ThreadPoolExecutor() as pool:
        rest = pool.submit(list, closed)
        closed.close()
        assert rest.result() == []
    del dropped
    eventually(lambda: client.get_tracker("harbour").statistics.subscribers == 0)


def test_tls_and_tokens(start_server, tmp_path):
    certificate, key = make_certificate(tmp_path, "client")
    server = start_server(*guard_flags(tmp_path), "--tls-client-ca", certificate)
    tls = covey.TlsOptions(tmp_path / "server.pem", certificate, key)
    covey.Client(server.address, tls=tls, token=TOKENS["admin"]).create_tracker("harbour", HARBOUR)
    with covey.Client(server.address, tls=tls, token=TOKENS["radar"]).gateway("harbour") as gateway:
        gateway.send(0, "radar")
    display = covey.Client(server.address, tls=tls, token=TOKENS["display"])
    assert next(display.subscribe("harbour", from_sequence=1)).sensor == "radar"
    with pytest.raises(covey.ServerError, match="no ingest right"):
        display.gateway("harbour")
    with pytest.raises(covey.ServerError, match="no such token"):
        covey.Client(server.address, tls=tls, token="wrong").list_trackers()
    with pytest.raises(covey.ServerError, match="no server answers"):
        covey.Client(server.address, tls=covey.TlsOptions(tmp_path / "server.pem"), token="")


def test_a_token_is_not_sent_in_the_clear(server):
    with pytest.raises(ValueError, match="a token needs TLS"):
        covey.Client(f"ipv4:{server.address}", token="secret")
