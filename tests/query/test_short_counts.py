"""Counts of up to six hops, which are taken from walks on the whole graph."""

import itertools
import random
from collections import Counter

import networkx as nx
import numpy as np
import pytest

import pefp


def by_hops(lengths, max_hops):
    counts = Counter(lengths)
    return [counts[hops] for hops in range(max_hops + 1)]


def check_counts(seeds):
    """Two-way edges and triangles are what make a walk repeat a node, so these graphs have many."""
    for seed in seeds:
        rng = random.Random(seed)
        size = rng.randint(2, 11)
        oracle = nx.gnp_random_graph(size, rng.uniform(0.1, 0.7), seed=seed, directed=True)
        oracle.add_edges_from([(v, u) for u, v in oracle.edges if rng.random() < seed % 3 / 2])
        hidden = rng.sample(range(size), rng.choice([0, 0, 1, 2]))
        graph = pefp.Graph.from_networkx(oracle).filter(exclude_nodes=hidden)
        oracle.remove_edges_from([*oracle.in_edges(hidden), *oracle.out_edges(hidden)])
        max_hops, min_hops = rng.choice([1, 2, 3, 4, 5, 5, 6, 6, 6]), rng.choice([0, 0, 0, 4])
        hub, *others = rng.sample(range(size), min(size, 5))
        pairs = [(hub, v) for v in others] + [(v, hub) for v in others]
        expected = [
            by_hops((len(p) - 1 for p in paths if len(p) > min_hops), max_hops)
            for paths in (nx.all_simple_paths(oracle, *pair, max_hops) for pair in pairs)
        ]
        options = {"min_hops": min_hops, "by_length": True}
        assert [graph.count_paths(*pair, max_hops, **options) for pair in pairs] == expected, seed
        assert graph.count_many(pairs, max_hops, **options) == expected, seed
        cycles = by_hops(map(len, nx.simple_cycles(oracle, max_hops)), max_hops)
        assert graph.count_cycles(max_hops, by_length=True) == cycles, seed


def test_short_counts_agree_with_networkx():
    check_counts(range(500))


@pytest.mark.slow
@pytest.mark.timeout(3600)
def test_short_counts_agree_with_networkx_on_10000_graphs():
    check_counts(range(10_000))


def skewed_graph(seed, size, edges):
    """Hubs with thousands of edges beside nodes with one, and many edges both ways."""
    rng = np.random.default_rng(seed)
    ends = (size * rng.random((edges, 2)) ** [4, 3][seed % 2]).astype(int)
    ends[::3, seed % 2] = rng.integers(0, size, len(ends[::3]))
    return pefp.Graph.from_edges(
        np.concatenate([ends, ends[: edges // 8, ::-1]]), nodes=range(size)
    )


@pytest.mark.parametrize("seed", range(4))
def test_lopsided_ends_agree_with_a_plain_search(seed):
    size = 9000
    graph = skewed_graph(seed, size, 14_000)
    nodes = [0, 2, 40, *random.Random(seed).sample(range(size), 4)]
    pairs = list(itertools.permutations(nodes, 2))
    expected = graph.count_many(pairs, 6, by_length=True, method="bcdfs")
    assert max(map(sum, expected)) > 1000
    for max_hops in range(1, 7):
        cut_short = [counts[: max_hops + 1] for counts in expected]
        assert graph.count_many(pairs, max_hops, by_length=True) == cut_short
        assert [graph.count_paths(*pair, max_hops, by_length=True) for pair in pairs] == cut_short


@pytest.mark.parametrize("max_hops", [4, 5, 6])
def test_threads_agree_with_counts_at_the_middles(max_hops):
    graph = skewed_graph(1, 3000, 120_000).filter(exclude_nodes=[5])
    for pair in ((0, 1), (7, 2), (3, 2000)):
        expected = graph.count_paths(
            *pair, max_hops, by_length=True, backend=pefp.CpuBackend(cut=2)
        )
        for threads in (1, 2, 5):
            assert graph.count_paths(*pair, max_hops, by_length=True, threads=threads) == expected
