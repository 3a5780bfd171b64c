"""Runs queries on a device, which prepares the pairs of a batch itself if it can.

The host prepares all other queries, many to a transfer, and the next ones while the device works.
"""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
from abc import abstractmethod
from collections.abc import Iterable, Iterator
from typing import Any, TypeGuard

import numpy as np

from pefp._native import host
from pefp._native.host import NO_LIMIT, Origin, PathSet, Question
from pefp.backend.base import Backend, Runner
from pefp.backend.batch_launches import BatchLaunches, ResidentGraph
from pefp.backend.device import BatchDevice, Device, describe, opencl
from pefp.backend.launches import Launches
from pefp.base.any_node import ANY
from pefp.base.arrays import Array, add_up
from pefp.base.stats import Stats
from pefp.errors import BackendUnavailable, BeyondBackend, QueryTimeout
from pefp.model.topology import Adjacency, Topology

_GROUP_QUERIES = 256
_GROUP_PATHS = 2e6
_GROUP_WORDS = 4 << 20
# Fewer pairs or roots are not worth another kernel, and a copy of the whole graph.
_LEAST_BATCH = 32
_NO_NODE = 2**32 - 1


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
        stats = Stats(
            **self.runner.figures,
            preprocess_seconds=query.seconds,
            query_seconds=self.seconds / len(self.queries),
            kept_nodes=query.kept_nodes,
            kept_edges=query.kept_edges,
            prepared_on_device=0,
            queries_in_transfer=len(self.queries),
            **(self.launches.counters if self.launches else {}),
        )
        return query.take_rows(self.runner.origin, stats)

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

    def batches(self, deadline: float) -> Iterator[PathSet]:
        """For a group of one."""
        [query] = self.queries
        while query.num_rows or self.is_unfinished:
            if query.num_rows:
                yield self.take(query)
            else:
                self.step(deadline)

    def by_hops(self, deadline: float) -> list[list[int]]:
        while self.is_unfinished:
            self.step(deadline)
        return [query.by_hops() for query in self.queries]


def _takes_a_batch(device: Device, size: int) -> TypeGuard[BatchDevice]:
    return size >= _LEAST_BATCH and isinstance(device, BatchDevice) and device.takes_batches()


