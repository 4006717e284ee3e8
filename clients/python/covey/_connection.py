"""The channel to a server, with its credentials."""

import ipaddress
import os
import re
import threading
import time
import weakref
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol, TypeVar

import grpc
from google.protobuf.message import Message

Response = TypeVar("Response", bound=Message)
Response_co = TypeVar("Response_co", covariant=True)
File = str | os.PathLike[str]

_SERVICE = "/covey.v1.TrackerService/"
_CHANNEL_OPTIONS = [
    ("grpc.max_receive_message_length", -1),  # An update is as large as its tracker.
    ("grpc.enable_http_proxy", 0),
    ("grpc.use_local_subchannel_pool", 1),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 2000),
    ("grpc.dns_min_time_between_resolutions_ms", 2000),
    ("grpc.http2.max_pings_without_data", 0),
]


class ServerError(Exception):
    """The server refused a call, or could not be reached.

    `code` is the name of a gRPC status, such as "NOT_FOUND".
    """

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code

    def __str__(self) -> str:
        return str(self.args[1])


@dataclass(frozen=True)
class TlsOptions:
    """PEM files. Without `ca_file`, gRPC's own authorities are trusted."""

    ca_file: File | None = None
    cert_file: File | None = None
    key_file: File | None = None


class Stream(Protocol[Response_co]):
    def __next__(self) -> Response_co: ...
    def __iter__(self) -> Iterator[Response_co]: ...
    def cancel(self) -> bool: ...


def _is_loopback(address: str) -> bool:
    """Only a plain HOST:PORT counts, since gRPC's other forms can lead anywhere."""
    host, _, port = address.rpartition(":")
    try:
        return port.isdigit() and (host in ("localhost", "[::1]")
                                   or ipaddress.IPv4Address(host).is_loopback)
    except ValueError:
        return False


def _read_pem(file: File | None) -> bytes | None:
    if file is None:
        return None
    text = Path(file).read_bytes()
    if b"-----BEGIN " not in text:  # gRPC would take an empty file to mean its own authorities.
        raise ValueError(f"{os.fspath(file)}: is not a PEM file")
    return text


class Connection:
    """To one server, or to one after another of a cluster's nodes. Any thread may use it."""

    def __init__(self, addresses: str, tls: TlsOptions | None, token: str, patience: float) -> None:
        self._addresses = [address.strip() for address in addresses.split(",")]
        if not all(self._addresses):
            raise ValueError(f"the server's address is {addresses!r}, but must be HOST:PORT, "
                             "or several of those with commas between them")
        if not re.fullmatch("[!-~]*", token):
            raise ValueError("the token must be printable ASCII, without spaces")
        for address in self._addresses:
            if token and not tls and not _is_loopback(address):
                raise ValueError(f"a token needs TLS, since {address!r} is not a loopback address")
        if tls and (tls.cert_file is None) != (tls.key_file is None):
            raise ValueError("mutual TLS needs both a certificate and its key")
        self.patience = patience
        self.is_closed = False
        self._metadata = [("authorization", f"Bearer {token}")] if token else []
        self._credentials = tls and grpc.ssl_channel_credentials(
            _read_pem(tls.ca_file), _read_pem(tls.key_file), _read_pem(tls.cert_file))
        self._streams: weakref.WeakSet[Stream[Message]] = weakref.WeakSet()
        self._moving = threading.RLock()
        self._should_move = False
        self._turn = -1
        self._redial()

    @property
    def address(self) -> str:
        """The one that calls go to now."""
        return self._addresses[self._turn % len(self._addresses)]

    def distrust(self) -> None:
        """For when gRPC has yet to notice that the link is dead."""
        if len(self._addresses) == 1:
            self._redial()
        else:
            self._should_move = True

    def _redial(self) -> None:
        """Later calls use a new link, to the next address. The old one goes with its last call."""
        ping, timeout = (2000, 4000) if len(self._addresses) > 1 else (15_000, 20_000)
        options = [*_CHANNEL_OPTIONS, ("grpc.keepalive_time_ms", ping),
                   ("grpc.keepalive_timeout_ms", timeout),
                   ("grpc.http2.ping_timeout_ms", timeout)]  # Recent grpcio goes by this one.
        with self._moving:
            self._turn += 1
            self._channel: Any = (
                grpc.secure_channel(self.address, self._credentials, options)
                if self._credentials else grpc.insecure_channel(self.address, options))

    def close(self) -> None:
        self.is_closed = True
        self._channel.close()
        for stream in list(self._streams):
            stream.cancel()

    def await_link(self, seconds: float) -> bool:
        """Each address gets longer with each round in which none answers."""
        if len(self._addresses) == 1:
            return self._answers(seconds, wait_for_ready=True)
        deadline, patience = time.monotonic() + seconds, 0.7
        with self._moving:
            while True:
                for _ in self._addresses:
                    if not self._should_move and self._answers(patience, wait_for_ready=False):
                        return True
                    self._should_move = False
                    self._redial()
                if self.is_closed or time.monotonic() >= deadline:
                    return False
                time.sleep(patience / 8)
                patience *= 2

    def _answers(self, seconds: float, wait_for_ready: bool) -> bool:
        check = self._channel.unary_unary("/grpc.health.v1.Health/Check")
        try:
            check(b"", timeout=seconds, wait_for_ready=wait_for_ready)
        except grpc.RpcError:
            return False
        return True

    def call(self, method: str, request: Message, response: type[Response],
             timeout: float) -> Response:
        """Raises grpc.RpcError, as does reading either kind of stream."""
        answer: Response = self._stub("unary_unary", method, response)(
            request, timeout=timeout, metadata=self._metadata)
        return answer

    def stream(self, method: str, requests: Message | Iterator[Message],
               response: type[Response]) -> Stream[Response]:
        kind = "unary_stream" if isinstance(requests, Message) else "stream_stream"
        stream: Stream[Response] = self._stub(kind, method, response)(
            requests, metadata=self._metadata)
        self._streams.add(stream)
        return stream

    def _stub(self, kind: str, method: str, response: type[Message]) -> Any:
        with self._moving:  # Or it could take a link that another thread is only trying out.
            if self._should_move and not self.is_closed:
                self.await_link(2)
            if self.is_closed:
                raise ServerError("CANCELLED", "the client is closed")
            return getattr(self._channel, kind)(
                _SERVICE + method, lambda request: request.SerializeToString(), response.FromString)

    def error_of(self, failure: Any) -> ServerError:
        """From a grpc.RpcError. Every kind of broken link becomes UNAVAILABLE, and moves it on."""
        code, message = failure.code().name, failure.details()
        if self.is_closed:
            return ServerError("CANCELLED", "the client is closed")
        # gRPC's name for a break depends on where in a call it falls.
        if code in ("UNAVAILABLE", "CANCELLED", "UNKNOWN") or (
                code == "INTERNAL" and message.startswith("Received RST_STREAM")):
            self._should_move |= len(self._addresses) > 1 and not failure.cancelled()
            return ServerError("UNAVAILABLE", f"lost the server at {self.address}: {message}")
        return ServerError(code, message)
