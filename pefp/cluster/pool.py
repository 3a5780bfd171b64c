"""Runs functions of a view on a Dask cluster, or without a client in this process."""

from __future__ import annotations

import collections
from collections.abc import Callable, Generator
from typing import Any

from pefp._native.host import now
from pefp.errors import QueryTimeout
from pefp.model.topology import Topology

_TASKS_PER_THREAD = 4
_MOST_CALLS_PER_TASK = 32
# Work is split before the workers of an empty cluster come, and an adaptive one waits for tasks.
_THREADS_EXPECTED = 16
_SECONDS_BETWEEN_COUNTS = 0.25
# Workers stop at the deadline by themselves, and need a moment to hand in what they have found.
_GRACE_SECONDS = 1.0


def _check(client: Any) -> None:
    if not hasattr(client, "nthreads"):
        raise TypeError(f"client must be a distributed.Client, not {type(client).__name__}")
    if client.asynchronous:
        raise TypeError(
            "client is asynchronous, and a query waits for its answer; pass one made without "
            "asynchronous=True, and from a coroutine call the query through asyncio.to_thread"
        )


class Pool:
    def __init__(self, client: Any, view: Topology) -> None:
        self.client = client
        self.view = view
        self.size = 1  # How many tasks keep it busy.
        if client is not None:
            _check(client)
            self._count_threads()

    def _count_threads(self) -> None:
        self._threads, self._counted_at = sum(self.client.nthreads().values()), now()
        self.size = _TASKS_PER_THREAD * (self._threads or _THREADS_EXPECTED)

    def map(
        self, function: Callable[..., Any], calls: list[tuple[Any, ...]]
    ) -> Generator[Any, None, None]:
        """`function(view, *call)` for each call, in order, with few results held at once.

        A call is a piece of the work, the query's `Run`, and any other arguments. If the cluster
        has not answered one by the run's deadline, this raises `QueryTimeout`. However the
        generator ends, the workers drop the rest.
        """
        if self.client is None or not calls:
            yield from (function(self.view, *call) for call in calls)
            return
        from pefp.cluster import workers

        name, deadline = workers.send(self.client, self.view), calls[0][1].deadline
        waiting = collections.deque(calls)
        running: collections.deque[Any] = collections.deque()
        try:
            while waiting or running:
                if now() >= self._counted_at + _SECONDS_BETWEEN_COUNTS:  # Workers come and go.
                    self._count_threads()
                while waiting and len(running) < self.size and now() < deadline:
                    # Tasks shrink as the calls run out, which leaves some for late workers.
                    step = min(max(len(waiting) // self.size, 1), _MOST_CALLS_PER_TASK)
                    task = workers.run, name, function, [waiting.popleft() for _ in range(step)]
                    running.append(self.client.submit(*task, pure=False))
                left = deadline + _GRACE_SECONDS * (self._threads > 0) - now()
                if running and workers.ends_within(running[0], min(left, _SECONDS_BETWEEN_COUNTS)):
                    results = running[0].result()
                    running.popleft().release()
                    yield from results
                elif left <= 0 or not running:
                    raise QueryTimeout(
                        "the query ran past its timeout"
                        + "; the cluster has no workers" * (self._threads == 0)
                    )
        finally:
            for future in running:  # A traceback would keep them alive, and so their tasks too.
                future.release()
