"""Python values as JSON, for the store. Reading one never runs code."""

from __future__ import annotations

import datetime as dt
import decimal
import uuid
from collections.abc import Callable
from typing import Any

import numpy as np

from pefp.base.extras import require

_PLAIN = {type(None), str, int, float, bool}


def encode_all(values: Any) -> list[Any]:
    return list(values if set(map(type, values)) <= _PLAIN else map(_encode, values))


def decode_all(values: Any) -> list[Any]:
    return list(values if set(map(type, values)) <= _PLAIN else map(_decode, values))


def _is_finer_than_datetime(value: Any) -> bool:
    """Of a pandas Timestamp with nanoseconds, or NaT. A plain datetime equals any other."""
    return isinstance(value, dt.datetime) and getattr(value, "nanosecond", 0) != 0


def _count_and_unit(duration: np.timedelta64) -> list[Any]:
    return [int(duration.astype(np.int64)), *np.datetime_data(duration.dtype)]


# By tag: the type, how it is written and how it is read. A subclass comes before its base.
_TAGGED: dict[str, tuple[type, Callable[[Any], Any], Callable[[Any], Any]]] = {
    "tuple": (tuple, encode_all, lambda items: tuple(decode_all(items))),
    "list": (list, encode_all, decode_all),
    "frozenset": (frozenset, encode_all, lambda items: frozenset(decode_all(items))),
    "set": (set, encode_all, lambda items: set(decode_all(items))),
    "dict": (dict, lambda value: encode_all(value.items()), lambda items: dict(decode_all(items))),
    "bytes": (bytes, bytes.hex, bytes.fromhex),
    "datetime": (dt.datetime, dt.datetime.isoformat, dt.datetime.fromisoformat),
    "date": (dt.date, dt.date.isoformat, dt.date.fromisoformat),
    "datetime64": (np.datetime64, str, np.datetime64),
    "timedelta64": (np.timedelta64, _count_and_unit, lambda v: np.timedelta64(v[0], (v[1], v[2]))),
    "decimal": (decimal.Decimal, str, decimal.Decimal),
    "uuid": (uuid.UUID, str, uuid.UUID),
}


def _encode(value: Any) -> Any:
    if isinstance(value, np.number | np.bool_ | np.str_) and value.dtype.kind != "m":
        value = value.item()
    if type(value) in _PLAIN:
        return value
    if _is_finer_than_datetime(value):
        return {"timestamp": value.isoformat()}
    for tag, (kind, write, _) in _TAGGED.items():
        if isinstance(value, kind):
            return {tag: write(value)}
    raise TypeError(f"a .pefp file cannot hold {value!r}, of the type {type(value).__name__}")


def _decode(value: Any) -> Any:
    if type(value) is not dict:
        return value
    ((tag, content),) = value.items()
    if tag == "timestamp":
        return require("pandas").Timestamp(content)
    return _TAGGED[tag][2](content)
