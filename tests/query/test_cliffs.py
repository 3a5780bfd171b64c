"""Shapes on which a search could stall: grids, chains, rings, near-DAGs and one-way doors.

The large ones take a fraction of a second, where a search that stalls would take many minutes.
"""

import itertools
import math
import os
import random

import networkx as nx
import numpy as np
import pytest

import pefp
from pefp.backend.views import explained
from tests.support import SHARED, Case, canonical

TIMEOUT = 300 if "PEFP_SANITIZER" in os.environ else 30
LONG = 300_000


def graph_of(edges, directed=True):
    return pefp.Graph.from_edges(np.array(edges), directed=directed)


def chain(size):
    return [(v, v + 1) for v in range(size - 1)]


def ring(size):
    return [*chain(size), (size - 1, 0)]


def grid(width, height):
    size = width * height
    return [(u, v) for u, v in chain(size) if v % width] + [
        (v, v + width) for v in range(size - width)
    ]


def triangles(count):
    return [(2 * i + u, 2 * i + v) for i in range(count) for u, v in ((0, 1), (1, 2), (0, 2))]


def two_way(edges):
    return edges + [(v, u) for u, v in edges]


def long_case(seed):
    """A few dozen nodes, so that the bound can be long, with few enough paths for networkx."""
    rng = random.Random(seed)
    directed = rng.random() < 0.6
    if seed % 3 == 0:
        width, height = rng.choice([(2, 9), (3, 6), (4, 5)])
        size, edges = width * height, grid(width, height)
        edges = [edge for edge in (two_way(edges) if directed else edges) if rng.random() < 0.87]
    else:
        size = rng.randint(18, 30)
        edges = (ring if seed % 3 == 1 else chain)(size)
        edges += [(v, u) for u, v in edges if directed and rng.random() < 0.5]
        for u in rng.sample(range(size), rng.randint(3, 9)):
            edges.append((u, min(max(u + rng.randint(-3, 4), 0), size - 1)))
    ends = (0, size - 1) if rng.random() < 0.6 else rng.sample(range(size), 2)
    return Case(rng, size, edges, directed, *ends, rng.choice([None, rng.randint(16, 22)]))


def hops_of(paths, directed):
    hops = {hop for path in paths for hop in itertools.pairwise(path)}
    return hops if directed else {tuple(sorted(hop)) for hop in hops}


@pytest.mark.parametrize("block", range(4))
def test_long_path_subgraphs_and_counts_are_those_of_networkx(block):
    for case in map(long_case, range(60 * block, 60 * block + 60)):
        graph, every = case.graph(), case.expected()
        lengths = [len(path) - 1 for path in every] or [1]
        for least in (0, 2, case.rng.choice(lengths), max(lengths)):
            paths = [path for path in every if len(path) > least]
            found = graph.path_subgraph(*case.question, min_hops=least, threads=1)
            edges = found.to_networkx().edges()
            assert hops_of(edges, case.directed) == hops_of(paths, case.directed), (case, least)
            assert set(found.nodes) == set(itertools.chain(*paths)), (case, least)
            assert graph.count_paths(*case.question, min_hops=least) == len(paths), (case, least)


@pytest.mark.parametrize("block", range(4))
def test_long_cycles_are_those_of_networkx(block):
    for case in map(long_case, range(40 * block, 40 * block + 40)):
        case.edges.append((case.source, case.source))
        hidden = case.rng.sample(range(case.size), case.rng.randrange(3))
        graph, oracle = case.graph().filter(exclude_nodes=hidden), case.oracle()
        oracle.remove_nodes_from(hidden)
        bound = case.rng.choice([None, 7, 12])
        expected = canonical(nx.simple_cycles(oracle, bound), case.directed)
        assert canonical(graph.cycles(bound), case.directed) == expected, case
        assert graph.count_cycles(bound) == len(expected), case


def behind_a_door(rng, rooms):
    """Small rooms in a row, and a clique whose only exits lead back to the rooms' doors."""
    edges, clique = [], range(100, 112)
    for door in range(0, 4 * rooms, 4):
        inside = itertools.permutations(range(door, door + 5), 2)
        edges += [(door, door + 1), (door + 1, door + 4)]
        edges += [(u, v) for u, v in inside if u != door + 4 and rng.random() < 0.4]
    traps = [(rng.randrange(4 * rooms), rng.choice(clique)) for _ in range(3 * rooms)]
    return edges, [*traps, *itertools.permutations(clique, 2), (100, 0)]


