"""Sparse matrices: the cells that `min_value` keeps, and sizes that no dense one could have."""

import itertools
import math
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import pefp
from tests.query.test_counting_shortcuts import Network, seeds


@seeds(40, 3000)
def test_rows_that_are_left_out_beforehand_had_no_cell_to_keep(seeds):
    """Shares into or out of each node add up to about 1, which is when rows are left out."""
    kept = 0
    for seed in seeds:
        rng = random.Random(seed)
        edges = [(rng.randrange(9), rng.randrange(9)) for _ in range(rng.randint(6, 22))]
        hidden = [edges[0][0]] * (seed % 5 == 0)
        direction = rng.choice(["out", "out", "in", "both"])
        as_seen = [edge[:: -1 if direction == "in" else 1] for edge in edges]
        network = Network(as_seen, directed=direction != "both", each=True, hidden=hidden)
        graph = pefp.Graph.from_edges(edges, nodes=range(network.size))
        view = graph.filter(direction=direction, exclude_nodes=hidden)
        end, whole = rng.randrange(2), rng.choice([1, 1, Fraction(1, 2), Fraction(3, 2)])
        parts = rng.choices([1, 1, 2, 5, *[-2] * (seed % 3 == 0)], k=len(edges))
        totals = np.bincount([edge[end] for edge in edges], np.abs(parts)).astype(int).tolist()
        shares = [
            whole * Fraction(n, totals[edge[end]]) for n, edge in zip(parts, edges, strict=True)
        ]
        of_node = rng.choice(
            [None, None, rng.choices([1, 1, -1, rng.choice([0, 3])], k=network.size)]
        )
        min_hops, max_hops = rng.randint(0, 2), rng.choice([2, 3, 9])
        exact = np.zeros((network.size, network.size), object)
        for source in network.shown:
            for nodes, hops in network.paths(source, max_hops):
                factors = [shares[i] for [i] in hops] + [of_node[v] for v in nodes if of_node]
                exact[source, nodes[-1]] += math.prod(factors) * (len(hops) >= min_hops)
        for least in rng.choices([Fraction(1, 4), 1, *exact[exact > 0]], k=3):
            found = view.sum_matrix(
                *(pefp.ANY, pefp.ANY, max_hops),
                min_hops=min_hops,
                edge_weight=list(map(float, shares)),
                node_weight=of_node,
                sparse=True,
                min_value=least,
            )
            expected = np.where(exact >= least, exact, 0).astype(float)
            np.testing.assert_allclose(found.toarray(), expected, 1e-10, err_msg=f"seed {seed}")
            kept += found.nnz
    assert kept > 10 * len(seeds)


@pytest.mark.parametrize("quarter", [0.25, Fraction(1, 4), Decimal("0.25"), np.float32(0.25)])
def test_a_holding_of_exactly_a_quarter_is_kept(quarter):
    # Each owner holds its company in part directly, and in part through another.
    through = [(b, c) for b in range(1, 101) for c in range(1, 76) if b * c < 2500]
    holdings = [((2500 - b * c) / 10_000, b / 100, c / 100) for b, c in through]
    assert any(a + b * c < 0.25 for a, b, c in holdings)
    shares = np.array([*holdings, (0.049999999, 0.5, 0.4)])
    owners = 3 * np.arange(len(shares))
    edges = (owners[:, None, None] + [(0, 2), (0, 1), (1, 2)]).reshape(-1, 2)
    found = pefp.Graph.from_edges(edges).sum_matrix(
        owners, owners + 2, None, edge_weight=shares.ravel(), sparse=True, min_value=quarter
    )
    assert found.diagonal() == pytest.approx([0.25] * len(holdings) + [0])


def test_memory_follows_the_cells_and_not_the_shape():
    rows, columns = np.arange(300_000), 300_000 + np.arange(200_000)
    owners = rows[::10]
    edges = [
        (owners, owners + 1),
        (owners + 1, columns[owners // 2]),
        (owners, columns[owners // 2]),
    ]
    graph = pefp.Graph.from_edges(np.concatenate(edges, axis=1).T, nodes=range(500_000))
    found = graph.count_matrix(rows, columns, 3, sparse=True)
    assert (found.shape, found.nnz) == ((300_000, 200_000), 2 * len(owners))
    assert (found[owners, owners // 2] == 2).all()
    assert (found[owners + 1, owners // 2] == 1).all()
    with pytest.raises(pefp.ResultTooLarge, match="sparse=True"):
        graph.count_matrix(rows, columns, 3)


@pytest.mark.parametrize(
    ("keywords", "error", "message"),
    [
        ({"min_value": 1}, ValueError, "min_value needs sparse=True"),
        ({"sparse": True, "min_value": "1"}, TypeError, "min_value must be a number"),
        ({"sparse": True, "min_value": True}, TypeError, "min_value must be a number"),
        ({"sparse": True, "min_value": math.nan}, ValueError, "min_value must be a number"),
        ({"sparse": True, "by_length": True}, ValueError, "no axis of hops"),
    ],
    ids=str,
)
def test_a_bad_argument_is_named(keywords, error, message):
    with pytest.raises(error, match=message):
        pefp.Graph.from_edges([(0, 1)]).count_matrix([0], [1], 2, **keywords)


@pytest.mark.parametrize(("least", "cells"), [(math.inf, 0), (-math.inf, 3), (1e300, 0), (0.5, 3)])
def test_any_number_may_be_the_least(least, cells):
    graph = pefp.Graph.from_edges([(0, 1)])
    for call in (graph.count_matrix, graph.sum_matrix):
        assert call(pefp.ANY, pefp.ANY, 2, sparse=True, min_value=least).nnz == cells


def test_the_least_count_is_compared_exactly():
    copies = 457  # Its sixth power is odd, and past 2^53.
    edges = np.repeat([*itertools.pairwise(range(7))], copies, axis=0)
    view = pefp.Graph.from_edges(edges).constrain(parallel="each")
    for more, expected in ((0, [copies**6]), (1, []), (-1, [copies**6])):
        found = view.count_matrix([0], [6], 6, sparse=True, min_value=copies**6 + more)
        assert found.data.tolist() == expected


@pytest.mark.parametrize(("least", "kept"), [(0.7, 1), (0.35, 2), (0.3501, 1)])
def test_a_share_in_single_precision_reaches_the_same_decimal(least, kept):
    graph, shares = pefp.Graph.from_edges([(0, 1), (1, 2)]), np.float32([0.7, 0.5])
    found = graph.sum_matrix([0], [1, 2], 2, edge_weight=shares, sparse=True, min_value=least)
    assert found.nnz == kept
