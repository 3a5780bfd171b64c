"""Listing: order, limits and laziness, on top of any runner."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Iterable, Iterator
from typing import Any

from pefp._native.host import NO_LIMIT, PathSet, Query, now
from pefp.backend import Runner
from pefp.errors import QueryTimeout
from pefp.model.topology import Topology
from pefp.values import arguments

ORDERS = ("any", "shortest")
_PAIRS_AT_ONCE = 1024


class Listing:
    """The checked options of one call. Its timeout runs from now."""

    __slots__ = ("deadline", "limit", "runner", "shortest", "threads")

    def __init__(self, runner: Runner, order: Any, limit: Any, timeout: Any, threads: Any) -> None:
        self.runner = runner
        self.shortest = order != "any" and bool(arguments.one_of("order", order, ORDERS))
        self.limit = arguments.limit_of(limit)
        self.threads = arguments.threads_of(threads)
        self.deadline = arguments.deadline_of(timeout)

    def collect(self, query: Query) -> PathSet:
        if not self.shortest:
            return self.runner.collect(query, self.limit, self.threads, self.deadline)
        paths = self.runner.collect(query.between(1, 0), 0, 1, math.inf)
        try:
            for hops in self._lengths(query):
                room = self.limit if self.limit == NO_LIMIT else self.limit - len(paths)
                paths._extend(
                    self.runner.collect(
                        query.between(hops, hops), room, self.threads, self.deadline
                    )
                )
                if paths.truncated:
                    break
        except QueryTimeout:
            paths._cut_to(len(paths))
        return paths

    def collect_many(self, queries: Iterable[Query]) -> Iterator[PathSet]:
        for chunk in chunks(queries):
            if self.shortest:
                yield from map(self.collect, chunk)
            else:
                yield from self.runner.collect_many(chunk, self.limit, self.threads, self.deadline)

    def batches(self, query: Query) -> Iterator[PathSet]:
        """If the limit leaves paths out, the last batch says so."""
        if self.limit == NO_LIMIT:
            yield from self._batches(query, NO_LIMIT)
            return
        room = self.limit
        batches = self._batches(query, room + 1) if room else iter(())
        for batch in batches:
            if len(batch) >= room:
                batch._cut_to(room, len(batch) > room or _may_have_more(batches))
                del batches  # Stops the work, however long the reader keeps us.
                yield batch
                return
            room -= len(batch)
            yield batch

    def paths(self, query: Query) -> Iterator[list[Hashable]]:
        if self.deadline == math.inf:
            for batch in self._batches(query, self.limit):
                yield from batch
            return
        for path in itertools.chain.from_iterable(self._batches(query, self.limit)):
            if now() >= self.deadline:
                raise QueryTimeout("the query ran past its timeout")
            yield path

    def _batches(self, query: Query, most: int) -> Iterator[PathSet]:
        if self.shortest:
            return self._batches_by_length(query, most)
        return self.runner.batches(query, most, self.threads, self.deadline)

    def _batches_by_length(self, query: Query, most: int) -> Iterator[PathSet]:
        for hops in self._lengths(query):
            exact = query.between(hops, hops)
            for batch in self.runner.batches(exact, most, self.threads, self.deadline):
                most -= len(batch)
                yield batch
            if most == 0:
                return

    def _lengths(self, query: Query) -> Iterator[int]:
        """The lengths that paths may have, rising.

        Short ones are just tried. Beyond those, the next length is found by asking for one path
        in ranges that double, so that a bound of None is not walked one hop at a time.
        """
        hops = query.min_hops
        while hops <= min(query.max_hops, 8):
            yield hops
            hops += 1
        while hops <= query.max_hops:
            found = self._some_length(query, hops, hops)
            reach = hops
            while found is None and reach < query.max_hops:
                start, reach = reach + 1, min(2 * reach, query.max_hops)
                found, hops = self._some_length(query, start, reach), start
            if found is None:
                return
            while hops < found:  # Bisect for the least.
                middle = (hops + found) // 2
                shorter = self._some_length(query, hops, middle)
                hops, found = (middle + 1, found) if shorter is None else (hops, shorter)
            yield hops
            hops += 1

    def _some_length(self, query: Query, least: int, most: int) -> int | None:
        for batch in self.runner.batches(query.between(least, most), 1, 1, self.deadline):
            return batch._count_by_hops().index(1)
        return None


def _may_have_more(batches: Iterator[PathSet]) -> bool:
    try:
        return next(batches, None) is not None
    except QueryTimeout:
        return True


def chunks(queries: Iterable[Query]) -> Iterator[list[Query]]:
    """Lists of queries. If one is bad, those before it are still answered."""
    chunk: list[Query] = []
    try:
        for query in queries:
            chunk.append(query)
            if len(chunk) == _PAIRS_AT_ONCE:
                yield chunk
                chunk = []
    except (KeyError, TypeError, ValueError):
        yield chunk
        raise
    yield chunk


def queries_for(
    topology: Topology, pairs: Iterable[Any], min_hops: Any, max_hops: Any
) -> Iterator[Query]:
    hops = arguments.hop_range(min_hops, max_hops)
    if hasattr(pairs, "to_numpy"):  # Iterating a dataframe would give its column names.
        pairs = pairs.to_numpy()

    def query(position: int, pair: Any) -> Query:
        try:
            source, target = [pair] if isinstance(pair, str | bytes) else pair
        except (TypeError, ValueError):
            raise ValueError(f"pair {position} is {pair!r}, not a source and a target") from None
        return topology.query(source, target, *hops)

    return itertools.starmap(query, enumerate(pairs))
