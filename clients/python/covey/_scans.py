"""From arrays to the fields of a scan."""

from collections.abc import Iterable
from datetime import datetime, timedelta, timezone
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .v1.scan_pb2 import Attribute

TimeLike = float | Decimal | datetime | np.datetime64


def nanoseconds_of(time: TimeLike) -> int:
    if isinstance(time, np.datetime64):
        if np.isnat(time):
            raise ValueError("the time is NaT")
        time = Decimal(int(time.astype("datetime64[ns]").astype(np.int64))).scaleb(-9)
    elif isinstance(time, datetime):
        if time.tzinfo is None:
            raise ValueError(f"the time {time} needs a time zone")
        since = time - datetime.fromtimestamp(0, timezone.utc)
        finer = getattr(time, "nanosecond", 0)  # Of a pandas Timestamp.
        time = Decimal(1000 * (since // timedelta(microseconds=1)) + finer).scaleb(-9)
    elif not isinstance(time, Decimal):
        time = Decimal(repr(float(time)))  # The digits that were meant, as a file would have them.
    if not time.is_finite() or abs(time) > 9.2e9:
        raise ValueError(f"the time is {time}, but must be within 9.2e9 seconds of 0")
    return round(time.scaleb(9))


def rows_of(measurements: ArrayLike, terms: list[str]) -> NDArray[np.float64]:
    """The wire has no shape, so a wrong one would be read as other measurements."""
    rows = np.ma.filled(np.ma.asarray(measurements, dtype=np.float64), np.nan)  # type: ignore
    is_flat = rows.ndim == 1 and (len(terms) == 1 or rows.size in (0, len(terms)))
    if not is_flat and rows.shape[1:] != (len(terms),):
        raise ValueError(f"the measurements have the shape {rows.shape}, but must have a row of "
                         f"{', '.join(terms)} each")
    return np.reshape(rows, (-1, len(terms)))


def holds_text(attribute: str) -> bool:
    return attribute in ("identity", "class") or attribute.startswith("identity_")


def _is_missing(cell: Any) -> bool:
    """None, NaN or pandas.NA, which equals nothing and is not unequal to it either."""
    return cell is None or str(cell == cell) != "True"


def _text_of(cell: Any) -> bytes:
    if isinstance(cell, bytes):
        return cell
    # One gap makes floats of a whole column of MMSIs.
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).encode()


def texts_of(cells: Iterable[Any]) -> list[bytes]:
    return [b"" if _is_missing(cell) else _text_of(cell) for cell in cells]


def attribute_of(name: str, cells: Iterable[Any], count: int) -> Attribute:
    if isinstance(cells, (str, bytes)) or len(values := list(cells)) != count:
        raise ValueError(f"the attribute {name!r} must be a list of {count}, "
                         "with one for each measurement")
    if holds_text(name):
        return Attribute(name=name, texts=texts_of(values))
    return Attribute(name=name,
                     numbers=[np.nan if _is_missing(cell) else float(cell) for cell in values])


def upper_triangles(covariances: ArrayLike, count: int, size: int) -> NDArray[np.float64]:
    matrices = np.asarray(covariances, dtype=np.float64)
    if matrices.shape not in ((count, size, size), (size, size)):
        raise ValueError(f"the covariances have the shape {matrices.shape}, "
                         f"but must have {(count, size, size)} or {(size, size)}")
    rows, columns = np.triu_indices(size)
    return np.broadcast_to(matrices, (count, size, size))[:, rows, columns]


def triple(name: str, values: ArrayLike) -> list[float]:
    """An omitted third value is 0."""
    array = np.asarray(values, dtype=np.float64)
    if array.shape not in ((2,), (3,)):
        raise ValueError(f"{name} must have two or three values")
    return [*array.tolist(), 0.0][:3]
