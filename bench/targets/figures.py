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


class Figure(NamedTuple):
    """`value` must be at least `bound`, or with `at_most` no more than it."""

    what: str
    value: float
    bound: float
    at_most: bool = False
    detail: str = ""
    unit: str = "x"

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


def within(what: str, ours: float, theirs: float, bound: float) -> Figure:
    return Figure(what, ours / theirs, bound, True, ms(ours, theirs))
