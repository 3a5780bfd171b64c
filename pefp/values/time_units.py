"""What a column of times leaves unsaid: the unit of plain numbers, and whether dates are days."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from pefp.base.arrays import Array
from pefp.base.zones import on_local_clock
from pefp.values import arguments, times

TIME_UNITS = ("ns", "us", "ms", "s", "min", "h", "d")
# For each unit of Unix time: the first number in the year 1980, and the first after 2100.
UNIX_RANGES = {
    unit: (315_532_800 * per_second, 4_133_980_800 * per_second)
    for unit, per_second in (("ns", 10**9), ("us", 10**6), ("ms", 10**3), ("s", 1))
}


def checked_unit(time_unit: Any) -> str | None:
    return None if time_unit is None else arguments.one_of("time_unit", time_unit, TIME_UNITS)


def nanoseconds_in(unit: str) -> int:
    return times.NANOSECONDS[unit]


def unix_unit_of(time: float) -> str | None:
    return next((unit for unit, (first, end) in UNIX_RANGES.items() if first <= time < end), None)


def unix_unit(extremes: Sequence[float], where: str, duration: Any) -> str:
    """The unit in which all are Unix times. Raises if there is none, since `duration` needs one."""
    unit = unix_unit_of(extremes[0]) if extremes else "s"  # Without a time, any unit will do.
    strays = [time for time in extremes if unit is None or unix_unit_of(time) != unit]
    if unit is None or strays:
        raise ValueError(
            f"{where} holds numbers that are not all Unix times, such as {strays[0]}, so the "
            f"duration {str(duration)!r} needs their unit; give time_unit= (--time-unit), one of "
            f"{', '.join(TIME_UNITS)}, or a number in place of the duration"
        )
    return unit


def are_whole_days(dates: Array) -> bool:
    """Whether none has a time of day. The first few settle it for most columns."""
    parts = map(on_local_clock, np.split(dates, [64]))
    return all((np.isnat(part) | (part.astype("M8[D]") == part)).all() for part in parts)
