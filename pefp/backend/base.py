"""The protocol of a backend."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import ClassVar, Protocol

from pefp._native import host
from pefp._native.host import Origin, PathSet, Query
from pefp.errors import BeyondBackend
from pefp.model.topology import Adjacency
from pefp.values import arguments

METHODS = ("auto", "pefp", "join", "bcdfs", "tdfs", "tdfs2", "hp-index")


class Runner(Protocol):
    """One method on one graph on one backend. Deadlines are on the clock of `host.now`."""

    def collect(self, query: Query, limit: int, threads: int, deadline: float) -> PathSet:
        """The whole answer, or as much as the limit and the deadline allow."""

    def batches(self, query: Query, most: int, threads: int, deadline: float) -> Iterator[PathSet]:
        """At most `most` paths, in batches that are never empty. Raises at the deadline."""

    def collect_many(
        self, queries: list[Query], limit: int, threads: int, deadline: float
    ) -> Iterator[PathSet]:
        """What `collect` gives for each query, in order."""


class Backend(ABC):
    name: ClassVar[str]
    _methods: ClassVar[tuple[str, ...]] = ("auto", "pefp")

    @abstractmethod
    def _devices(self) -> list[str]:
        """Raises `BackendUnavailable`, with the reason, if the backend cannot run here."""

    @abstractmethod
    def _runner(self, adjacency: Adjacency, method: str) -> Runner: ...

    def _cycle_runner(self, adjacency: Adjacency, method: str) -> Runner:
        raise BeyondBackend(f"the {self.name} backend does not list cycles; use backend='cpu'")

    def _used_for(self, method: str) -> str:
        """The method that runs when `method` is asked for."""
        if method not in self._methods:
            raise BeyondBackend(
                f"the {self.name} backend runs method 'pefp' alone; "
                f"use backend='cpu' for {method!r}"
            )
        return "pefp"

    def _check_sizes(self, *names: str, least: int = 1) -> None:
        for name in names:
            value = getattr(self, name)
            if value is not None and arguments.whole(name, value, least) > 2**24:
                raise ValueError(f"{name} must be at most {2**24}, not {value}")


class HostBackend(Backend):
    """A backend whose methods run on this machine's own threads."""

    @abstractmethod
    def _method(self, adjacency: Adjacency, method: str) -> host.Method: ...

    def _runner(self, adjacency: Adjacency, method: str) -> Runner:
        method = self._used_for(method)
        origin = Origin(adjacency.table.labels, self.name, method)
        return host.HostRunner(adjacency.searchable, self._method(adjacency, method), origin)

    def _cycle_runner(self, adjacency: Adjacency, method: str) -> Runner:
        method = self._used_for(method)
        paths = self._method(adjacency, method)
        return host.HostRunner(
            adjacency.searchable,
            host.cycles_method(paths, adjacency.loops, adjacency.both_ways),
            Origin(adjacency.table.labels, self.name, method, "cycles"),
        )
