"""Runs functions of a view on a Dask cluster, or without a client in this process."""

from __future__ import annotations

import collections
import itertools
from collections.abc import Callable, Iterator
from typing import Any

from pefp.model.topology import Topology

_TASKS_PER_THREAD = 4
_MOST_CALLS_PER_TASK = 32


class Pool:
    def __init__(self, client: Any, view: Topology) -> None:
        self.client = client
        self.view = view
        self.size = 1  # How many tasks keep it busy.
        if client is not None:
            self.size = _TASKS_PER_THREAD * max(sum(client.nthreads().values()), 1)

    def map(self, function: Callable[..., Any], calls: list[tuple[Any, ...]]) -> Iterator[Any]:
        """`function(view, *call)` for each call, in order, with few results held at once."""
        if self.client is None:
            yield from (function(self.view, *call) for call in calls)
            return
        from pefp.cluster import workers

        name = workers.send(self.client, self.view)
        step = min(max(len(calls) // self.size, 1), _MOST_CALLS_PER_TASK)
        futures = (
            self.client.submit(workers.run, name, function, calls[i : i + step], pure=False)
            for i in range(0, len(calls), step)
        )
        running = collections.deque(itertools.islice(futures, self.size))
        while running:
            results = running.popleft().result()
            running.extend(itertools.islice(futures, 1))
            yield from results
