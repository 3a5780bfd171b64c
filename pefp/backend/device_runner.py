"""Runs queries on a device: many to a transfer, with the next ones prepared while it works."""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
from abc import abstractmethod
from collections.abc import Iterator

import numpy as np

from pefp._native import host
from pefp._native.host import Origin, PathSet, Question
from pefp.backend.base import Backend, Runner
from pefp.backend.device import Device, describe, opencl
from pefp.backend.launches import Launches
from pefp.base.arrays import add_up
from pefp.base.stats import Stats
from pefp.errors import BackendUnavailable, BeyondBackend, QueryTimeout
from pefp.model.topology import Adjacency, Topology

_GROUP_QUERIES = 256
_GROUP_PATHS = 2e6
_GROUP_WORDS = 4 << 20


class DeviceBackend(Backend):
    @abstractmethod
    def _open(self) -> Device: ...

    def _runner(self, view: Topology, origin: Origin) -> Runner:
        return DeviceRunner(_opened(self), view.adjacency, origin)


@functools.lru_cache(maxsize=16)
def _opened(backend: DeviceBackend) -> Device:
    """Backends with equal settings share one built program."""
    device = backend._open()
    with contextlib.suppress(BeyondBackend):  # The user's own query will say what does not fit.
        check_a_known_answer(device)
    return device


def check_a_known_answer(device: Device) -> None:
    """A driver that builds the kernel wrongly loses paths without any other sign."""
    from_nodes, to_nodes = np.array(list(itertools.permutations(range(7), 2)), np.uint32).T.copy()
    graph = host.Searchable(host.build_csr(7, from_nodes, to_nodes, False))
    by_hops = [0, *(math.perm(5, inner_nodes) for inner_nodes in range(5))]
    for cramped in (False, True):
        query = host.DeviceQuery(graph, Question(0, 1, 0, 5), None, False, None, 0, math.inf)
        for counts in (False, True):
            launches = Launches(device, [query], counts, cramped)
            while launches.step():
                pass
        if (query.num_rows, query.by_hops()) != (sum(by_hops), by_hops):
            raise BackendUnavailable(
                f"{describe(device.device)} gave a wrong answer to a test query, so it cannot be "
                "trusted with these settings; use backend='cpu'"
            )


class Group:
    """Prepared queries that go to the device together."""

    def __init__(self, runner: DeviceRunner, queries: list[host.DeviceQuery], counts: bool) -> None:
        opencl()
        self.runner = runner
        self.queries = queries
        start = host.now()
        with_paths = [query for query in queries if query.kept_edges]
        self.launches = Launches(runner.device, with_paths, counts) if with_paths else None
        self.running = bool(with_paths)
        self.seconds = host.now() - start

    def step(self, deadline: float) -> None:
        host.check_stop()
        start = host.now()
        if start >= deadline:
            raise QueryTimeout("the query ran past its timeout")
        self.running = self.launches is not None and self.launches.step()
        self.seconds += host.now() - start

    @property
    def is_unfinished(self) -> bool:
        """A step raises for a query that timed out while it was prepared."""
        return self.running or self.queries[-1].timed_out

    def take(self, query: host.DeviceQuery) -> PathSet:
        origin = self.runner.origin
        stats = Stats(
            backend=origin.backend,
            method=origin.method,
            plan="batch-dfs",
            preprocess_seconds=query.seconds,
            query_seconds=self.seconds / len(self.queries),
            kept_nodes=query.kept_nodes,
            kept_edges=query.kept_edges,
            device=self.runner.description,
            queries_in_transfer=len(self.queries),
            **(self.launches.counters if self.launches else {}),
        )
        return query.take_rows(origin, stats)

    def results(self, limit: int, deadline: float) -> Iterator[PathSet]:
        """Runs on until each query has ended or passed the limit, or until the deadline."""
        with contextlib.suppress(QueryTimeout):
            while self.running and any(q.kept_edges and q.num_rows <= limit for q in self.queries):
                self.step(deadline)
        for query in self.queries:
            paths = self.take(query)
            if len(paths) > limit or (self.running and query.kept_edges) or query.timed_out:
                paths._cut_to(limit)
            yield paths


