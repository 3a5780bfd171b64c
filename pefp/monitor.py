"""Cycles in a graph that changes."""

from __future__ import annotations

import datetime as dt
import math
import numbers
import threading
from collections.abc import Hashable
from typing import Any

import numpy as np

from pefp._native import host
from pefp._native.host import PathSet
from pefp.base.warn import warn
from pefp.base.wording import counted
from pefp.errors import EdgeNotFound, UnsupportedQuery
from pefp.graph import Graph
from pefp.values import arguments, times

METHODS = ("auto", "hp-index")
_HP_INDEX_MAX_HOPS = 12


class CycleMonitor:
    """Reports the cycles that each new edge closes. Memory follows the window, not the stream.

    Parameters
    ----------
    max_hops : int or None
        The longest cycle to report, the new edge included.
    min_hops : int
        The shortest; 3 leaves out loops and pairs that merely pay each other.
    window : number or duration, optional
        An edge counts while ``now - its time <= window``. Dates need a duration, such as ``"30d"``
        or a timedelta. Against plain numbers, a duration is in seconds.
    graph : Graph, optional
        Edges to start with. They have no time, and never expire.
    method : {"auto", "hp-index"}
        ``hp-index`` keeps an index of the paths between busy nodes up to date.
    rising : bool
        Report only cycles whose times rise strictly, ending with the new edge.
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
        graph: Graph | None = None,
        method: str = "auto",
        rising: bool = False,
        limit: int | None = None,
        timeout: float | None = None,
    ) -> None:
        least, bound = arguments.hop_range(min_hops, max_hops)
        if arguments.one_of("method", method, METHODS) == "hp-index":
            if rising:
                raise UnsupportedQuery("method 'hp-index' cannot keep times rising; use 'auto'")
            if bound > _HP_INDEX_MAX_HOPS:
                raise UnsupportedQuery(
                    f"method 'hp-index' takes max_hops up to {_HP_INDEX_MAX_HOPS}"
                )
        if rising and graph is not None:
            raise UnsupportedQuery(
                "rising needs a time for every edge; add the graph's edges instead"
            )
        if graph is not None and graph._topology.is_ruled:
            raise UnsupportedQuery("a monitor cannot obey the rules of a view; pass a plain graph")
        self._duration = window if times.is_duration(window) else None
        self._nanoseconds = times.duration_in_nanoseconds(window)
        if self._nanoseconds is not None:
            window = self._nanoseconds / 10**9
        self._window = math.inf if window is None else arguments.non_negative("window", window)
        self._needs_time = rising or window is not None
        self._limit = arguments.limit_of(limit)
        self._timeout = math.inf if timeout is None else arguments.non_negative("timeout", timeout)
        self._now: float = -math.inf
        self._latest: Any = None
        self._dated: bool | None = None
        self._lock = threading.Lock()
        self._native = host.Monitor(least, bound, bool(rising), method)
        if graph is not None:
            self._native.add_permanent(graph.edges())
            if not graph.directed:
                self._native.add_permanent((v, u) for u, v in graph.edges() if u != v)

    @property
    def num_nodes(self) -> int:
        """The nodes that have an edge now."""
        with self._lock:
            return self._native.num_nodes

    @property
    def num_edges(self) -> int:
        """The edges that count now, parallel ones too."""
        with self._lock:
            return self._native.num_edges

    def __repr__(self) -> str:
        sizes = f"{counted(self.num_nodes, 'node')}, {counted(self.num_edges, 'edge')}"
        return f"<CycleMonitor: {sizes}>"

    def add(self, u: Hashable, v: Hashable, time: Any = None) -> PathSet:
        """Add an edge, and return the cycles that it closes, each as ``[v, ..., u]``.

        Times are numbers, or else dates, and never fall. A late or malformed event raises
        `ValueError` or `TypeError`, and changes nothing.
        """
        if u != u or v != v:
            raise ValueError("NaN is not a label")
        hash((u, v))
        with self._lock:
            moment, window = self._advance_to(time)
            return self._native.add(u, v, moment, window, self._limit, host.now() + self._timeout)

    def remove(self, u: Hashable, v: Hashable) -> None:
        """Remove the newest edge from `u` to `v`. Raises `EdgeNotFound` if there is none."""
        with self._lock:
            if not self._native.remove(u, v):
                raise EdgeNotFound(f"there is no edge from {u!r} to {v!r}")

    def _advance_to(self, time: Any) -> tuple[float, float]:
        """The event's time and the window, in one unit."""
        if time is None:
            if self._needs_time:
                raise ValueError("with a window or rising times, every edge needs a time")
            return 0, self._window
        moment, dated = _moment_of(time)
        if self._dated not in (None, dated):
            raise ValueError(f"the time {time} is not of the same kind as {self._latest}")
        if dated and self._nanoseconds is None and self._window != math.inf:
            raise ValueError("the times are dates, so window must be a duration such as '1d'")
        if moment < self._now:
            raise ValueError(f"the event is late: its time {time} is before {self._latest}")
        is_first_number = self._dated is None and not dated
        if is_first_number and self._duration is not None and not times.may_be_unix_seconds(moment):
            warn(times.seconds_assumed(self._duration, "the stream"))
        self._now, self._latest, self._dated = moment, time, dated
        if dated and self._nanoseconds is not None:
            return moment, self._nanoseconds
        return moment, self._window


def _moment_of(time: Any) -> tuple[float, bool]:
    """A time as a number, and whether it was a date. Dates become nanoseconds."""
    if isinstance(time, str):
        dates = times.parse_dates([time])
        if dates is None:
            raise ValueError(f"the time {time!r} is not a date")
        time = dates[0]
    if isinstance(time, dt.date | np.datetime64):
        date = times.as_datetime64(time)
        if not np.datetime64("1678") <= date.astype("M8[Y]") < np.datetime64("2262"):
            raise ValueError(f"the time {time} is not a date between the years 1678 and 2261")
        return int(date.astype("M8[ns]").astype(np.int64)), True
    if type(time) not in (int, float):
        if isinstance(time, bool) or not isinstance(time, numbers.Real):
            raise TypeError(f"a time must be a number or a date, not {time!r}")
        time = int(time) if isinstance(time, numbers.Integral) else float(time)
    if not abs(time) < 2**63:
        raise ValueError(f"the time {time} is not finite, or is too large")
    return time, False