@pytest.mark.parametrize("seed", range(12))
def test_leaving_dead_ends_loses_no_path(seed):
    rng = random.Random(seed)
    edges, traps = behind_a_door(rng, 4)
    # Every path passes these two, and from the clique there is no way on but through them.
    graph = graph_of(list(dict.fromkeys([(98, 99), (99, 0), (101, 99), *edges, *traps])))
    for bound in (None, 15, 19):
        expected = sorted(
            [98, 99, *path]
            for path in nx.all_simple_paths(nx.DiGraph(edges), 0, 16, bound and bound - 2)
        )
        for threads in (1, 3):
            options = {"threads": threads, "timeout": TIMEOUT}
            assert sorted(graph.paths(98, 16, bound, **options)) == expected
            assert len(graph.edge_paths(98, 16, bound, **options)) == len(expected)
            for only in (None, ""):  # The planner may sweep, and so never meet a dead end.
                with explained(only):
                    assert graph.count_paths(98, 16, bound, **options) == len(expected)
                    matrix = graph.count_matrix(98, [16, 98], bound, **options)
                    assert matrix.tolist() == [[len(expected), 1]]
                    assert graph.sum_paths(98, 16, bound, **options) == len(expected)


def assert_paths_of(edges, paths, count, source, target):
    assert len({tuple(path) for path in paths}) == len(paths) == count
    assert {(path[0], path[-1]) for path in paths} == {(source, target)}
    assert all(len(set(path)) == len(path) for path in paths)
    assert hops_of(paths, True) <= set(edges)


@pytest.mark.parametrize("threads", [1, 3])
def test_a_limit_with_no_bound_returns_on_a_grid(threads):
    edges = two_way(grid(200, 200))
    found = graph_of(edges).paths(0, 39_999, None, limit=500, timeout=TIMEOUT, threads=threads)
    assert_paths_of(edges, list(found), 500, 0, 39_999)


@pytest.mark.parametrize("bound", [12, 30, None])
@pytest.mark.parametrize("least", [0, 7])
def test_a_limit_met_under_a_lower_bound_is_like_any_other(bound, least):
    # The ends are in a small grid. A separate chain only makes the graph large.
    edges = two_way(grid(4, 4)) + [(u + 16, v + 16) for u, v in chain(2000)]
    graph, question = graph_of(edges), (0, 5, bound)
    every = {tuple(p) for p in nx.all_simple_paths(nx.DiGraph(edges), *question) if len(p) > least}
    for limit in (0, 1, 3, 20, len(every) - 1, len(every), len(every) + 1):
        options = {"min_hops": least, "limit": limit}
        found = graph.paths(*question, **options)
        batches = list(graph.iter_batches(*question, **options))
        lazy = list(graph.iter_paths(*question, **options))
        for paths in (list(found), list(itertools.chain(*batches)), lazy):
            assert len(every & set(map(tuple, paths))) == len(paths) == min(limit, len(every))
        by_edge = graph.edge_paths(*question, **options)
        assert len(by_edge) == len(found)
        assert {found.truncated, batches[-1].truncated, by_edge.truncated} == {limit < len(every)}
        width = 13 if bound == 12 else max(map(len, found), default=1)
        assert found.to_numpy().shape == (len(found), width)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("through", [0, 1, 465])
def test_cycles_keep_coming_on_an_undirected_grid(through, threads):
    graph = graph_of(grid(30, 30), directed=False)
    for bound in (40, None):
        cycles = graph.iter_cycles(bound, through=through, timeout=TIMEOUT, threads=threads)
        found = canonical(itertools.islice(cycles, 1000), directed=False)
        assert len(set(map(tuple, found))) == 1000


def test_a_trap_beside_every_node_of_a_chain_is_searched_once():
    trap = [(LONG + u, LONG + v) for u, v in chain(LONG)] + [(2 * LONG - 1, 1)]
    graph = graph_of(chain(LONG) + trap + [(v, LONG) for v in range(1, LONG - 1)])
    assert [len(path) for path in graph.iter_paths(0, LONG - 1, None, timeout=TIMEOUT)] == [LONG]