class DeviceRunner:
    def __init__(self, device: Device, adjacency: Adjacency, origin: Origin) -> None:
        self.device = device
        self.description = describe(device.device)
        self.graph = adjacency.searchable
        self.cycles = adjacency.loops if origin.kind == "cycles" else None, adjacency.both_ways
        self.origin = origin
        self._most_words = min(_GROUP_WORDS, device.most_words // 4)

    def collect(self, question: Question, limit: int, threads: int, deadline: float) -> PathSet:
        whole = None
        for group in self._launched(self._series(question, deadline)):
            [paths] = group.results(limit - len(whole or ()), deadline)
            if whole is None:
                whole = paths
            else:
                whole._extend(paths)
            if whole.truncated:
                break
        assert whole is not None
        return whole

    def batches(
        self, question: Question, most: int, threads: int, deadline: float
    ) -> Iterator[PathSet]:
        for group in self._launched(self._series(question, deadline)):
            [query] = group.queries
            while most > 0 and (query.num_rows or group.is_unfinished):
                if not query.num_rows:
                    group.step(deadline)
                    continue
                batch = group.take(query)
                if len(batch) > most:
                    batch._cut_to(most, truncated=False)
                most -= len(batch)
                yield batch
            if most == 0:
                return

    def collect_many(
        self, questions: list[Question], limit: int, threads: int, deadline: float
    ) -> Iterator[PathSet]:
        for group in self._launched(self._groups(questions, deadline, _GROUP_PATHS)):
            yield from group.results(limit, deadline)

    def count_many(
        self, questions: list[Question], threads: int, deadline: float, by_length: bool
    ) -> list[list[int]]:
        if self.origin.kind == "cycles":
            return [add_up(self._counts(self._series(q, deadline), deadline)) for q in questions]
        return list(self._counts(self._groups(questions, deadline, math.inf), deadline))

    def _counts(
        self, groups: Iterator[list[host.DeviceQuery]], deadline: float
    ) -> Iterator[list[int]]:
        for group in self._launched(groups, counts=True):
            while group.is_unfinished:
                group.step(deadline)
            yield from (query.by_hops() for query in group.queries)

    def _launched(
        self, groups: Iterator[list[host.DeviceQuery]], counts: bool = False
    ) -> Iterator[Group]:
        running = None
        for prepared in groups:  # Prepared while `running` runs.
            if running is not None:
                yield running
            running = Group(self, prepared, counts)
        if running is not None:
            yield running

    def _prepare(
        self, question: Question, deadline: float, previous: host.DeviceQuery | None = None
    ) -> host.DeviceQuery:
        return host.DeviceQuery(
            self.graph, question, *self.cycles, previous, self._most_words, deadline
        )

    def _series(self, question: Question, deadline: float) -> Iterator[list[host.DeviceQuery]]:
        """One question as groups of one: several for the cycles of a whole graph."""
        prepared = None
        while prepared is None or prepared.has_sequel:
            prepared = self._prepare(question, deadline, prepared)
            yield [prepared]

    def _groups(
        self, questions: list[Question], deadline: float, most_paths: float
    ) -> Iterator[list[host.DeviceQuery]]:
        """Questions about paths. A group's answers are held together, so a heavy one goes alone."""
        group: list[host.DeviceQuery] = []
        paths, words = 0.0, 0
        for question in questions:
            prepared = self._prepare(question, deadline)
            paths += prepared.most_paths
            words += prepared.words
            if group and (
                paths > most_paths or words > self._most_words or len(group) == _GROUP_QUERIES
            ):
                yield group
                group, paths, words = [], prepared.most_paths, prepared.words
            group.append(prepared)
        if group:
            yield group
