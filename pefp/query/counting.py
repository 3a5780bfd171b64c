"""Counts: without listing where the choice is ours, and by listing where a method is named."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from typing import Any

from pefp import backend as backends
from pefp._native import host
from pefp._native.host import NO_LIMIT, UNBOUNDED, Query
from pefp.model.topology import Topology
from pefp.query.listing import chunks
from pefp.values import arguments

# A list by length is padded out to the bound, unless that is plainly meant as "no bound".
_LONGEST_PADDING = 10_000


class Counting:
    """The checked options of one call. Its timeout runs from now."""

    def __init__(
        self,
        topology: Topology,
        *,
        timeout: Any = None,
        backend: Any = "auto",
        method: Any = "auto",
        threads: Any = None,
    ) -> None:
        self.adjacency = topology.adjacency
        self.backend = backends.resolve(backend, method)
        self.method = method
        self.threads = arguments.threads_of(threads)
        self.deadline = arguments.deadline_of(timeout)

    def paths(self, queries: Iterable[Query]) -> list[list[int]]:
        """For each query, its paths by hops. A list may stop short of the bound."""
        if not isinstance(self.backend, backends.CpuBackend) or self.method != "auto":
            runner = self.backend._runner(self.adjacency, self.method)
            return [self._by_listing(runner, query) for query in queries]
        graph, cut = self.adjacency.searchable, self.backend.cut or 0
        return [
            counts
            for chunk in chunks(queries)
            for counts in host.count_many(graph, chunk, self.threads, self.deadline, cut)
        ]

    def cycles(self, query: Query) -> list[int]:
        adjacency = self.adjacency
        if not isinstance(self.backend, backends.CpuBackend) or self.method != "auto":
            return self._by_listing(self.backend._cycle_runner(adjacency, self.method), query)
        return host.count_cycles(
            adjacency.searchable,
            query,
            adjacency.loops,
            adjacency.both_ways,
            self.threads,
            self.deadline,
        )

    def _by_listing(self, runner: backends.Runner, query: Query) -> list[int]:
        batches = runner.batches(query, NO_LIMIT, self.threads, self.deadline)
        return add_up(batch._count_by_hops() for batch in batches)


def add_up(parts: Iterable[list[int]]) -> list[int]:
    total: list[int] = []
    for part in parts:
        total = [a + b for a, b in itertools.zip_longest(total, part, fillvalue=0)]
    return total


def present(by_hops: list[int], max_hops: int | None, by_length: bool) -> Any:
    """The count as it was asked for."""
    if not by_length:
        return sum(by_hops)
    while by_hops and not by_hops[-1]:
        by_hops.pop()
    bound = UNBOUNDED if max_hops is None else int(max_hops)
    size = bound + 1 if bound <= _LONGEST_PADDING else 1
    return by_hops + [0] * (size - len(by_hops))