def test_a_loose_bound_does_not_stall_on_a_web_crawl():
    file = SHARED / "graphs" / "cnr-2000.txt.gz"
    if not file.exists():
        pytest.skip("needs the real graphs")
    graph = pefp.read_graph(file)
    for question in ((245850, 309430, 30), (245850, 309430, None)):
        limited = graph.paths(*question, limit=200, timeout=TIMEOUT)
        first = itertools.islice(graph.iter_paths(*question, timeout=TIMEOUT), 200)
        assert len(set(map(tuple, limited))) == len(set(map(tuple, first))) == 200


@pytest.mark.parametrize(
    ("side", "ends", "bound", "least"),
    [
        (7, (0, 48), None, 0),
        (10, (0, 99), 40, 0),
        (10, (0, 99), 40, 24),
        (20, (168, 231), 120, 0),
        (20, (168, 231), None, 12),
        (300, (0, 89_999), 700, 0),
        (300, (45_150, 45_152), 2000, 0),
    ],
)
def test_all_of_an_undirected_grid_is_on_paths(side, ends, bound, least):
    graph = graph_of(grid(side, side), directed=False)
    found = graph.path_subgraph(*ends, bound, min_hops=least, timeout=TIMEOUT)
    assert found.num_edges == 2 * side * (side - 1)


@pytest.mark.parametrize(
    ("shape", "directed"),
    [(chain, True), (chain, False), (lambda size: two_way(chain(size)), True)],
    ids=["one-way", "undirected", "two-way"],
)
def test_the_path_subgraph_of_a_long_chain_is_the_chain(shape, directed):
    found = graph_of(shape(LONG), directed).path_subgraph(0, LONG - 1, None, timeout=TIMEOUT)
    assert found.num_edges == LONG - 1


def test_a_least_length_leaves_the_long_way_round_a_ring():
    graph, target = graph_of(ring(LONG), directed=False), LONG // 3
    found = graph.path_subgraph(0, target, None, min_hops=target + 1, timeout=TIMEOUT, threads=1)
    assert found.num_edges == LONG - target


def test_a_least_length_drops_an_edge_that_only_a_short_path_takes():
    clique = range(10, 40)
    edges = [(0, 1), (1, 2), (1, 10), (39, 2), *itertools.permutations(clique, 2)]
    edges += [(v, 1) for v in clique]
    found = graph_of(edges).path_subgraph(0, 2, None, min_hops=3, timeout=TIMEOUT)
    inner = {(u, v) for u, v in itertools.permutations(clique, 2) if u != 39 and v != 10}
    assert set(found.to_networkx().edges()) == {(0, 1), (1, 10), (39, 2), *inner}


@pytest.mark.parametrize(
    ("shape", "directed", "count"),
    [
        (ring, True, 1),
        (ring, False, 1),
        (chain, True, 0),
        (chain, False, 0),
        (lambda size: two_way(chain(size // 2)), True, LONG // 2 - 1),
        (lambda size: triangles(size // 4), False, LONG // 4),
        (lambda size: chain(size) + [(v + 1, v) for v in range(0, size, 3)], True, LONG // 3),
    ],
    ids=[
        "ring",
        "undirected ring",
        "chain",
        "undirected chain",
        "two-way",
        "triangles",
        "near-DAG",
    ],
)
def test_the_cycles_of_a_long_thin_graph(shape, directed, count):
    graph = graph_of(shape(LONG), directed)
    assert graph.count_cycles(None, timeout=TIMEOUT) == count
    assert len(graph.cycles(None, timeout=TIMEOUT)) == count


def test_paths_through_many_small_cycles_are_counted_without_listing():
    by_length = graph_of(triangles(200), directed=False).count_paths(
        0, 400, None, by_length=True, timeout=TIMEOUT
    )
    assert by_length == [0] * 200 + [math.comb(200, detours) for detours in range(201)]
    # Each diamond has a two-way edge across it, and so four ways through.
    diamond = (0, 1), (0, 2), (1, 2), (2, 1), (1, 3), (2, 3)
    diamonds = graph_of([(3 * i + u, 3 * i + v) for i in range(100) for u, v in diamond])
    assert diamonds.count_paths(0, 300, None, timeout=TIMEOUT) == 4**100
    assert diamonds.count_paths(0, 300, 201, timeout=TIMEOUT) == 101 * 2**100
