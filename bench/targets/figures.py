"""A measured figure beside its target, and timing in turns."""

from __future__ import annotations

import functools
import statistics
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from bench import report
from bench.contenders import Contender
from bench.workloads import Pairs

ROUNDS = 5


class Comparison(NamedTuple):
    """One task beside a peer that anyone can get. The manual publishes these, and no targets."""

    task: str
    peer: str
    our_seconds: float
    their_seconds: float

    def row(self) -> list[str]:
        times = (report.figure_text(1e3 * s) for s in (self.our_seconds, self.their_seconds))
        speed_up = report.figure_text(self.their_seconds / self.our_seconds)
        return [self.task, self.peer, *times, f"{speed_up}x"]


class Figure(NamedTuple):
    """`value` must be at least `bound`, or with `at_most` no more than it."""

    what: str
    value: float
    bound: float
    at_most: bool = False
    detail: str = ""
    unit: str = "x"
    comparison: Comparison | None = None

    def row(self) -> list[str]:
        is_met = self.value <= self.bound if self.at_most else self.value >= self.bound
        value = report.figure_text(self.value)
        target = f"{'≤' if self.at_most else '≥'} {self.bound:g}{self.unit}"
        target += "" if is_met else " **missed**"
        return [self.what, value + self.unit, target, self.detail]


class Table(NamedTuple):
    """The measurements behind some figures."""

    caption: str
    header: list[str]
    rows: list[list[str]]
    is_public: bool = False

    def text(self) -> str:
        return f"{self.caption}\n\n{report.markdown(self.header, self.rows)}"


def seconds_of(function: Callable[[], Any]) -> float:
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


def medians(*measures: Callable[[], float], rounds: int = ROUNDS) -> list[float]:
    """Takes turns, so that a drift in the machine's speed falls on all alike."""
    times = [[measure() for measure in measures] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def timed(*functions: Callable[[], Any], rounds: int = ROUNDS) -> list[float]:
    return medians(*(functools.partial(seconds_of, f) for f in functions), rounds=rounds)


def race(pairs: Pairs, max_hops: int, *runners: Contender, rounds: int = ROUNDS) -> list[float]:
    """Seconds for each query, after checking that every runner gives the same counts."""
    answers = set()

    def measure(runner: Contender) -> float:
        timing = runner(pairs, max_hops)
        answers.add(tuple(timing.counts))
        assert len(answers) == 1, "the answers differ"
        return timing.total / len(pairs)

    return medians(*(functools.partial(measure, runner) for runner in runners), rounds=rounds)


def ms(*seconds: float) -> str:
    return " against ".join(f"{report.figure_text(1e3 * s)} ms" for s in seconds)


def faster(what: str, ours: float, theirs: float, bound: float) -> Figure:
    return Figure(what, theirs / ours, bound, detail=ms(ours, theirs))


def against(peer: str, task: str, ours: float, theirs: float, bound: float) -> Figure:
    """As `faster`, for a public peer."""
    figure = faster(f"{task}: speed-up on {peer}", ours, theirs, bound)
    return figure._replace(comparison=Comparison(task, peer, ours, theirs))


def page(results: list[Figure | Table]) -> str:
    """What the manual shows of a run."""
    tables = [result.text() for result in results if isinstance(result, Table) and result.is_public]
    rows = [r.comparison.row() for r in results if isinstance(r, Figure) and r.comparison]
    if rows:
        header = ["task", "peer", "pefp, ms", "peer, ms", "speed-up"]
        tables.append(Table("Other questions, and loading.", header, rows).text())
    return report.heading("Peers", "python -m bench.targets") + "\n".join(tables)


def within(what: str, ours: float, theirs: float, bound: float) -> Figure:
    return Figure(what, ours / theirs, bound, True, ms(ours, theirs))
