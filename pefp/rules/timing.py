"""Times, gaps and the window, as 64-bit integers that compare exactly (see rules/time.hpp)."""

from __future__ import annotations

import datetime as dt
import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from pefp.base.arrays import Array
from pefp.rules.columns import Column, Flaw, numbers_of
from pefp.values import arguments, times

_FOREVER = 2**64 - 1
_STRICTLY_AFTER = 1


class Timing(NamedTuple):
    starts: Array
    ends: Array
    floating: bool
    least_wait: int
    most_wait: int
    window: int
    flaws: tuple[Flaw, ...]
    notes: tuple[str, ...]  # Warnings.


class _Clock(NamedTuple):
    """Columns of times in one form."""

    starts: Array
    ends: Array
    floating: bool
    tick: int | None  # For dates, the nanoseconds in their unit.
    typical: float | None  # For numbers, about the middle one.
    flaws: tuple[Flaw, ...]


def timing_of(time: Column, arrival: Column | None, window: Any, gap: Any) -> Timing:
    clock = time.derived(_clock_of) if arrival is None else _clock_of(time, arrival)
    waits = (None, None) if gap is None else arguments.bounds("gap", gap)
    durations = [span for span in (*waits, window) if times.is_duration(span)]
    is_doubtful = clock.typical is not None and not times.may_be_unix_seconds(clock.typical)
    return Timing(
        clock.starts,
        clock.ends,
        clock.floating,
        *encoded_bounds(waits, window, clock.tick, clock.floating),
        clock.flaws,
        tuple(times.seconds_assumed(span, str(time)) for span in durations[-1:] if is_doubtful),
    )


def encoded_bounds(
    gap: tuple[Any, Any], window: Any, tick: int | None, floating: bool
) -> tuple[int, int, int]:
    """The least wait, the most, and the window. For dates, `tick` is the nanoseconds in a unit."""
    spans = {"the least gap": gap[0], "the most gap": gap[1], "window": window}
    least, most, window = (_length(name, span, tick) for name, span in spans.items())
    if least is not None and most is not None and least > most:
        raise ValueError(f"gap must be (least, most), and {gap[0]} is more than {gap[1]}")
    return (
        _STRICTLY_AFTER if least is None else _encoded(least, floating, math.ceil),
        _FOREVER if most is None else _encoded(most, floating, math.floor),
        _FOREVER if window is None else _encoded(window, floating, math.floor),
    )


def _length(name: str, span: Any, tick: int | None) -> Fraction | float | None:
    """In the unit of the clock, without rounding."""
    if span is None:
        return None
    nanoseconds = times.duration_in_nanoseconds(span)
    if nanoseconds is not None:
        if nanoseconds < 0:
            raise ValueError(f"{name} must be at least 0, not {span}")
        # Against plain numbers, a duration takes them for seconds, as Unix times are.
        return Fraction(nanoseconds, tick or 10**9)
    number = arguments.non_negative(name, span)
    if tick is not None and number not in (0, math.inf):
        raise ValueError(
            f"the times are dates, so {name} must be a duration such as '1d', not {span!r}"
        )
    return Fraction(int(span)) if hasattr(span, "__index__") else number


def _encoded(length: Fraction | float, floating: bool, to_whole: Any) -> int:
    if length == math.inf:
        return _FOREVER
    if floating:
        return int(np.float64(abs(float(length))).view(np.uint64))
    return min(int(to_whole(length)), _FOREVER)


def _clock_of(time: Column, arrival: Column | None = None) -> _Clock:
    columns = [time] if arrival is None else [time, arrival]
    values, is_bad = zip(*(column.derived(_moments) for column in columns), strict=True)
    flaws = [
        column.flaw(bad, "a number or a date") for column, bad in zip(columns, is_bad, strict=True)
    ]
    kinds = {each.dtype.kind for each in values}
    tick = None
    if kinds & set("Mm"):
        if len(kinds) > 1:
            raise ValueError(f"{time} and {arrival} must both hold dates, or both numbers")
        keys, tick = _in_ticks(values)
    elif "f" in kinds:
        keys = list(map(float_keys, values))
    else:
        keys = _integer_keys(values, columns)
    if arrival is not None:
        flaws.append(arrival.flaw(keys[1] < keys[0], f"at or after its time in {time}"))
    valid = values[0][~is_bad[0]] if tick is None else ()
    typical = float(np.median(valid[:: len(valid) // 1000 + 1])) if len(valid) else None
    return _Clock(keys[0], keys[-1], "f" in kinds, tick, typical, tuple(flaws))


def _moments(column: Column) -> tuple[Array, Array]:
    """Dates or finite numbers, and a flag for each cell that is neither."""
    values = column.values
    if values.dtype.kind in "OU":
        dates = _dates_among(values.tolist(), column)
        values = values if dates is None else dates
    if values.dtype.kind in "Mm":
        is_bad = np.isnat(values)
        return np.where(is_bad, np.zeros(1, values.dtype), values), is_bad
    numbers, is_bad = numbers_of(values)
    is_infinite = np.isinf(numbers)
    return np.where(is_infinite, 0, numbers) if is_infinite.any() else numbers, is_bad | is_infinite


def _dates_among(cells: list[Any], column: Column) -> Array | None:
    """None unless the column is one of dates. Other cells become NaT."""

    def is_moment(cell: Any) -> bool:
        return isinstance(cell, dt.date | np.datetime64) and cell == cell

    def is_written(cell: Any) -> bool:
        return isinstance(cell, str) and times.looks_like_date(cell)

    if any(map(is_moment, cells)):
        missing = np.datetime64("NaT", "us")
        return np.array([times.as_datetime64(c) if is_moment(c) else missing for c in cells])
    if not any(map(is_written, cells)):
        return None
    dates = times.parse_dates([cell if isinstance(cell, str) else "" for cell in cells])
    if dates is None:
        dates = times.parse_dates([cell if is_written(cell) else "" for cell in cells])
    if dates is None:
        raise ValueError(f"{column}: its dates are not all real ones, written in one order")
    return dates


def _in_ticks(columns: tuple[Array, ...]) -> tuple[list[Array], int]:
    finest = {np.datetime_data(column.dtype)[0] for column in columns} & {"ns", "ps", "fs", "as"}
    unit, tick = ("ns", 1) if finest else ("us", 1000)
    converted = (column.astype(f"{column.dtype.kind}8[{unit}]", copy=False) for column in columns)
    return [np.ascontiguousarray(column).view(np.int64) for column in converted], tick


def float_keys(column: Array) -> Array:
    """Integers that sort as the numbers do. Adding 0 turns -0.0 into 0.0."""
    bits = (column.astype(np.float64) + 0.0).view(np.int64)
    return np.where(bits < 0, bits ^ np.iinfo(np.int64).max, bits)


def _integer_keys(values: tuple[Array, ...], columns: list[Column]) -> list[Array]:
    """Times beyond int64 are shifted down into it, which keeps their differences."""
    if max(int(each.max(initial=0)) for each in values) < 2**63:
        return [np.ascontiguousarray(each, np.int64) for each in values]
    if min(int(each.min(initial=0)) for each in values) < 0:
        raise ValueError(f"{columns[0]} and {columns[-1]} span more than 64 bits hold")
    return [(each.astype(np.uint64) ^ np.uint64(2**63)).view(np.int64) for each in values]
