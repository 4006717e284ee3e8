"""Waiting out a server that is away or busy."""

import logging
import random
import threading
import time

from ._connection import ServerError

log = logging.getLogger("covey")


class BackOff:
    """Pauses that double. Each is jittered, so that clients do not all return at once."""

    def __init__(self, first: float, longest: float) -> None:
        self._first = self._next = first
        self._longest = longest
        self._random = random.Random()  # The user's seeded stream is left alone.

    def next(self) -> float:
        pause, self._next = self._next, min(2 * self._next, self._longest)
        return pause * self._random.uniform(0.5, 1.5)

    def reset(self) -> None:
        self._next = self._first


class Outage:
    """One after another. One thread at a time may use it."""

    def __init__(self, patience: float) -> None:
        self._patience = patience
        self._start: float | None = None
        self._back_off = BackOff(0.05, 1)

    def suffer(self, cause: ServerError) -> None:
        """Raises `cause` once the outage has outlasted the patience."""
        if self._start is None and self._patience > 0:
            self._start = time.monotonic()
            log.warning("%s; trying again for up to %g s", cause, self._patience)
        elif self._start is None or time.monotonic() - self._start >= self._patience:
            raise ServerError(cause.code, f"{cause}; gave up after {self._patience:g} s") from None

    def await_retry(self, error: ServerError, stop: threading.Event) -> None:
        """Raises `error` unless another attempt can help."""
        # The server may still count the stream that broke against its limits.
        is_crowded = self._start is not None and error.code == "RESOURCE_EXHAUSTED"
        if stop.is_set():
            return
        if error.code != "UNAVAILABLE" and not is_crowded:
            raise error from None
        self.suffer(error)
        stop.wait(self._back_off.next())

    def end(self) -> None:
        if self._start is not None:
            log.warning("the server is back after %.1f s", time.monotonic() - self._start)
            self._start = None
            self._back_off.reset()
