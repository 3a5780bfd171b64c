"""The bare question, with no rules: against PathEnum, the release, and the speed of memory."""

from __future__ import annotations

import contextlib
import itertools
import statistics
import time
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from bench import programs, report
from bench.contenders import Contender, Timing, batched, counting, counting_many, streaming
from bench.released import Released
from bench.targets.bed import CNR, EPINIONS, SLASHDOT, Bed
from bench.targets.figures import Figure, Table, faster, race
from bench.workloads import Pairs, Workload


class Case(NamedTuple):
    graph: str
    kind: str  # As `Workload.pairs` draws them, or one of PathEnum's own sets.
    max_hops: int
    pairs: int

    @property
    def is_light(self) -> bool:
        return self.kind in ("random", "unhot2unhot")


BARE = (
    Case(EPINIONS, "unhot2unhot", 5, 200),
    Case(EPINIONS, "unhot2unhot", 6, 100),
    Case(EPINIONS, "hot2hot", 4, 200),
    Case(EPINIONS, "hot2hot", 5, 60),
    Case(EPINIONS, "hot2hot", 6, 12),
    Case(EPINIONS, "hub", 5, 16),
    Case(SLASHDOT, "random", 5, 120),
    Case(SLASHDOT, "hub", 5, 11),
    Case(CNR, "random", 6, 60),
    Case(CNR, "hub", 5, 10),
    Case("skewed", "random", 5, 20),
    Case("skewed", "hub", 5, 5),
)
LARGE = (
    Case("livejournal-size", "random", 5, 10),
    Case("livejournal-size", "random", 6, 5),
    Case("livejournal-size", "hub", 4, 5),
    Case("livejournal-size", "hub", 5, 3),
)
# The speed-ups on PathEnum to reach: in geometric mean, and at the least.
TARGETS = {"listing": (15, 6), "counting": (20, 10)}


class Row(NamedTuple):
    name: str
    max_hops: int
    paths: float  # For each pair, as are the seconds.
    seconds: dict[str, float]  # By column.

    def __str__(self) -> str:
        return f"{self.name}, k={self.max_hops}"


def _limit(workload: Workload, case: Case, pairs: Pairs) -> Contender:
    """Only fills the bytes of each answer or batch, in one buffer, as the listing reuses its own.

    A batch stays in the cache, and a whole answer may not.
    """
    ask = workload.graph.iter_batches
    counts, sizes = [], []
    for pair in pairs:
        parts = [(len(b), b.to_numpy().nbytes) for b in ask(*pair, case.max_hops, threads=1)]
        counts.append(sum(count for count, _ in parts))
        batches = [size for _, size in parts]
        sizes += [sum(batches)] if case.is_light else batches
    memory = np.ones(max(sizes, default=0), np.uint8)
    buffers = [memory[:size] for size in sizes]

    def run(_pairs: Pairs, _max_hops: int) -> Timing:
        start = time.perf_counter()
        for buffer in buffers:
            buffer.fill(7)
        return Timing(counts, time.perf_counter() - start)

    return run


def _row(
    case: Case,
    workload: Workload,
    pairs: Pairs,
    pathenum: list[Contender],
    released: Released | None,
) -> Row:
    lists, counts = (batched, counting_many) if case.is_light else (streaming, counting)
    limit = _limit(workload, case, pairs)
    runners = {"listing": lists(workload), "limit": limit, "counting": counts(workload)}
    if released is not None:
        runners["released listing"] = released.contender(lists)
        runners["released counting"] = released.contender(counts)
    times = race(pairs, case.max_hops, *runners.values(), *pathenum)
    seconds = {"PathEnum": min(times[len(runners) :])} if pathenum else {}
    seconds.update(zip(runners, times, strict=False))
    paths = statistics.fmean(limit(pairs, case.max_hops).counts)
    return Row(f"{workload.name}, {len(pairs)} {case.kind}", case.max_hops, paths, seconds)


def measure(bed: Bed, cases: Iterable[Case]) -> Iterator[Row]:
    """Without PathEnum's sets of pairs, their cases are left out."""
    for graph, on_graph in itertools.groupby(cases, lambda case: case.graph):
        workload = bed.workload(graph)
        pathenum = [] if bed.pathenum is None else programs.pathenum(bed.pathenum, workload)
        with contextlib.ExitStack() as stack:
            released = None
            if bed.released is not None:
                released = stack.enter_context(contextlib.closing(Released(bed.released, workload)))
            for case in on_graph:
                if case.kind in ("random", "hub"):
                    pairs = workload.pairs(case.kind, case.max_hops, case.pairs)
                else:
                    pairs = bed.published_pairs(case.kind)[: case.pairs]
                if pairs:
                    yield _row(case, workload, pairs, pathenum, released)


def table(title: str, rows: list[Row]) -> Table:
    def cell(row: Row, column: str) -> str:
        text = report.figure_text(1e3 * row.seconds[column])
        if column == "PathEnum" or "PathEnum" not in row.seconds:
            return text
        return f"{text} ({report.figure_text(row.seconds['PathEnum'] / row.seconds[column])}x)"

    columns = list(rows[0].seconds)
    brackets = ", and in brackets the speed-up on PathEnum" if "PathEnum" in columns else ""
    return Table(
        f"{title}: milliseconds for each pair{brackets}.",
        ["graph, pairs", "k", "paths for each", *columns],
        [
            [row.name, str(row.max_hops), f"{row.paths:,.0f}", *(cell(row, c) for c in columns)]
            for row in rows
        ],
    )


def public_table(rows: list[Row]) -> Table:
    """Beside PathEnum alone, with the geometric means."""
    columns = "PathEnum", "listing", "limit", "counting"
    rows = [row._replace(seconds={c: row.seconds[c] for c in columns}) for row in rows]
    shown = table("Paths without rules", rows)
    means = (f"({report.figure_text(mean_speed_up(rows, c))}x)" for c in columns[1:])
    last = ["geometric mean", "", "", "", *means]
    return shown._replace(rows=[*shown.rows, last], is_public=True)


def mean_speed_up(rows: list[Row], column: str) -> float:
    return statistics.geometric_mean(row.seconds["PathEnum"] / row.seconds[column] for row in rows)


def figures(title: str, rows: list[Row]) -> Iterator[Figure]:
    def least(verb: str, other: str, peer: str, bound: float) -> Figure:
        row = min(rows, key=lambda row: row.seconds[other] / row.seconds[verb])
        what = f"{title}, {verb}: the least speed-up on {peer} ({row})"
        return faster(what, row.seconds[verb], row.seconds[other], bound)

    for verb, (in_mean, at_least) in TARGETS.items():
        if "PathEnum" in rows[0].seconds:
            what = f"{title}, {verb}: speed-up on PathEnum, geometric mean of {len(rows)} workloads"
            yield Figure(what, mean_speed_up(rows, verb), in_mean)
            yield least(verb, "PathEnum", "PathEnum", at_least)
        if f"released {verb}" in rows[0].seconds:
            yield least(verb, f"released {verb}", "release 0.1.0", 1)


def bare(bed: Bed) -> Iterator[Figure | Table]:
    rows = list(measure(bed, BARE))
    if bed.pathenum is not None:
        yield public_table(rows)
    if bed.pathenum is None or bed.released is not None:
        yield table("The bare question", rows)
    yield from figures("the bare question", rows)


def large(bed: Bed) -> Iterator[Figure | Table]:
    rows = list(measure(Bed(bed.graphs, released=bed.released), LARGE))
    yield table("A large graph", rows)
    yield from figures("a large graph", rows)
