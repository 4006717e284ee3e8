"""The WebSocket's guards, against peers that are no browser."""

import urllib.request

import pytest
import websocket
from programs import HARBOUR

GREETING = bytes([0x08, 1, 0x12, 0])
LIST = bytes([0x08, 2, 0x1A, 0])
# It waits for an update that never comes.
DIGEST = bytes([0x08, 3, 0x2A, 11, 0x0A, 7]) + b"harbour" + bytes([0x18, 1])


def connect(server, **options):
    """The timeout is short of the server's first ping, which would start it again."""
    return websocket.create_connection(f"ws://{server.http}/socket", timeout=18,
                                       http_no_proxy=["*"], **options)


def is_dropped(socket):
    try:
        while socket.recv():
            pass
    except websocket.WebSocketTimeoutException:
        return False
    except (websocket.WebSocketConnectionClosedException, ConnectionError):
        pass
    return True


@pytest.mark.parametrize("headers", [
    {"origin": "http://other.example"},
    {"origin": "null"},
    {"origin": "http://127.0.0.1:1"},
    {"origin": "http://rebound.example", "host": "rebound.example"},
])
def test_a_foreign_origin_is_refused(server, headers):
    with pytest.raises(websocket.WebSocketBadStatusException, match="403"):
        connect(server, **headers)
    assert "--http-origin" in server.log.read_text()


def test_its_own_origin_and_a_named_one_are_let_in(start_server):
    server = start_server("--http-origin", "https://tracks.example")
    for headers in ({}, {"origin": "https://tracks.example"}, {"suppress_origin": True}):
        socket = connect(server, **headers)
        socket.send_binary(GREETING)
        assert server.address.encode() in socket.recv()


@pytest.mark.parametrize("messages", [
    [], [LIST], [GREETING, b"\xff\xff"], [GREETING, bytes(9000)], [GREETING, *[DIGEST] * 17]],
    ids=["silent", "no greeting", "garbage", "too long", "too many"])
def test_a_peer_that_breaks_the_rules_is_dropped(server, client, messages):
    client.create_tracker("harbour", HARBOUR)
    socket = connect(server)
    for message in messages:
        socket.send_binary(message)
    assert is_dropped(socket)
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    assert direct.open(server.url + "healthz").read() == b"ok\n"


def test_the_server_stops_in_good_order_under_an_open_question(server, client):
    client.create_tracker("harbour", HARBOUR)
    socket = connect(server)
    for message in (GREETING, DIGEST, LIST):
        socket.send_binary(message)
    assert socket.recv() and b"harbour" in socket.recv()
    server.process.terminate()
    assert server.process.wait() == 0
