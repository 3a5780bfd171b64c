"""Stray times. One far in the future would expire every edge, and make all later events late.

An event *leaps* if it is further ahead of the one before it than the stream's *reach*. The next
event shows whether the stream has moved on, or the leap was a stray.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from pefp.base.arrays import Array
from pefp.values import time_units, times

_FAR = 10  # The reach is this many windows, or this many times the last leap that proved true.
_MOST_REACH = 300 * time_units.nanoseconds_in("d")  # So that a wrong year is always a leap.
_FAR_IN_PLAIN_NUMBERS = 1e6


class Pace(NamedTuple):
    window: Any = None
    time_unit: str | None = None  # "ns" for dates.
    last_leap: float = 0

    def reach(self, before: float | None) -> float:
        """From the time `before`."""
        unit = self.time_unit or time_units.unix_unit_of(before or 0)
        tick = time_units.nanoseconds_in(unit or "s")
        least = math.inf if unit else _FAR_IN_PLAIN_NUMBERS
        if self.window is not None:
            nanoseconds = times.duration_in_nanoseconds(self.window)
            least = _FAR * float(self.window if nanoseconds is None else nanoseconds / tick)
        return min(max(least, _FAR * self.last_leap), _MOST_REACH / tick if unit else math.inf)

    def is_stray(self, before: float | None, leap: float, after: float) -> bool:
        """A stream's first event is a leap too, with nothing `before` it."""
        if before is None:
            if time_units.unix_unit_of(leap) and not time_units.unix_unit_of(after):
                return False  # The second is the odd one, as a date in 1970 is.
            return leap - after > max(self.reach(after), self._replace(window=None).reach(after))
        return leap - after > max(self.reach(before), _FAR * abs(after - before))

    def confirmed(self, before: float | None, leap: float) -> Pace:
        return self if before is None else self._replace(last_leap=leap - before)


class Verdict(NamedTuple):
    pace: Pace
    strays: list[int]
    open_leap: int | None = None  # One that no later event has settled.


def judge(moments: Array, before: float | None, pace: Pace) -> Verdict:
    """Sorts out the leaps among some times, which follow the time `before`."""
    moments, start = moments.astype(float), 0
    strays: list[int] = []
    while start < len(moments):
        rest = moments[start : start + 4096]  # So that each leap costs a bounded scan.
        newest = np.maximum.accumulate(np.append(-math.inf if before is None else before, rest))
        leaps = np.flatnonzero(rest - newest[:-1] > pace.reach(before))
        if not len(leaps):
            start, before = start + len(rest), newest[-1].item()
            continue
        at = start + int(leaps[0])
        before = newest[leaps[0]].item() if leaps[0] else before
        start, leap = at + 1, moments[at].item()
        # An event that is late in any case shows nothing.
        after = next((time for time in moments[start:] if before is None or time >= before), None)
        if after is None:
            return Verdict(pace, strays, at)
        if pace.is_stray(before, leap, after):
            strays.append(at)
        else:
            pace, before = pace.confirmed(before, leap), leap
    return Verdict(pace, strays)


def why_stray(time: object) -> str:
    return f"the time {time} is far ahead of the events around it"
