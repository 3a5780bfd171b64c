"""Matrices and sums without rules, their rounding, and their limits."""

import itertools
import math
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import pefp
from pefp import ANY
from tests.support import cases, complete, endless, trap


def diamonds(count, **options):
    """2^count paths from node 0 to node 3 * count."""
    steps = (0, 1), (0, 2), (1, 3), (2, 3)
    edges = [(3 * i + u, 3 * i + v) for i in range(count) for u, v in steps]
    return pefp.Graph.from_edges(edges, **options)


def test_cells_agree_with_networkx():
    for case in cases(300, 7):
        oracle, nodes = case.oracle(), range(case.size)
        weights = [case.rng.choice([2, -1, 0.3]) for _ in nodes]
        min_hops = case.rng.choice([0, 0, 2])
        ends = [case.rng.sample(nodes, case.rng.randint(1, min(case.size, 5))) for _ in "st"]
        paths = [
            [path for path in nx.all_simple_paths(oracle, s, t, case.max_hops) if path[min_hops:]]
            for s, t in itertools.product(*ends)
        ]
        graph, question = case.graph(), (*ends, case.max_hops)
        counts = graph.count_matrix(*question, min_hops=min_hops)
        assert (counts.dtype, counts.ravel().tolist()) == (np.int64, list(map(len, paths)))
        sums = graph.sum_matrix(*question, min_hops=min_hops, node_weight=weights)
        assert sums.ravel().tolist() == pytest.approx(
            [sum(math.prod(weights[v] for v in path) for path in cell) for cell in paths], abs=1e-9
        )


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("seed", range(12))
def test_larger_matrices_agree_with_listing_on_any_threads(seed, threads):
    """Large enough for marks, shared lines and counts by pairs, which small graphs never reach."""
    rng = np.random.default_rng(seed)
    edges = np.unique((rng.random((900, 2)) ** 2 * 90).astype(int), axis=0)
    weights = rng.choice([[1, -1, 2], [0.5, 1.3, -0.9]][seed % 2], len(edges))
    graph = pefp.Graph.from_edges(edges, nodes=range(90), edge_data={"w": weights})
    sizes = [(1, 90), (90, 1), (2, 2), (1, 1), (14, 20), (30, 13)][seed // 2]
    sources, targets = (
        rng.permutation(90)[:size] if size > 2 else first + np.arange(size)
        for first, size in enumerate(sizes)
    )
    k = 4 if min(sizes) > 2 else 6
    paths = graph.constrain().paths(sources, targets, k)
    rows = paths.to_numpy()
    hops = (rows >= 0).sum(axis=1) - 1
    ends = rows[:, 0], rows[np.arange(len(rows)), hops]
    counts, sums = np.zeros((90, 90, k + 1), int), np.zeros((90, 90))
    np.add.at(counts, (*ends, hops), 1)
    np.add.at(sums, ends, paths.hop_values("w").filled(1).prod(axis=1))
    cells = np.ix_(sources, targets)
    assert len(paths) > 5000
    found = graph.count_matrix(sources, targets, k, by_length=True, threads=threads)
    assert (found == counts[cells]).all()
    found = graph.sum_matrix(sources, targets, k, edge_weight="w", threads=threads)
    np.testing.assert_allclose(found, sums[cells], rtol=1e-9, atol=1e-9)
    total = graph.sum_paths(sources, targets, k, edge_weight="w", threads=threads)
    assert total == pytest.approx(sums[cells].sum())


def test_counts_are_not_listed():
    assert complete(100).count_matrix(0, [1, 0], 7).tolist() == [
        [sum(math.perm(98, inner) for inner in range(7)), 1]
    ]
    assert complete(100).sum_paths(0, 1, 5, node_weight=[0.5] * 100) == pytest.approx(
        sum(math.perm(98, inner) / 2 ** (inner + 2) for inner in range(5)), rel=1e-13
    )


def test_parallel_edges_count_only_with_their_weights():
    graph = pefp.Graph.from_edges([(0, 1), (0, 1), (1, 2)], edge_data={"w": [2, 3, -1]})
    assert graph.count_matrix(0, 2, 2).tolist() == [[1]]
    assert graph.sum_paths(0, 2, 2) == 1
    assert graph.sum_paths(0, 2, 2, edge_weight="w") == -5
    assert graph.constrain().sum_paths(0, 2, 2) == 2
    assert graph.constrain(parallel="merge").sum_paths(0, 2, 2, edge_weight="w") == -3


@pytest.mark.parametrize("heavy", [1e3, 1e8 + 0.1, 1e40, 1e200])
def test_heavy_walks_that_are_no_paths_do_not_swamp_a_small_cell(heavy):
    edges = {(0, 1): 0.1, (1, 2): heavy, (2, 1): heavy, (0, 3): 0.1, (3, 4): 0.1, (4, 1): 1e-7}
    edges |= {(1, 5): 0.3, (2, 6): 0.7}
    graph = pefp.Graph.from_edges(edges)
    sums = graph.sum_matrix([0, 3], ANY, 4, min_hops=3, edge_weight=list(edges.values()))[0]
    assert sums[[1, 5]].tolist() == pytest.approx([1e-9, 3e-10], rel=1e-14, abs=0)
    assert sums[[0, 3, 4]].tolist() == [0, 0, 0]


@pytest.mark.parametrize("order", list(itertools.permutations([1e20, 0.25, -1e20])))
def test_paths_that_cancel_leave_a_small_one(order):
    star = pefp.Graph.from_edges([edge for v in (2, 3, 4) for edge in ((0, v), (v, 1))])
    weights = [weight for first in order for weight in (first, 0.1)]
    assert star.sum_paths(0, 1, 2, edge_weight=weights) == 0.025
    parallel = pefp.Graph.from_edges([(0, 1)] * 3)
    assert parallel.sum_paths(0, 1, 2, edge_weight=order) == 0.25


def test_the_error_does_not_grow_with_the_paths():
    graph = complete(40)
    exact = sum(math.perm(38, inner) * Fraction(0.1) ** (inner + 1) for inner in range(6))
    found = graph.sum_paths(0, 1, 6, edge_weight=np.full(graph.num_edges, 0.1))
    assert found == pytest.approx(float(exact), rel=2e-15)


def test_counts_fill_63_bits_and_no_more():
    assert diamonds(62).count_matrix(0, ANY, None)[0, -1] == 2**62
    for count in (63, 64, 1100):
        with pytest.raises(OverflowError, match="count_paths") as raised:
            diamonds(count).count_matrix(0, 3 * count, None)
        assert isinstance(raised.value, pefp.PefpError)
    assert diamonds(64).sum_paths(0, 192, None) == diamonds(64).sum_matrix(0, 192, None) == 2.0**64
    assert diamonds(64).sum_paths(0, 192, None, edge_weight=[0.3, -0.3, 1, 1] * 64) == 0


@pytest.mark.parametrize("rules", [{}, {"weight": np.zeros(7001), "max_weight": 1}])
def test_parallel_edges_can_overflow_too(rules):
    graph = pefp.Graph.from_edges([(v, v + 1) for v in range(7)] * 1000 + [(3, 1)])
    assert graph.constrain(**rules).count_matrix([0, 1], 6, 7).tolist() == [[10**18], [10**15]]
    with pytest.raises(OverflowError, match=r"2\^63 paths or more"):
        graph.constrain(**rules).count_matrix(0, [6, 7], 7)


def test_an_axis_of_hops_without_a_bound_ends_at_the_longest_path():
    pairs = pefp.Graph.from_edges([(0, 1), (2, 3)], directed=False)
    assert pairs.count_matrix(ANY, ANY, None, by_length=True).sum(axis=(0, 1)).tolist() == [4, 4]
    chain = pefp.Graph.from_edges([(v, v + 1) for v in range(9)], nodes=range(600))
    counts = chain.count_matrix(ANY, ANY, None, by_length=True)
    assert counts.sum(axis=(0, 1)).tolist() == [600, *range(9, 0, -1)]
    typed = diamonds(60).constrain(edge_type=["a"] * 240, pattern="a*")
    assert typed.count_matrix(0, 180, None, by_length=True).tolist() == [[[0] * 120 + [2**60]]]


def test_a_trap_does_not_stall():
    assert trap().count_matrix([0, 1], 3, 14, timeout=20).tolist() == [[1], [1]]


def test_a_matrix_too_large_is_refused_before_any_work(monkeypatch):
    graph = pefp.Graph.from_edges([(0, 1)], nodes=range(10**6))
    with pytest.raises(pefp.ResultTooLarge, match="1,000,000 by 1,000,000"):
        graph.sum_matrix(ANY, ANY, 3)
    assert graph.sum_paths(ANY, ANY, 3) == 10**6 + 1
    monkeypatch.setenv("PEFP_MAX_RESULT_BYTES", "40e6")
    with pytest.raises(pefp.ResultTooLarge, match="1 by 1,000,000 by 6"):
        graph.count_matrix(0, ANY, 5, by_length=True)


@pytest.mark.parametrize("max_hops", [13, None])
@pytest.mark.parametrize("call", ["count_matrix", "sum_matrix", "sum_paths"])
def test_a_timeout_raises_from_every_thread(call, max_hops):
    with pytest.raises(pefp.QueryTimeout):
        getattr(endless()[0], call)(range(20), ANY, max_hops, timeout=0.05, threads=3)


def test_axes_take_any_collection():
    graph = pefp.Graph.from_edges([("a", (1, 2)), ((1, 2), "c")])
    assert graph.count_matrix(iter("aca"), (1, 2), 2).tolist() == [[1], [0], [1]]
    assert graph.count_matrix(["a", "a"], pd.Series(["c", "a"]), 1).tolist() == [[0, 1]] * 2
    assert graph.count_matrix([], ANY, 2, by_length=True).shape == (0, 3, 3)
    assert graph.sum_paths([], "c", 2) == 0
    with pytest.raises(pefp.NodeNotFound):
        graph.count_matrix(["a", "z"], "c", 2)


def test_only_weights_that_can_be_used_must_be_finite():
    graph = pefp.Graph.from_edges([(0, 1), (1, 2)], nodes=range(4), edge_data={"w": [2, np.nan]})
    with pytest.raises(ValueError, match="column 'w': edge 1 has nan"):
        graph.sum_paths(0, 1, 2, edge_weight="w")
    assert graph.filter(exclude_nodes=2).sum_paths(0, 1, 2, edge_weight="w") == 2
    assert graph.sum_paths(0, ANY, 2, node_weight=[1, 2, 3, np.inf]) == 9
    with pytest.raises(ValueError, match="node 3 has inf"):
        graph.sum_paths(3, ANY, 2, node_weight=[1, 2, 3, np.inf])
    with pytest.raises(ValueError, match="each of the graph's 4 nodes"):
        graph.sum_matrix(0, 1, 2, node_weight=[1, 2])


def test_degrees_agree_with_networkx():
    for case in cases(200):
        hidden = case.rng.randrange(case.size)
        mask = [case.rng.random() < 0.8 for _ in case.edges]
        direction = case.rng.choice(["out", "in", "both"])
        view = case.graph().filter(exclude_nodes=hidden, edges=mask, direction=direction)
        oracle = nx.MultiDiGraph() if view.directed else nx.MultiGraph()
        oracle.add_nodes_from(range(case.size))
        oracle.add_edges_from(
            edge[:: -1 if direction == "in" else 1]
            for edge in itertools.compress(case.edges, mask)
            if hidden not in edge
        )
        for name in ("out", "in", "both"):
            expected = getattr(oracle, f"{name}_degree", oracle.degree)
            assert view.degrees(name).tolist() == [expected[v] for v in range(case.size)]
    with pytest.raises(ValueError, match="direction"):
        view.degrees("all")
