"""What an operator does to a running server, and a disk that others have filled."""

import shutil
import signal
import ssl
import subprocess
import urllib.request

import covey
import hostile
import pytest
from clusters import refusal_of
from programs import HARBOUR, TOKENS, eventually, guard_flags, make_certificate, run


def reload(server, outcome="has reloaded"):
    before = server.log.read_text().count(outcome)
    server.process.send_signal(signal.SIGHUP)
    eventually(lambda: server.log.read_text().count(outcome) > before)


def connect(server, authority, who):
    return covey.Client(server.address, tls=covey.TlsOptions(authority), token=TOKENS[who],
                        patience=60)


def metrics(server, authority):
    opener = urllib.request.build_opener(
        urllib.request.ProxyHandler({}),
        urllib.request.HTTPSHandler(context=ssl.create_default_context(cafile=authority)))
    opener.addheaders = [("Authorization", f"Bearer {TOKENS['admin']}")]
    return opener.open(server.url + "metrics", timeout=30).read().decode()


def test_a_reload_ends_just_the_streams_that_have_lost_their_right(start_server, tmp_path):
    server, authority = start_server(*guard_flags(tmp_path)), tmp_path / "server.pem"
    access = tmp_path / "access"
    with connect(server, authority, "admin") as admin, \
            connect(server, authority, "display") as display, \
            connect(server, authority, "radar") as radar:
        admin.create_tracker("harbour", HARBOUR)
        kept, revoked = admin.subscribe("harbour"), display.subscribe("harbour")
        gateway = radar.gateway("harbour")
        lines = access.read_text().splitlines(keepends=True)

        access.write_text("nonsense\n")
        reload(server, "cannot reload, and goes on as before")
        assert "covey_reload_failed 1" in metrics(server, authority)
        gateway.send(*hostile.boat(0))
        assert next(revoked).sequence == next(kept).sequence == 1

        access.write_text(lines[0] + lines[2].replace("ingest:harbour", "ingest:river"))
        reload(server)
        assert refusal_of(next, revoked) == "UNAUTHENTICATED"
        eventually(lambda: admin.get_tracker("harbour").statistics.gateways == 0)
        assert refusal_of(lambda: (gateway.send(*hostile.boat(1)), gateway.close())) \
            == "PERMISSION_DENIED"
        hostile.send_scans(admin, "harbour", [hostile.boat(2)])
        assert next(kept).sequence == 2
        assert "covey_reload_failed 0" in metrics(server, authority)


def test_a_certificate_warns_of_its_end_and_is_replaced_by_a_reload(start_server, tmp_path):
    server = start_server(*guard_flags(tmp_path))
    old = shutil.copy(tmp_path / "server.pem", tmp_path / "old.pem")
    eventually(lambda: "server.pem expires on 20" in server.log.read_text())
    with connect(server, old, "admin") as connected_before:
        certificate, key = make_certificate(tmp_path, "server")
        run("openssl", "x509", "-in", certificate, "-key", key, "-days", 400, "-out", certificate)
        reload(server)
        assert connected_before.list_trackers() == []
    with connect(server, certificate, "admin") as client:
        assert client.list_trackers() == []
    end = ssl.cert_time_to_seconds(
        run("openssl", "x509", "-in", certificate, "-enddate", "-noout").strip().split("=")[1])
    gauge = f'covey_certificate_expiry_timestamp_seconds{{file="{certificate}"}} '
    assert float(metrics(server, certificate).split(gauge)[1].split()[0]) == end
    assert server.log.read_text().count("expires on") == 1

    run("openssl", "x509", "-in", certificate, "-key", key, "-days", -1, "-out", certificate)
    reload(server, "server.pem expired on 20")


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=64m", "tmpfs", disk]).returncode != 0:
        pytest.skip("it takes the right to mount a file system")
    yield disk
    run("umount", "--lazy", disk)


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGKILL])
def test_starts_on_a_disk_without_a_free_byte_and_can_make_room(start_server, small_disk, stop):
    server = start_server("--data", small_disk / "data")
    with covey.Client(server.address, token="", patience=20) as client:
        for name, scans in (("large", 300), ("small", 5)):
            client.create_tracker(name, hostile.pipeline(filter={"max_tracks": 100}))
            hostile.send_scans(client, name, hostile.burst(2000, scans))
            hostile.await_filter(client, name)
        server.process.send_signal(stop)
        server.process.wait()
        with pytest.raises(OSError, match="No space"):
            (small_disk / "filler").write_bytes(bytes(64 << 20))
        assert shutil.disk_usage(small_disk).free == 0
        server.start()
        client.delete_tracker("large")
        eventually(lambda: shutil.disk_usage(small_disk).free > 10e6)
        assert not hostile.send_scans(client, "small", [hostile.boat(5)])
        assert next(client.subscribe("small", from_sequence=6)).sequence == 6
