"""Listing one pair's paths of up to six hops without a subgraph."""

import itertools
import random

import networkx as nx
import numpy as np
import pytest

import pefp
from pefp._native.host import instruction_sets
from pefp.backend.views import explained
from tests.support import sorted_rows


def random_multigraph(rng):
    size = rng.randint(3, 9)
    edges = [(rng.randrange(size), rng.randrange(size)) for _ in range(rng.randint(2, 4 * size))]
    # Leaves at either end change which side is cheaper to grow, and to scan.
    edges += [(0, size + leaf) for leaf in range(rng.choice([0, 0, 30]))]
    edges += [(size + 30 + leaf, 1) for leaf in range(rng.choice([0, 0, 30]))]
    oracle = nx.MultiDiGraph() if rng.random() < 0.8 else nx.MultiGraph()
    oracle.add_nodes_from(range(size + 60))
    oracle.add_edges_from((u, v, edge) for edge, (u, v) in enumerate(edges))
    graph = pefp.Graph.from_edges(edges, nodes=range(size + 60), directed=oracle.is_directed())
    if rng.random() < 0.2:
        oracle.remove_node(2)
        graph = graph.filter(exclude_nodes=[2])
    return graph, oracle


@pytest.mark.parametrize("instruction_set", instruction_sets())
def test_nodes_and_edge_ids_are_those_of_networkx(instruction_set):
    backend = pefp.CpuBackend(instruction_set=instruction_set)
    shapes = set()
    for seed in range(500):
        rng = random.Random(seed)
        graph, oracle = random_multigraph(rng)
        max_hops, min_hops = rng.choice([1, 2, 3, 4, 5, 5, 6, 6]), rng.choice([0, 0, 2, 4])
        walks = nx.all_simple_edge_paths(oracle, 0, 1, max_hops)
        walks = [walk for walk in walks if len(walk) >= min_hops]
        run = {"min_hops": min_hops, "backend": backend, "threads": rng.choice([1, 3])}
        with explained("short lists"):
            by_nodes = graph.paths(0, 1, max_hops, **run)
            by_edges = graph.constrain().paths(0, 1, max_hops, **run)
        expected = sorted(([0, *(v for _, v, _ in walk)], [e for *_, e in walk]) for walk in walks)
        assert sorted(zip(by_edges, by_edges.edges, strict=True)) == expected, seed
        assert sorted(map(tuple, by_nodes)) == sorted({tuple(nodes) for nodes, _ in expected}), seed
        if by_nodes.stats.plan == by_edges.stats.plan == "short lists" and walks:
            shapes.add((max_hops, by_nodes.stats.cut))
    assert {(6, cut) for cut in range(1, 7)} <= shapes


@pytest.mark.parametrize("max_hops", [3, 6])
def test_heads_may_reach_all_the_way_to_the_target(max_hops):
    """The target has more edges than any level of the source's ball but the last."""
    chain = list(itertools.pairwise(range(max_hops + 1)))
    leaves = [(10 + leaf, max_hops) for leaf in range(9)]
    leaves += [(max_hops - 1, 30 + leaf) for leaf in range(99)]
    graph = pefp.Graph.from_edges(chain + leaves)
    with explained("short lists"):
        found = graph.paths(0, max_hops, max_hops)
        assert list(graph.constrain().paths(0, max_hops, max_hops).edges) == [[*range(max_hops)]]
    assert (list(found), found.stats.cut) == ([[*range(max_hops + 1)]], max_hops + 1)


def hubs(nodes, edges):
    rng = np.random.default_rng(2)
    return pefp.Graph.from_edges((nodes * rng.random((edges, 2)) ** 3).astype(int))


@pytest.mark.parametrize(
    ("ends", "max_hops"), [((9, 30), 5), ((900, 2), 5), ((2, 900), 5), ((1500, 1700), 6)], ids=str
)
def test_threads_and_batches_lose_and_repeat_nothing(ends, max_hops):
    graph = hubs(6000, 60_000)
    expected = sorted_rows(graph.paths(*ends, max_hops, method="bcdfs"))
    assert len(expected) > 50_000
    for threads in (1, 5):
        batches = list(graph.iter_batches(*ends, max_hops, threads=threads))
        assert batches[0].stats.plan == "short lists"
        rows = np.concatenate([batch.to_numpy() for batch in batches])
        assert np.array_equal(rows[np.lexsort(rows.T)], expected)


def test_threads_list_every_edge_id_once():
    view = hubs(6000, 60_000).constrain()
    with explained(""):
        expected = view.paths(20, 30, 4).edges
    found = view.paths(20, 30, 4, threads=5)
    assert found.stats.plan == "short lists"
    assert len(found) > 200_000
    assert np.array_equal(sorted_rows(found.edges), sorted_rows(expected))


def test_a_hub_on_every_head_and_tail_is_left_to_the_walker():
    """Of the 400 million walks, each passes the hub twice."""
    source, hub, middle, target, spokes = 0, 1, 2, 3, 20_000
    edges = [(source, hub), (hub, target)]
    for out, back in zip(range(4, 4 + spokes), itertools.count(4 + spokes), strict=False):
        edges += [(hub, out), (out, middle), (middle, back), (back, hub)]
    with explained() as explanation:
        assert list(pefp.Graph.from_edges(edges).paths(source, target, 6)) == [[0, 1, 3]]
    assert ("list", "short lists", "gave up") in explanation.notes


def test_halves_that_outgrow_the_cache_are_left_to_the_rows_below():
    graph = hubs(300, 3000)
    found = graph.paths(9, 30, 4, backend=pefp.CpuBackend(cache_bytes=1000))
    assert found.stats.plan != "short lists" == graph.paths(9, 30, 4).stats.plan
    assert sorted(found) == sorted(graph.paths(9, 30, 4))


def test_a_timeout_holds_while_every_tail_comes_back_to_the_middle():
    """Nodes 2 and 4 pay each other back and forth. The true paths, by way of 6, are as many."""
    edges = [(0, 1), (1, 2), (2, 3), (6, 7), (7, 8), (9, 3)]
    edges += [(2, 4), (4, 2)] * 60_000 + [(0, 6), (8, 9)] * 60_000
    edges += [pair for leaf in range(50) for pair in ((7, 100 + leaf), (200 + leaf, 8))]
    view = pefp.Graph.from_edges(edges).constrain()
    with explained("short lists"):
        found = view.paths(0, 3, 5, limit=10, timeout=0.2, threads=1)
    assert (found.stats.plan, found.truncated) == ("short lists", True)


def test_a_batch_may_end_within_a_full_block_of_long_tails():
    """Under the address sanitizer, this shows any read past that block."""
    edges = (
        [(0, 8)] * 20_006 + [(0, 7)] + [(7, 2)] * 50 + [(8, 2), *itertools.pairwise(range(2, 7))]
    )
    edges += [(0, 100 + leaf) for leaf in range(3)] + [(200 + leaf, 8) for leaf in range(9)]
    with explained("short lists"):
        batches = list(pefp.Graph.from_edges(edges).constrain().iter_batches(0, 6, 6, threads=1))
    assert len({tuple(path) for batch in batches for path in batch.edges}) == 20_056
