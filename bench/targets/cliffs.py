"""Questions with small answers, on shapes where a search could stall."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

import pefp
from bench.targets.bed import Bed
from bench.targets.figures import Figure, ms, timed

MOST_SECONDS = 0.2
TIMEOUT = 20
# A job that is ten times the size also falls out of the caches, and sorts for longer.
GROWTH_ALLOWANCE = 1.5

Edges = list[tuple[int, int]]


class Job(NamedTuple):
    """`size` is the edges that it must read, and the nodes of the paths that it must write."""

    run: Callable[[], Any]
    size: int


def graph_of(edges: Edges, directed: bool) -> pefp.Graph:
    return pefp.Graph.from_edges(np.array(edges), directed=directed)


def chain(nodes: int) -> Edges:
    return [(v, v + 1) for v in range(nodes - 1)]


def grid(side: int) -> Edges:
    across = [(u, v) for u, v in chain(side**2) if v % side]
    return across + [(v, v + side) for v in range(side**2 - side)]


def subgraph_of(edges: Edges, directed: bool, max_hops: int | None, min_hops: int = 0) -> Job:
    graph = graph_of(edges, directed)
    question = 0, graph.num_nodes - 1, max_hops

    def run() -> None:
        found = graph.path_subgraph(*question, min_hops=min_hops, timeout=TIMEOUT, threads=1)
        assert found.num_edges == len(edges)

    return Job(run, len(edges))


def grid_subgraph(side: int, hops_per_side: int | None, detour: int, scale: int) -> Job:
    side = round(side * math.sqrt(scale))
    min_hops = 2 * (side - 1) + detour if detour else 0
    return subgraph_of(grid(side), False, hops_per_side and hops_per_side * side, min_hops)


def cycles_of(closed: bool, directed: bool, scale: int) -> Job:
    nodes = 20_000 * scale
    graph = graph_of(chain(nodes) + [(nodes - 1, 0)] * closed, directed)

    def run() -> None:
        assert len(graph.cycles(None, timeout=TIMEOUT, threads=1)) == closed

    return Job(run, nodes)


def first_paths(graph: pefp.Graph, question: tuple[int, int, int | None], limit: int) -> Job:
    def run() -> pefp.PathSet:
        found = graph.paths(*question, limit=limit, timeout=TIMEOUT, threads=1)
        assert len(found) == limit
        return found

    return Job(run, graph.num_edges + sum(map(len, run())))


def grid_paths(scale: int) -> Job:
    side = round(100 * math.sqrt(scale))
    return first_paths(graph_of(grid(side), False), (0, side**2 - 1, None), 100)


def changing_graph(scale: int) -> Job:
    graph = nx.gnm_random_graph(20_000 * scale, 100_000 * scale, seed=1, directed=True)

    def run() -> None:
        with nx.config(backend_priority=["pefp"]):
            for v in range(1, 101):
                graph.add_edge(v, v + 1)
                assert [v, v + 1] in list(nx.all_simple_paths(graph, v, v + 1, 2))

    return Job(run, 100)


def cliffs(bed: Bed) -> Iterator[Figure]:
    crawl = pefp.read_graph(bed.graphs / "cnr-2000.txt.gz")
    partial = functools.partial
    jobs: dict[str, Callable[[int], Job]] = {
        "cnr-2000, the first 100 paths at k=30": lambda scale: first_paths(
            crawl, (245850, 309430, 30), 100 * scale
        ),
        "the same with no bound": lambda scale: first_paths(
            crawl, (245850, 309430, None), 100 * scale
        ),
        "a grid of 100 by 100, the first 100 paths with no bound": grid_paths,
        "`path_subgraph` of a grid of 7 by 7, with no bound": partial(grid_subgraph, 7, None, 0),
        "the same of 10 by 10, at k=40": partial(grid_subgraph, 10, 4, 0),
        "the same with `min_hops=20`": partial(grid_subgraph, 10, 4, 2),
        "`path_subgraph` of a chain of 20,000 nodes": lambda scale: subgraph_of(
            chain(20_000 * scale), True, None
        ),
        "the same, undirected": lambda scale: subgraph_of(chain(20_000 * scale), False, None),
        "`cycles(None)` on a ring of 20,000 nodes": partial(cycles_of, True, True),
        "the same on an undirected ring": partial(cycles_of, True, False),
        "the same on an open chain": partial(cycles_of, False, True),
        "networkx: 100 times, add an edge to 100,000 and ask for 2 hops": changing_graph,
    }
    for what, make in jobs.items():
        small, large = make(1), make(10)
        for job in (small, large):
            job.run()  # The first query builds the graph's lists.
        seconds, later = timed(small.run, large.run)
        yield Figure(what, seconds, MOST_SECONDS, True, unit=" s")
        growth = round(GROWTH_ALLOWANCE * large.size / small.size, 1)
        yield Figure("... at ten times the size", later / seconds, growth, True, ms(later, seconds))
