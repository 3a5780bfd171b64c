"""Questions under rules: against SQL, against the bare question, and as the graph grows."""

from __future__ import annotations

import functools
from collections.abc import Iterator

import numpy as np

import pefp
from bench.contenders import each_pair
from bench.targets.bed import Bed
from bench.targets.figures import Figure, against, race, timed, within
from bench.workloads import skewed_edges

FLIGHTS = "flights-2008-04-07.csv.gz"
LAYOVERS = {"time": "departure", "arrival": "arrival", "gap": (45, 180), "window": 1440}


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


def short_window(_: Bed) -> Iterator[Figure]:
    """The same payments in one period, alone and among ten times as many in ten others."""
    nodes, edges, period = 20_000, 300_000, 1_000_000
    ends = skewed_edges(nodes, 11 * edges, 0.6)
    times = np.random.default_rng(0).integers(0, period, len(ends))
    times += period * np.array([5, 0, 1, 2, 3, 4, 6, 7, 8, 9, 10]).repeat(edges)
    hubs = np.argsort(-np.bincount(ends[:edges].ravel()))[:20]
    # Each question starts from an account of its own, which pays a hub once, in our period.
    sources = nodes + np.arange(100)
    first_hops = np.column_stack([sources, np.resize(hubs[:10], len(sources))])
    first_times = 5 * period + np.arange(len(sources)) * (period // 200)
    pairs = list(zip(sources.tolist(), hubs[10:].repeat(10).tolist(), strict=True))

    def view(size: int) -> pefp.Graph:
        graph = pefp.Graph.from_edges(np.vstack([first_hops, ends[:size]]))
        return graph.constrain(time=np.append(first_times, times[:size]), window=period // 20)

    def listed(view: pefp.Graph, *question: int) -> int:
        return len(view.paths(*question, threads=1))

    runners = (each_pair(functools.partial(listed, view(size))) for size in (len(ends), edges))
    what = "a short window, k=5, when ten times the edges lie outside it: time"
    yield within(what, *race(pairs, 5, *runners, rounds=9), 1.5)


def rules(bed: Bed) -> Iterator[Figure]:
    for figures in (layovers, edge_ids, short_window):
        yield from figures(bed)
