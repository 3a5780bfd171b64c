"""The monitor itself."""

from __future__ import annotations

import contextlib
import dataclasses
import io
import itertools
import os
import threading
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np

from pefp._native import host
from pefp._native.host import NO_LIMIT, UNBOUNDED, Labels, Origin, PathSet
from pefp.base.arrays import Array
from pefp.base.warn import warn
from pefp.base.wording import counted
from pefp.errors import EdgeNotFound, GraphFormatError, QueryTimeout, UnsupportedQuery
from pefp.graph import Graph
from pefp.io.atomic import replacing
from pefp.monitor import replay, state, strays
from pefp.monitor.clock import Clock, Times, moment_of
from pefp.monitor.events import (
    PLAIN_LABELS,
    Events,
    amount_of,
    check_label,
    columns_of_events,
    events_of,
    without,
)
from pefp.monitor.origins import Origins
from pefp.monitor.settings import Settings, settings_of
from pefp.query.features import by_length

Path = str | os.PathLike[str]


class CycleMonitor:
    """Finds the cycles that each new edge closes, in a stream of edges, or events.

    With a `window`, or a bound on both hops and `gap`, old edges are dropped, so memory does not
    grow with the stream.

    Parameters
    ----------
    max_hops : int or None
        The longest cycle to report, the new edge included.
    min_hops : int
        The shortest; 3 leaves out loops and pairs that merely pay each other.
    window : number or duration, optional
        An edge counts while ``now - its time <= window``. Dates need a duration, such as ``"30d"``
        or a timedelta.
    time_unit : str, optional
        The unit of times that are plain numbers, as for `Graph.constrain`.
    graph : Graph, optional
        Edges to start with. They have no time, and never expire.
    method : {"auto", "hp-index"}
        ``hp-index`` keeps an index of the paths between busy nodes up to date.
    rising : bool
        Report only cycles whose times rise strictly. Until some date has a time of day, hops on
        one day may follow each other.
    gap, ratio : (least, most), optional
        The wait between two hops, and each amount over the one before, as for `Graph.constrain`.
        Either implies `rising`.
    parallel : {"merge", "each"}
        With ``each``, every choice among parallel edges is a cycle of its own, and a result's
        ``edges`` gives the ids of its events, the new one last.
    limit, timeout : optional
        The most cycles and seconds for each event. A result that they cut is ``truncated``; its
        edge is added all the same.

    Examples
    --------
    >>> monitor = pefp.CycleMonitor(4, window=60)
    >>> for time, (u, v) in enumerate(["ab", "bc", "ca"]):
    ...     print(list(monitor.add(u, v, time)))
    []
    []
    [['a', 'b', 'c']]
    """

    def __init__(
        self,
        max_hops: int | None,
        *,
        min_hops: int = 1,
        window: Any = None,
        time_unit: str | None = None,
        graph: Graph | None = None,
        method: str = "auto",
        rising: bool = False,
        gap: tuple[Any, Any] | None = None,
        ratio: tuple[float | None, float | None] | None = None,
        parallel: str = "merge",
        limit: int | None = None,
        timeout: float | None = None,
    ) -> None:
        self._lock = threading.Lock()
        self._start(
            settings_of(
                min_hops,
                max_hops,
                window,
                gap,
                ratio,
                rising,
                parallel,
                method,
                limit,
                timeout,
                time_unit,
            )
        )
        if graph is None:
            return
        if self._checked.rising or parallel == "each":
            needs = "rising needs a time" if self._checked.rising else "parallel='each' needs an id"
            raise UnsupportedQuery(f"{needs} for every edge; add the graph's edges instead")
        if graph._topology.is_ruled:
            raise UnsupportedQuery("a monitor cannot obey the rules of a view; pass a plain graph")
        self._native.add_permanent(graph.edges())
        if not graph.directed:
            self._native.add_permanent((v, u) for u, v in graph.edges() if u != v)

    def _start(self, settings: Settings) -> None:
        self._checked, self._clock = settings, Clock()
        if len({isinstance(span, str) for span in settings.gap}) == 1 or settings.time_unit:
            self._clock.rule(settings)  # Raises for a gap that is the wrong way round.
        self._last_leap = self._reach = 0.0  # `add` looks closer at a wait beyond the reach.
        self._before_leap: state.State | None = None
        self._origins = origins = Origins(settings)
        if settings.parallel == "merge":
            nothing = Origin(Labels([]), "cpu", settings.method, "cycles")
            self._native = host.Monitor(settings, nothing, None)
        else:
            nothing = origins.of(*host.index_objects([]), [], np.zeros(0, np.int64), [])
            self._native = host.Monitor(settings, nothing, origins.of)
        for rule in settings.ratio_rule(np.zeros(0)):
            self._native.set_rule(*rule)

    @property
    def num_nodes(self) -> int:
        """The number of nodes that have an edge now."""
        with self._lock:
            return self._native.num_nodes

    @property
    def num_edges(self) -> int:
        """The number of edges that it holds now, parallel ones too."""
        with self._lock:
            return self._native.num_edges

    def __repr__(self) -> str:
        sizes = f"{counted(self.num_nodes, 'node')}, {counted(self.num_edges, 'edge')}"
        return f"<CycleMonitor: {sizes}>"

    def add(
        self, u: Hashable, v: Hashable, time: Any = None, *, id: Any = None, amount: Any = None
    ) -> PathSet:
        """Add an edge, and return the cycles that it closes, each as ``[v, ..., u]``.

        Times are numbers, or else dates, and never fall. `id` is by default the event's position in
        the stream, from 0. A late or malformed event raises `ValueError` or `TypeError`, and
        changes nothing. An event far ahead of those around it is taken back, with a warning.
        """
        if type(u) not in PLAIN_LABELS or type(v) not in PLAIN_LABELS:
            check_label(u)
            check_label(v)
        amount = amount_of(amount, self._checked)
        with self._lock:
            if self._before_leap is not None and time is not None:
                self._settle_leap(time)
            before = self._clock
            clock = before.at(time, self._checked)
            if clock.now - before.now > self._reach or clock.kind != before.kind:
                self._reach = self._pace(clock.kind).reach(clock.now)
                if not before.kind or clock.now - before.now > self._reach:
                    self._before_leap = self._snapshot()
            self._move_to(clock)
            return self._native.add(u, v, clock.key(), id, amount)

    def add_many(
        self, sources: Any, targets: Any, times: Any = None, *, ids: Any = None, amounts: Any = None
    ) -> Array:
        """Add edges in order, and count the cycles that each closes, without listing them.

        Each argument has a value for every event. If any event is late or malformed, none is added.
        ``limit`` does not apply. If an event runs past ``timeout``, all are still added, and then
        `QueryTimeout` is raised. Its ``counts`` is the array, and ``truncated`` the partial rows.

        Returns
        -------
        int64 array
            The cell ``[i, h]`` counts the cycles of ``h`` hops that event ``i`` closes.

        Examples
        --------
        >>> pefp.CycleMonitor(3).add_many(["a", "b", "c"], ["b", "c", "a"]).tolist()
        [[0, 0, 0, 0], [0, 0, 0, 0], [0, 0, 0, 1]]
        """
        columns = columns_of_events(sources, targets, times, ids, amounts)
        size, given = len(columns["sources"]), columns["times"]
        with self._lock:
            verdict, before = self._judge(given), self._clock
            kept = np.delete(np.arange(size), verdict.strays)
            columns = without(columns, verdict.strays) if verdict.strays else columns
            with self._taking(columns) as events:
                rows, lengths, counts, timed_out = self._count(events, kept, verdict, before)
        for at in verdict.strays:
            warn(f"event {at} is left out: {strays.why_stray(given.values[at])}")
        bound = None if self._checked.max_hops == UNBOUNDED else self._checked.max_hops
        advice = "every event was added; lower max_hops, or add fewer at a time"
        matrix = by_length(size, rows, lengths, counts, bound, advice)
        if len(timed_out):
            error = QueryTimeout(
                f"{counted(len(timed_out), 'event')} ran past the timeout, first event "
                f"{timed_out[0]}; every event was added"
            )
            vars(error).update(counts=matrix, truncated=timed_out)
            raise error
        return matrix

    def remove(self, u: Hashable, v: Hashable, *, id: Any = None) -> None:
        """Remove the newest edge from `u` to `v`, or the one with that `id`.

        Raises `EdgeNotFound` if there is none.
        """
        with self._lock:
            if not self._native.remove(u, v, id):
                named = "" if id is None else f" with the id {id!r}"
                raise EdgeNotFound(f"there is no edge from {u!r} to {v!r}{named}")
            if (earlier := self._before_leap) is not None:
                events = zip(earlier.events.sources, earlier.events.targets, strict=True)
                if (u, v) in itertools.chain(events, earlier.permanent):
                    self._before_leap = None  # Going back would bring this edge back too.

    def save(self, path: Path) -> None:
        """Write the settings and the window to a file, atomically. It holds no code."""
        self._save(path, {})

    @classmethod
    def load(cls, path: Path) -> CycleMonitor:
        """Read a file from `save`, and return a monitor that goes on from that point.

        Raises `GraphFormatError` if the file is damaged, or from a later release.
        """
        return cls._load(path)[0]

    def __getstate__(self) -> bytes:
        file = io.BytesIO()
        state.write(file, self._state({}))
        return file.getvalue()

    def __setstate__(self, data: bytes) -> None:
        self._restore(state.read(data))

    # For the command line

    @property
    def _settings(self) -> dict[str, Any]:
        return self._checked._asdict()

    def _expect_times_of_day(self) -> None:
        """So that the first events are not taken for whole days, if they come at midnight."""
        self._move_to(dataclasses.replace(self._clock, are_days=False))

    def _closing(
        self, sources: Any, targets: Any, times: Any, ids: Any, amounts: Any
    ) -> Iterator[tuple[int, PathSet]]:
        """`add` for each event, yielding the position and result of those with any to report."""
        with self._taking(columns_of_events(sources, targets, times, ids, amounts)) as events:
            may_close = np.ones(len(events.times), np.uint8)
            # Counting is no shortcut where a limit would have cut the listing short.
            replayed = self._replayed(events) if self._checked.limit == NO_LIMIT else None
            if replayed is not None:
                may_close[:] = 0
                may_close[replayed[0]] = 1
            position = -1
            while True:
                position, cycles = self._native.add_until_cycle(events, may_close, position + 1)
                if cycles is None:
                    return
                yield position, cycles

    def _save(self, path: Path, notes: dict[str, Any]) -> None:
        with replacing(path) as file:
            state.write(file, self._state(notes))

    @classmethod
    def _load(cls, path: Path) -> tuple[CycleMonitor, dict[str, Any]]:
        monitor = cls.__new__(cls)
        with open(path, "rb") as file:
            try:
                stored = state.read(file.read())
                monitor._restore(stored)
            except GraphFormatError as error:
                raise GraphFormatError(f"{os.fspath(path)}: {error}") from None
        return monitor, stored.notes

    def _pace(self, kind: str | None) -> strays.Pace:
        unit = "ns" if kind == "date" else self._checked.time_unit
        return strays.Pace(self._checked.window, unit, self._last_leap)

    def _settle_leap(self, time: Any) -> None:
        """By the time of the event after it."""
        earlier, leap, (moment, kind) = self._before_leap, self._clock, moment_of(time)
        if earlier is None or (kind == "date") != (leap.kind == "date"):
            return
        pace, before = self._pace(kind), earlier.clock.reached
        if moment >= leap.now:
            self._before_leap = None
            self._last_leap = pace.confirmed(before, leap.now).last_leap
        elif pace.is_stray(before, leap.now, moment):
            earlier.clock.at(time, self._checked)  # It may be late even so.
            self._restore(earlier._replace(num_events=self._native.num_events))
            warn(f"the last event is taken back: {strays.why_stray(leap.latest)}")

    def _judge(self, times: Times | None) -> strays.Verdict:
        if times is None or not len(times.values):
            return strays.Verdict(self._pace(None), [])
        self._settle_leap(times.values[0])
        return strays.judge(times.moments, self._clock.reached, self._pace(times.kind))

    def _count(
        self, events: Events, kept: Array, verdict: strays.Verdict, before: Clock
    ) -> list[Array]:
        """Rows, lengths, counts and the rows that timed out. `kept` has each event's row."""
        native, first = self._native, self._native.num_events
        self._last_leap = verdict.pace.last_leap
        ends_in_a_leap = verdict.open_leap is not None
        runs = np.flatnonzero(np.diff(kept) > 1) + 1  # A stray keeps its number.
        cuts = sorted({0, *runs.tolist(), len(kept) - ends_in_a_leap, len(kept)})
        parts = [(kept[:0],) * 4]
        for start, end in itertools.pairwise(cuts):
            part = Events._make(column[start:end] for column in events) if cuts[2:] else events
            native.num_events = first + int(kept[start])
            if ends_in_a_leap and end == len(kept):
                clock = self._clock.rewound(before, events.times[:start])
                self._before_leap = self._snapshot()._replace(clock=clock)
            if (replayed := self._replayed(part)) is None:
                rows, lengths, counts, timed_out = native.count(part)
            else:
                (rows, lengths, counts), timed_out = replayed, kept[:0]
                native.restore(part, native.num_events + np.arange(end - start))
            parts.append((kept[start + rows], lengths, counts, kept[start + timed_out]))
        return list(map(np.concatenate, zip(*parts[len(parts) > 1 :], strict=True)))

    def _replayed(self, events: Events) -> tuple[Array, Array, Array] | None:
        if not replay.applies(self._checked, len(events.times), self._native.num_edges):
            return None
        return replay.count(self._checked, self._clock, self._held()[0], events)

    def _held(self) -> tuple[Events, Array, list[tuple[Hashable, Hashable]]]:
        """The events in the window and their positions, and the edges that never expire."""
        columns, permanent = self._native.contents()
        labels, from_nodes, to_nodes, ids, times, amounts, positions = columns
        ends = labels[from_nodes].tolist(), labels[to_nodes].tolist()
        return Events(*ends, times, ids, np.array(amounts, float)), positions, permanent

    @contextlib.contextmanager
    def _taking(self, columns: dict[str, Any]) -> Iterator[Events]:
        """Checks a batch. If adding it is interrupted, the clock stays at the last event added."""
        before, first = self._clock, self._native.num_events
        clock, events = events_of(before, self._checked, columns)
        self._move_to(clock)
        try:
            yield events
        except BaseException:
            self._move_to(clock.rewound(before, events.times[: self._native.num_events - first]))
            raise

    def _move_to(self, clock: Clock) -> None:
        if clock.kind and (
            clock.kind != self._clock.kind or clock.are_days != self._clock.are_days
        ):
            self._native.set_rule(*clock.rule(self._checked)[0])
            self._origins.clock = clock
        self._clock = clock

    def _state(self, notes: dict[str, Any]) -> state.State:
        with self._lock:
            return self._snapshot()._replace(notes=notes, before_leap=self._before_leap)

    def _snapshot(self) -> state.State:
        head = self._checked, self._clock, self._native.num_events
        return state.State(*head, *self._held(), {}, self._last_leap)

    def _restore(self, stored: state.State) -> None:
        vars(self).setdefault("_lock", threading.Lock())
        with state.FORMAT.any_fault_is_damage():
            self._start(stored.settings)
            self._move_to(stored.clock)
            self._native.add_permanent(stored.permanent)
            self._native.restore(stored.events, stored.positions)
            self._native.num_events = stored.num_events
        self._last_leap, self._before_leap = stored.last_leap, stored.before_leap