class DeviceRunner:
    def __init__(self, device: Device, adjacency: Adjacency, origin: Origin) -> None:
        self.device = device
        self.graph = adjacency.searchable
        self.cycles = adjacency.loops if origin.kind == "cycles" else None, adjacency.both_ways
        self.origin = origin
        self.figures: dict[str, Any] = {
            "backend": origin.backend,
            "method": origin.method,
            "plan": "batch-dfs",
            "device": describe(device.device),
        }
        self._resident = adjacency.cache.setdefault(device.session, ResidentGraph(self.graph))
        self._most_words = min(_GROUP_WORDS, device.most_words // 4)

    def collect(self, question: Question, limit: int, threads: int, deadline: float) -> PathSet:
        whole = None
        for part in self._parts(question, deadline):
            room = limit - len(whole or ())
            [paths] = part.results(room, deadline) if isinstance(part, Group) else [part]
            if len(paths) > room:
                paths._cut_to(room)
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
        for part in self._parts(question, deadline) if most > 0 else ():
            for batch in part.batches(deadline) if isinstance(part, Group) else [part]:
                if len(batch) > most:
                    batch._cut_to(most, truncated=False)
                most -= len(batch)
                if len(batch):
                    yield batch
                if most == 0:
                    return

    def collect_many(
        self, questions: list[Question], limit: int, threads: int, deadline: float
    ) -> Iterator[PathSet]:
        """The questions differ only in their ends."""
        if len(questions) < _LEAST_BATCH or not isinstance(self.device, BatchDevice):
            yield from self._collect_each(questions, limit, deadline)
            return
        pairs = [(q.source, q.target) if q.is_one_pair else (_NO_NODE,) * 2 for q in questions]
        sources, targets = np.array(pairs, np.uint32).T.copy()
        batch = host.DevicePairs(self.graph, questions[0], (sources, targets), None)
        given, figures = 0, self.figures
        for launch in self._run(batch, deadline, False, limit, questions[0].hidden):
            if pairs_in_launch := launch.get("queries_in_transfer"):
                figures = launch | {"query_seconds": launch["query_seconds"] / pairs_in_launch}
            settled = range(given, given := batch.first_waiting)
            others = [questions[i] for i in settled if not batch.has_listing(i)]
            from_host = self._collect_each(others, limit, deadline)
            for i in settled:
                if not batch.has_listing(i):
                    yield next(from_host)
                    continue
                paths = batch.take_rows(i, self.origin, figures)
                if len(paths) > limit:
                    paths._cut_to(limit)
                yield paths

    def count_many(
        self, questions: list[Question], threads: int, deadline: float, by_length: bool
    ) -> list[list[int]]:
        if self.origin.kind == "cycles":
            return [add_up(self._count_cycles(question, deadline)) for question in questions]
        return list(self._count_each(questions, deadline))

    def count_pairs(
        self,
        ends: tuple[Array, Array],
        bounds: Question,
        cells: Array,
        threads: int,
        deadline: float,
    ) -> dict[int, list[int]]:
        batch = host.DevicePairs(self.graph, bounds, ends, cells)
        for _ in self._run(batch, deadline, True, hidden=bounds.hidden):
            pass
        others, rest = batch.handed_back(), (bounds.min_hops, bounds.max_hops, bounds.hidden)
        questions = (Question(int(ends[0][i]), int(ends[1][i]), *rest) for i in others)
        return dict(zip(others, self._count_each(questions, deadline), strict=True))

    def _run(
        self,
        batch: host.DeviceBatch,
        deadline: float,
        counts: bool,
        limit: int = NO_LIMIT,
        hidden: Array | None = None,
    ) -> Iterator[dict[str, Any]]:
        """Yields figures for `Stats` after each launch, and at least once. In the end every pair is
        answered or handed back. Past the deadline all are handed back, and time out on the host."""
        device = self.device
        if not (batch.max_hops and _takes_a_batch(device, batch.num_waiting)):
            batch.give_up()
            yield self.figures
            return
        launches = BatchLaunches(device, self._resident, batch, counts, limit, hidden)
        while True:
            host.check_stop()
            yield self.figures | launches.step(deadline)
            if not batch.num_waiting:
                return

    def _parts(self, question: Question, deadline: float) -> Iterator[Group | PathSet]:
        """The answer to one question: groups that have yet to run, and what batches have found."""
        for part in self._stages(question, deadline, counts=False):
            yield part if isinstance(part, Group) else part[0].take_rows(self.origin, part[1])

    def _count_cycles(self, question: Question, deadline: float) -> Iterator[list[int]]:
        for part in self._stages(question, deadline, counts=True):
            yield from (
                part.by_hops(deadline) if isinstance(part, Group) else [part[0].take_by_hops()]
            )

    def _stages(
        self, question: Question, deadline: float, counts: bool
    ) -> Iterator[Group | tuple[host.DeviceRoots, dict[str, Any]]]:
        """For a whole graph's cycles, each launch of a batch, and then the roots it handed back."""
        has_every_root = question.source is ANY and question.target is None
        is_large = len(self.origin.labels) > _LEAST_BATCH
        if not (has_every_root and is_large and isinstance(self.device, BatchDevice)):
            yield from self._launched(self._series(question, deadline), counts)
            return
        # The largest hub goes alone: its cycles may be enough, and the rest may take another order.
        first = host.DeviceQuery(self.graph, question, *self.cycles, None, 0, deadline)
        yield Group(self, [first], counts)
        if not first.has_sequel:
            return
        try:
            batch = host.DeviceRoots(self.graph, first, *self.cycles, deadline)
        except QueryTimeout:  # The host's next query times out too, and says so.
            yield from self._launched(self._series(question, deadline, first), counts)
            return
        for figures in self._run(batch, deadline, counts):
            yield batch, figures
            batch.requeue()
            yield from self._launched(self._series(question, deadline, first), counts)

    def _collect_each(
        self, questions: list[Question], limit: int, deadline: float
    ) -> Iterator[PathSet]:
        for group in self._launched(self._groups(questions, deadline, _GROUP_PATHS)):
            yield from group.results(limit, deadline)

    def _count_each(self, questions: Iterable[Question], deadline: float) -> Iterator[list[int]]:
        for group in self._launched(self._groups(questions, deadline, math.inf), counts=True):
            yield from group.by_hops(deadline)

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

    def _series(
        self, question: Question, deadline: float, prepared: host.DeviceQuery | None = None
    ) -> Iterator[list[host.DeviceQuery]]:
        """One question as groups of one, after `prepared`: several for a whole graph's cycles."""
        while prepared is None or prepared.has_sequel:
            prepared = self._prepare(question, deadline, prepared)
            yield [prepared]

    def _groups(
        self, questions: Iterable[Question], deadline: float, most_paths: float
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
