"""The scans that the server has not answered for good."""

import itertools
import threading
from collections import deque
from collections.abc import Iterator

from ._connection import ServerError
from ._outages import BackOff
from .v1.tracker_service_pb2 import IngestRequest, NumberedScan, ScanBatch

# Without an answer, to a server that takes no batches and to one that does.
_MOST_SINGLE_SCANS = 64
_MOST_BATCHED_SCANS = 4096
_MOST_BYTES = 64 << 20
_MOST_BATCH_BYTES = 64 << 10


class ScanQueue:
    """The user's threads add, gRPC's writes, and the gateway's takes the answers."""

    def __init__(self) -> None:
        self._changed = threading.Condition()  # Guards what follows.
        self._queue: deque[tuple[NumberedScan, int]] = deque()
        self._bytes = 0
        self._numbered = 0
        self._failure: BaseException | None = None
        self._back_off = BackOff(0.005, 1)
        # Of the present stream.
        self._stream = 0
        self._written = 0
        self._retries = 0
        self._most_in_batch = 0

    def add(self, scan: NumberedScan, size: int) -> int:
        with self._changed:
            self._changed.wait_for(lambda: self._failure or self._has_room())
            if self._failure:
                raise self._failure
            scan.number = self._numbered = self._numbered + 1
            self._queue.append((scan, size))
            self._bytes += size
            self._changed.notify_all()
            return self._numbered

    def flush(self, seconds: float | None = None) -> None:
        with self._changed:
            self._changed.wait_for(lambda: not self._queue or self._failure, seconds)
            if self._queue and self._failure:
                raise self._failure

    def fail(self, error: BaseException) -> None:
        with self._changed:
            self._failure = self._failure or error
            self._changed.notify_all()

    def rewind(self) -> int:
        """Ends the present stream's requests, and returns the number of the next stream."""
        with self._changed:
            self._stream += 1
            self._written = self._retries = self._most_in_batch = 0
            self._changed.notify_all()
            return self._stream

    def allow_batches(self, most_scans: int) -> None:
        """On the present stream."""
        with self._changed:
            self._most_in_batch = most_scans
            self._changed.notify_all()

    def requests(self, stream: int) -> Iterator[IngestRequest]:
        def is_over() -> bool:
            return stream != self._stream

        def is_due() -> bool:
            # After a retry, the answers to all later scans come in before any is sent again.
            return (self._retries == self._written if self._retries
                    else self._written < len(self._queue))

        while True:
            with self._changed:
                self._changed.wait_for(lambda: is_over() or is_due())
                if self._retries and not self._changed.wait_for(is_over, self._back_off.next()):
                    self._written = self._retries = 0
                if is_over():
                    return
                scans = self._next_scans()
                self._written += len(scans)
            yield (IngestRequest(batch=ScanBatch(scans=scans)) if len(scans) > 1
                   else IngestRequest(scan=scans[0]))

    def is_settled_by(self, number: int, is_retry: bool) -> bool:
        """Takes an answer. If that is final, call pop() once the user knows of it."""
        with self._changed:
            if (self._retries >= self._written
                    or self._queue[self._retries][0].number != number):
                raise ServerError("INTERNAL", f"the server answered scan {number} out of turn")
            if not self._retries and not is_retry:
                return True
            self._retries += 1
            self._changed.notify_all()
            return False

    def pop(self) -> None:
        with self._changed:
            self._bytes -= self._queue.popleft()[1]
            self._written -= 1
            self._back_off.reset()
            self._changed.notify_all()

    def _has_room(self) -> bool:
        most_scans = _MOST_BATCHED_SCANS if self._most_in_batch else _MOST_SINGLE_SCANS
        return len(self._queue) < most_scans and self._bytes < _MOST_BYTES

    def _next_scans(self) -> list[NumberedScan]:
        """Those that have gathered while the last were written. No scan waits for a later one."""
        scans: list[NumberedScan] = []
        total = 0
        for scan, size in itertools.islice(self._queue, self._written, None):
            total += size
            if scans and (len(scans) >= self._most_in_batch or total > _MOST_BATCH_BYTES):
                break
            scans.append(scan)
        return scans
