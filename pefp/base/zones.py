"""The time zone of a column of dates. Its values are UTC, and the zone rides on its dtype."""

from __future__ import annotations

import datetime as dt
from typing import Any

import numpy as np

from pefp.base.arrays import Array


def zone_of(column: Any) -> str | None:
    """A name such as "Europe/Oslo", or an offset such as "+01:00"."""
    metadata = getattr(getattr(column, "dtype", None), "metadata", None)
    return metadata.get("zone") if metadata else None


def in_zone(column: Array, zone: str | None) -> Array:
    if zone is None:
        return column
    return column.view(np.dtype(column.dtype.str, metadata={"zone": zone}))


def name_of(zone: dt.tzinfo) -> str:
    """UTC for one that has neither a name nor a fixed offset."""
    if name := getattr(zone, "key", None) or getattr(zone, "zone", None):
        return str(name)
    offset = zone.utcoffset(None)
    return dt.time(tzinfo=dt.timezone(offset)).isoformat()[8:] if offset else "UTC"


def _rules_of(zone: str) -> dt.tzinfo | None:
    import zoneinfo

    is_offset = zone.startswith(("+", "-"))
    return dt.datetime.strptime(zone, "%z").tzinfo if is_offset else zoneinfo.ZoneInfo(zone)


def on_local_clock(column: Array) -> Array:
    """The dates as their own zone reads them, so that its days start at midnight."""
    if (zone := zone_of(column)) is None:
        return column
    info, utc = _rules_of(zone), dt.timezone.utc
    # Clocks change only on a quarter of an hour.
    quarters, codes = np.unique(column.astype("M8[15m]"), return_inverse=True)
    moments = quarters.astype("M8[s]").tolist()
    offsets = [each and each.replace(tzinfo=utc).astimezone(info).utcoffset() for each in moments]
    return column.view(column.dtype.str) + np.array(offsets, "m8[s]")[codes]  # type: ignore[no-any-return]


def local_texts(column: Array, zone: str) -> list[str | None]:
    """ISO text with the offset, or None for NaT."""
    info = _rules_of(zone)
    seconds = column.astype("M8[s]")
    fractions = (column - seconds).astype("m8[ns]").tolist()

    def text(moment: dt.datetime, nanoseconds: int) -> str:
        local = moment.replace(tzinfo=dt.timezone.utc).astimezone(info).isoformat()
        return local[:19] + f".{nanoseconds:09}".rstrip(".0") + local[19:]

    return [
        None if moment is None else text(moment, nanoseconds)
        for moment, nanoseconds in zip(seconds.tolist(), fractions, strict=True)
    ]
