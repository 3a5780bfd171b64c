"""Time order: events that are too late go, and ``--lateness`` holds the others until their turn."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from pefp.base.arrays import Array
from pefp.cli.watch.events import NO_EVENTS, Action, Events, shown_time
from pefp.monitor import strays
from pefp.values import time_units, times

_EARLIEST = -(2**63)
_EXACT_IN_A_FLOAT = 2**53


class TimeOrder:
    """What comes out depends on the events alone, and not on how they were cut into batches."""

    def __init__(self, lateness: Any, window: Any, gap: Sequence[Any], unit: str | None) -> None:
        self.lateness, self.window, self.time_unit = lateness, window, unit
        self.duration = next(filter(times.is_duration, (lateness, window, *gap)), None)
        self.last_leap = 0.0
        self.leap = (
            NO_EVENTS  # One that may prove a stray, and the removals and late events after it.
        )
        self.newest: int | float | None = None
        self.held = NO_EVENTS

    def admit(self, events: Events, *, dated: bool) -> tuple[Events, list[tuple[int, str]]]:
        """The events whose turn has come, and the line and the cause of each that is left out."""
        is_added = events.actions == Action.ADD
        if not events.size or (self.newest is None and not self.leap.size and not is_added.any()):
            return events, []
        latest = self.leap.times.item(0) if self.leap.size else self.newest
        if type(latest) is int and abs(latest) > _EXACT_IN_A_FLOAT:
            events = events._replace(times=events.times.astype(np.int64))
        events, self.leap = self.leap.then(events), NO_EVENTS
        is_added = events.actions == Action.ADD
        unit, causes = "ns" if dated else self.time_unit, []
        if unit is None and self.duration is not None:
            known = events.times.item(is_added.argmax()) if self.newest is None else self.newest
            unit = time_units.unix_unit([known], "the stream", self.duration)
            first, end = time_units.UNIX_RANGES[unit]
            is_stray = is_added & ((events.times < first) | (events.times >= end))
            causes = [
                (line, f"the time {time} is not a Unix time in {unit}, as those before it are")
                for line, time in zip(
                    events.lines[is_stray].tolist(), events.times[is_stray].tolist(), strict=True
                )
            ]
            events = events.take(~is_stray) if causes else events
        span = self._span(unit, dated=dated)
        events, far_ahead = self._without_strays(events, unit, span, dated=dated)
        events, late = self._in_order(events, span, dated=dated)
        return events, causes + far_ahead + late

    def _without_strays(
        self, events: Events, unit: str | None, span: float, *, dated: bool
    ) -> tuple[Events, list[tuple[int, str]]]:
        added = np.flatnonzero(events.actions == Action.ADD)
        pace = strays.Pace(self.window, unit, max(self.last_leap, span))
        verdict = strays.judge(events.times[added], self.newest, pace)
        self.last_leap = verdict.pace.last_leap
        if verdict.open_leap is not None:
            at = added[verdict.open_leap]
            self.leap, events = events.take(slice(at, None)), events.take(slice(at))
        causes = [
            (int(events.lines[at]), strays.why_stray(shown_time(events.times[at], dated=dated)))
            for at in added[verdict.strays]
        ]
        if causes:
            events = events.take(np.delete(np.arange(events.size), added[verdict.strays]))
        return events, causes

    def _span(self, unit: str | None, *, dated: bool) -> int | float:
        """The lateness, in the unit of the times."""
        nanoseconds = times.duration_in_nanoseconds(self.lateness)
        if nanoseconds is None or unit is None:
            if dated and self.lateness:
                raise ValueError("the times are dates, so --lateness must be a duration such as 5s")
            return self.lateness or 0
        tick = time_units.nanoseconds_in(unit)
        return nanoseconds / tick if nanoseconds % tick else nanoseconds // tick

    def _in_order(
        self, events: Events, span: float, *, dated: bool
    ) -> tuple[Events, list[tuple[int, str]]]:
        if not events.size:
            return events, []
        is_added = events.actions == Action.ADD
        before = _EARLIEST if self.newest is None else self.newest
        newest = np.maximum.accumulate(np.append(before, np.where(is_added, events.times, before)))
        self.newest, newest = newest[-1].item(), newest[1:]
        oldest = _less(newest, span)
        is_late = is_added & (events.times < oldest)
        late = [
            (int(events.lines[at]), self._why_late(events.times[at], newest[at], dated=dated))
            for at in np.flatnonzero(is_late).tolist()
        ]
        if not span:
            return events.take(~is_late) if late else events, late

        # A removal is never late. Without a time, it follows all that came before it.
        turns = np.where(events.is_timed, np.maximum(events.times, oldest), newest)
        waiting = self.held.then(
            events._replace(times=np.where(is_added, events.times, turns)).take(~is_late)
        )
        waiting = waiting.take(np.argsort(waiting.times, kind="stable"))
        due = int(np.searchsorted(waiting.times, oldest[-1], "right"))
        self.held = waiting.take(slice(due, None))
        return waiting.take(slice(due)), late

    def _why_late(self, time: Any, newest: Any, *, dated: bool) -> str:
        by = f"more than {self.lateness} " if self.lateness else ""
        time, newest = shown_time(time, dated=dated), shown_time(newest, dated=dated)
        return f"the event is late: its time {time} is {by}before {newest}"


def _less(moments: Array, span: float) -> Array:
    """A fraction of `span` matters even among integers, since a later time may have one."""
    if moments.dtype.kind == "f" or (span % 1 and abs(moments[-1].item()) <= _EXACT_IN_A_FLOAT):
        return moments - float(min(span, 2**64))
    whole = int(min(span, 2**63 - 1))
    return np.maximum(moments, _EARLIEST + whole) - whole
