"""Questions under rules: against SQL, against the bare question, and as the graph grows."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterator

import numpy as np

import pefp
from bench.contenders import each_pair
from bench.targets.bed import Bed
from bench.targets.figures import Figure, against, faster, race, timed, within
from bench.workloads import Pairs, skewed_edges

FLIGHTS = "flights-2008-04-07.csv.gz"
LAYOVERS = {"time": "departure", "arrival": "arrival", "gap": (45, 180), "window": 1440}
MOST_SECONDS = 0.05  # For a first path.


def layovers_in_sql(hops: int) -> str:
    """Counts the itineraries of exactly `hops` flights, by self-joins."""
    joins = [
        f"join flights f{i} on f{i}.source = f{i - 1}.target "
        f"and f{i}.departure - f{i - 1}.arrival between 45 and 180"
        for i in range(1, hops)
    ]
    stops = ["f0.source", *(f"f{i}.target" for i in range(hops))]
    conditions = [
        f"{stops[0]} = 'BOS' and {stops[-1]} = 'SFO'",
        f"f{hops - 1}.arrival - f0.departure <= 1440",
        *(f"{a} <> {b}" for i, a in enumerate(stops) for b in stops[:i]),
    ]
    return f"select count(*) from flights f0 {' '.join(joins)} where {' and '.join(conditions)}"


def layovers(bed: Bed) -> Iterator[Figure]:
    import duckdb

    graph = pefp.read_graph(bed.graphs / FLIGHTS)
    database = duckdb.connect(config={"threads": 1})
    database.from_arrow(graph.to_arrow()).create("flights")

    def in_sql() -> int:
        return sum(database.sql(layovers_in_sql(hops)).fetchall()[0][0] for hops in range(1, 5))

    def listing() -> int:
        return len(graph.constrain(**LAYOVERS).paths("BOS", "SFO", 4, threads=1).to_numpy())

    def counting() -> int:
        return graph.constrain(**LAYOVERS).count_paths("BOS", "SFO", 4, threads=1)

    assert in_sql() == listing() == counting()
    theirs, listed, counted = timed(in_sql, listing, counting, rounds=9)
    task = f"{counting():,} itineraries with layovers, k=4"
    yield against("DuckDB, counting", f"list {task}", listed, theirs, 10)
    yield against("DuckDB, counting", f"count {task}", counted, theirs, 30)


def edge_ids(bed: Bed) -> Iterator[Figure]:
    graph, pairs = bed.epinions.graph, bed.epinions.pairs("hub", 5, 20)
    as_edges = each_pair(lambda *question: len(graph.edge_paths(*question, threads=1)))
    as_nodes = each_pair(lambda *question: len(graph.paths(*question, threads=1)))
    what = "Epinions, k=5, hub pairs, as edge ids: time over `paths`"
    yield within(what, *race(pairs, 5, as_edges, as_nodes), 3)


def short_window(max_hops: int, skew: float, window: int) -> Figure:
    """The same payments in one period, alone and among ten times as many in ten others."""
    nodes, edges, period = 20_000, 300_000, 1_000_000
    ends = skewed_edges(nodes, 11 * edges, skew)
    rng = np.random.default_rng(0)
    times = rng.integers(0, period, len(ends))
    times += period * np.array([5, 0, 1, 2, 3, 4, 6, 7, 8, 9, 10]).repeat(edges)
    hubs = np.argsort(-np.bincount(ends[:edges].ravel()))[:20]
    # Each question starts from an account of its own, which pays a hub once, in our period.
    sources = nodes + np.arange(100)
    first_hops = np.column_stack([sources, np.resize(hubs[:10], len(sources))])
    first_times = 5 * period + np.arange(len(sources)) * (period // 200)
    pairs = list(zip(sources.tolist(), hubs[10:].repeat(10).tolist(), strict=True))

    def view(size: int) -> pefp.Graph:
        order = rng.permutation(size)  # The period's edges lie scattered through the columns.
        graph = pefp.Graph.from_edges(np.vstack([first_hops, ends[order]]))
        return graph.constrain(time=np.append(first_times, times[order]), window=window)

    def listed(view: pefp.Graph, *question: int) -> int:
        return len(view.paths(*question, threads=1))

    runners = (each_pair(functools.partial(listed, view(size))) for size in (len(ends), edges))
    what = f"a short window, k={max_hops}, skew {skew}, when ten times the edges lie outside: time"
    return within(what, *race(pairs, max_hops, *runners, rounds=9), 1.5)


def short_windows(_: Bed) -> Iterator[Figure]:
    yield short_window(5, 0.6, 50_000)
    yield short_window(6, 0.8, 20_000)


def first_path(view: pefp.Graph, pairs: Pairs, max_hops: int) -> Callable[[], None]:
    def run() -> None:
        for pair in pairs:
            assert len(view.paths(*pair, max_hops, limit=1, threads=1)) == 1

    run()  # The first query builds the index.
    return run


def small_limits(_: Bed) -> Iterator[Figure]:
    """An iterator without a limit prepares all of the graph, and so is the yardstick."""
    rng = np.random.default_rng(0)
    for edges in (1_000_000, 10_000_000):
        ends = skewed_edges(edges // 20, edges, 0.5)
        columns = {"at": rng.integers(0, 1_000_000, edges), "kind": rng.integers(0, 3, edges)}
        graph = pefp.Graph.from_edges(ends, edge_data=columns)
        pairs = list(zip(ends[:3, 0].tolist(), ends[3:6, 1].tolist(), strict=True))
        for name, rules in (
            ("`time`", {"time": "at"}),
            ("a pattern", {"edge_type": "kind", "pattern": "0+/1*/2*"}),
        ):
            view = graph.constrain(**rules)
            what = f"`limit=1` at k=8 under {name}, on {edges:,} edges"
            [seconds] = timed(first_path(view, pairs, 8))
            yield Figure(what, seconds / len(pairs), MOST_SECONDS, True, unit=" s")
            if edges == 1_000_000:
                prepare_all = each_pair(functools.partial(first_batch, view))
                whole = prepare_all(pairs, 8).total
                yield faster("... speed-up on preparing it all", seconds, whole, 10)

    ends = np.array(list(itertools.permutations(range(100), 2)))
    kinds = rng.choice(["a", "b"], len(ends))
    view = pefp.Graph.from_edges(ends).constrain(edge_type=kinds, pattern=".*/a/.{8}")
    [seconds] = timed(first_path(view, [(0, 1)], 12))
    what = "`limit=1` at k=12 under `.*/a/.{8}`, on a complete graph of 100 nodes"
    yield Figure(what, seconds, MOST_SECONDS, True, unit=" s")


def first_batch(view: pefp.Graph, *question: int) -> int:
    return len(next(view.iter_batches(*question, threads=1)))


def limit_without_paths(_: Bed) -> Iterator[Figure]:
    """The ends are in two large graphs with no edge between them, so every trial fails."""
    nodes = 20_000
    half = skewed_edges(nodes, 10 * nodes, 0.3)
    costs = np.random.default_rng(0).random(2 * len(half))
    graph = pefp.Graph.from_edges(np.vstack([half, half + nodes]))
    view = graph.constrain(weight=costs, max_weight=50)
    ask = functools.partial(view.paths, int(half[0, 0]), int(half[0, 1]) + nodes, 12, threads=1)
    assert len(ask()) == 0
    what = "`limit=1` under a budget, where there is no path: time over that without a limit"
    yield within(what, *timed(functools.partial(ask, limit=1), ask), 1.5)


def rules(bed: Bed) -> Iterator[Figure]:
    for figures in (layovers, edge_ids, short_windows, small_limits, limit_without_paths):
        yield from figures(bed)
