"""Many queries, or a few huge ones, on a Dask cluster. Without a client, the parts run here."""

from __future__ import annotations

import collections
import itertools
import os
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from pefp._native import host
from pefp._native.host import PathSet, Query
from pefp.backend import resolve
from pefp.base.extras import require
from pefp.cluster import parts
from pefp.cluster.parts import Part
from pefp.model.topology import Topology
from pefp.query.counting import add_up
from pefp.query.listing import ORDERS
from pefp.values import arguments

_TASKS_PER_THREAD = 4
_MOST_PARTS_PER_TASK = 32


class Cluster:
    def __init__(
        self,
        client: Any,
        topology: Topology,
        *,
        order: str = "any",
        limit: int | None = None,
        timeout: float | None = None,
        backend: Any = "auto",
        method: str = "auto",
        threads: int | None = None,
    ) -> None:
        resolve(backend, method)
        arguments.one_of("order", order, ORDERS)
        arguments.limit_of(limit)
        ends_at = time.time() + arguments.deadline_of(timeout) - host.now()
        self.client = client
        self.topology = topology
        self.tasks = 1
        if client is not None:
            self.tasks = _TASKS_PER_THREAD * max(sum(client.nthreads().values()), 1)
            threads = 1 if threads is None else threads  # Dask already runs a task on each core.
        self.settings = parts.Settings(order, limit, backend, method, threads, ends_at)

    def _parts(self, queries: Iterable[Query]) -> list[Part]:
        queries = list(queries)
        settings = self.settings
        # A limit or an order concerns the whole answer, and this method takes no sets of nodes.
        whole = (
            settings.limit is not None or settings.order != "any" or settings.method == "hp-index"
        )
        wanted = 1 if whole else self.tasks // max(len(queries), 1)
        return [
            part
            for i, query in enumerate(queries)
            for part in parts.split(self.topology, i, query, wanted)
        ]

    def _map(self, function: Callable[..., Any], calls: list[tuple[Any, ...]]) -> Iterator[Any]:
        """`function(topology, *call)` for each call, in order, with few results held at once."""
        if self.client is None:
            yield from (function(self.topology, *call) for call in calls)
            return
        from pefp.cluster import workers

        name = workers.send(self.client, self.topology)
        size = min(max(len(calls) // self.tasks, 1), _MOST_PARTS_PER_TASK)
        futures = (
            self.client.submit(workers.run, name, function, calls[i : i + size], pure=False)
            for i in range(0, len(calls), size)
        )
        running = collections.deque(itertools.islice(futures, self.tasks))
        while running:
            results = running.popleft().result()
            running.extend(itertools.islice(futures, 1))
            yield from results

    def _by_pair(
        self, function: Callable[..., Any], queries: Iterable[Query]
    ) -> Iterator[list[Any]]:
        pieces = self._parts(queries)
        results = self._map(function, [(part, self.settings) for part in pieces])
        for _, group in itertools.groupby(pieces, lambda part: part.pair):
            yield [next(results) for _ in group]

    def _refuse_partial_options(self) -> None:
        if self.settings.limit is not None or self.settings.order != "any":
            raise TypeError("this call takes neither limit nor order")

    def counts(self, queries: Iterable[Query]) -> list[list[int]]:
        self._refuse_partial_options()
        return [add_up(counts) for counts in self._by_pair(parts.count, queries)]

    def paths(self, queries: Iterable[Query]) -> Iterator[PathSet]:
        for results in self._by_pair(parts.collect, queries):
            stats = results[0][2]
            origin = host.Origin(self.topology.labels, stats.backend, stats.method)
            paths, *rest = (
                host.path_set_of(np.ascontiguousarray(rows), origin, *flags)
                for rows, *flags in results
            )
            for more in rest:
                paths._extend(more)
            yield paths

    def write_parquet(self, directory: str | os.PathLike[str], queries: Iterable[Query]) -> int:
        self._refuse_partial_options()
        require("pyarrow")
        pieces = self._parts(queries)
        folder = Path(directory).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        if any(folder.iterdir()):
            raise FileExistsError(
                f"{str(directory)!r} is not empty; old parts would mix with new ones"
            )
        calls = [
            (part, self.settings, folder / f"part-{i:06d}.parquet") for i, part in enumerate(pieces)
        ]
        total = sum(self._map(parts.write, calls))
        for leftover in folder.glob(".part-*.tmp"):  # From workers that died.
            leftover.unlink(missing_ok=True)
        (folder / "_SUCCESS").touch()
        return total
