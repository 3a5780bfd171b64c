"""The protocol of a backend."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar, Protocol

from pefp._native import host
from pefp._native.host import Origin, PathSet, Question
from pefp.backend.views import EXPLANATION, engine_view
from pefp.base.arrays import Array
from pefp.model.topology import Adjacency, Topology
from pefp.values import arguments


class Runner(Protocol):
    """One method on one graph on one backend. Deadlines are on the clock of `host.now`."""

    def collect(self, question: Question, limit: int, threads: int, deadline: float) -> PathSet:
        """The whole answer, or as much as the limit and the deadline allow."""

    def batches(
        self, question: Question, most: int, threads: int, deadline: float
    ) -> Iterator[PathSet]:
        """At most `most` paths, in batches that are never empty. Raises at the deadline."""

    def collect_many(
        self, questions: list[Question], limit: int, threads: int, deadline: float
    ) -> Iterator[PathSet]:
        """What `collect` gives for each question, in order."""

    def count_many(
        self, questions: list[Question], threads: int, deadline: float, by_length: bool
    ) -> list[list[int]]:
        """For each question, its paths by hops. A list may stop short of the bound.

        Without `by_length`, only the sum of a list is right.
        """

    def count_pairs(
        self,
        ends: tuple[Array, Array],
        bounds: Question,
        cells: Array,
        threads: int,
        deadline: float,
    ) -> dict[int, list[int]]:
        """Count pairs of node indices into zeros: one for each pair, or a row by hops.

        Returns, by position, the paths by hops of those that it has not put there.
        """


class Backend(ABC):
    name: ClassVar[str]

    @abstractmethod
    def _devices(self) -> list[str]:
        """Raises `BackendUnavailable`, with the reason, if the backend cannot run here."""

    @abstractmethod
    def _runner(self, view: Topology, origin: Origin) -> Runner:
        """`origin` names the method, and whether the questions will be about cycles."""

    def _check_sizes(self, *names: str, least: int = 1) -> None:
        for name in names:
            value = getattr(self, name)
            if value is not None and arguments.whole(name, value, least) > 2**24:
                raise ValueError(f"{name} must be at most {2**24}, not {value}")


class HostBackend(Backend):
    """A backend whose methods run on this machine's own threads."""

    @abstractmethod
    def _method(self, adjacency: Adjacency, method: str) -> host.Method | None:
        """None leaves the choice to the planner."""

    def _tuning(self) -> dict[str, Any]:
        return {}

    def _runner(self, view: Topology, origin: Origin) -> Runner:
        method = self._method(view.adjacency, origin.method)
        given = engine_view(view, origin)
        return host.Engine(given, origin, EXPLANATION.get(), method, **self._tuning())
