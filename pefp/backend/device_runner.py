"""Runs queries on a device: many to a transfer, with the next ones prepared while it works."""

from __future__ import annotations

import functools
from abc import abstractmethod
from collections.abc import Iterator

from pefp._native import host
from pefp._native.host import Origin, PathSet, Question
from pefp.backend.base import Backend, Runner
from pefp.backend.device import Device, Launches, describe, opencl
from pefp.base.stats import Stats
from pefp.errors import QueryTimeout
from pefp.model.topology import Adjacency

_GROUP_QUERIES = 256
_GROUP_PATHS = 2e6
_GROUP_WORDS = 4 << 20


class DeviceBackend(Backend):
    @abstractmethod
    def _open(self) -> Device: ...

    def _runner(self, adjacency: Adjacency, origin: Origin) -> Runner:
        return DeviceRunner(_opened(self), adjacency.searchable, origin)


@functools.lru_cache(maxsize=16)
def _opened(backend: DeviceBackend) -> Device:
    """Backends with equal settings share one built program."""
    return backend._open()


class Group:
    """Prepared queries that go to the device together."""

    def __init__(self, runner: DeviceRunner, queries: list[host.DeviceQuery]) -> None:
        opencl()
        self.runner = runner
        self.queries = queries
        start = host.now()
        with_paths = [query for query in queries if query.kept_edges]
        self.launches = Launches(runner.device, with_paths) if with_paths else None
        self.running = bool(with_paths)
        self.seconds = host.now() - start

    def step(self, deadline: float) -> None:
        start = host.now()
        if start >= deadline:
            raise QueryTimeout("the query ran past its timeout")
        self.running = self.launches is not None and self.launches.step()
        self.seconds += host.now() - start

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

    def finish(self, limit: int, deadline: float) -> None:
        try:
            while self.running and any(q.kept_edges and q.num_rows <= limit for q in self.queries):
                self.step(deadline)
        except QueryTimeout:
            pass

    def results(self, limit: int) -> Iterator[PathSet]:
        for query in self.queries:
            paths = self.take(query)
            if len(paths) > limit or (self.running and query.kept_edges) or query.timed_out:
                paths._cut_to(limit)
            yield paths


class DeviceRunner:
    def __init__(self, device: Device, graph: host.Searchable, origin: Origin) -> None:
        self.device = device
        self.description = describe(device.device)
        self.graph = graph
        self.origin = origin

    def collect(self, question: Question, limit: int, threads: int, deadline: float) -> PathSet:
        return next(self.collect_many([question], limit, threads, deadline))

    def batches(
        self, question: Question, most: int, threads: int, deadline: float
    ) -> Iterator[PathSet]:
        prepared = host.DeviceQuery(self.graph, question, deadline)
        group = Group(self, [prepared])
        while most > 0 and (group.running or prepared.timed_out):
            group.step(deadline)
            if prepared.num_rows:
                batch = group.take(prepared)
                if len(batch) > most:
                    batch._cut_to(most, truncated=False)
                most -= len(batch)
                yield batch

    def collect_many(
        self, questions: list[Question], limit: int, threads: int, deadline: float
    ) -> Iterator[PathSet]:
        running = None
        for prepared in self._groups(questions, deadline):  # Prepared while `running` runs.
            if running is not None:
                running.finish(limit, deadline)
            finished, running = running, Group(self, prepared)
            if finished is not None:
                yield from finished.results(limit)
        if running is not None:
            running.finish(limit, deadline)
            yield from running.results(limit)

    def _groups(
        self, questions: list[Question], deadline: float
    ) -> Iterator[list[host.DeviceQuery]]:
        """A group's answers are held together, so a heavy question goes alone."""
        most_words = min(_GROUP_WORDS, self.device.most_words // 2)
        group: list[host.DeviceQuery] = []
        paths, words = 0.0, 0
        for question in questions:
            prepared = host.DeviceQuery(self.graph, question, deadline)
            paths += prepared.most_paths
            words += prepared.words
            if group and (
                paths > _GROUP_PATHS or words > most_words or len(group) == _GROUP_QUERIES
            ):
                yield group
                group, paths, words = [], prepared.most_paths, prepared.words
            group.append(prepared)
        if group:
            yield group
