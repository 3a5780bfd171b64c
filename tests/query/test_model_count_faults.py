"""Counts for every node, edge and type that are too large, or are asked for the wrong way."""

import itertools
import math

import numpy as np
import pytest

import pefp
from tests.query.test_summaries import diamonds
from tests.support import complete


def bundles(hops, copies, *, closed=False):
    """A line or a ring, each of whose hops has so many parallel edges."""
    links = [(v, (v + 1) % (hops + (not closed))) for v in range(hops)]
    return pefp.Graph.from_edges(np.repeat(links, copies, axis=0)).constrain(parallel="each")


def metapaths(view, pairs, max_hops):
    return view.count_metapaths(pairs, max_hops, edge_type=[0] * view.num_edges)[0]


# Each gives the paths, or the cycles, of five hops with `n` edges to choose from for each.
FIFTH_POWERS = {
    "cycles": lambda n: bundles(5, n, closed=True).cycle_frequencies(5).by_node_index[0],
    "cycles by length": lambda n: (
        bundles(5, n, closed=True).cycle_frequencies(5, by_length=True).by_node_index[0, 5]
    ),
    "sparse": lambda n: bundles(5, n).count_matrix([0], pefp.ANY, 5, sparse=True)[0, 5],
}


@pytest.mark.parametrize("name", FIFTH_POWERS)
def test_a_count_is_exact_below_63_bits_and_refused_from_there(name):
    assert 6208**5 < 2**63 < 6209**5 < 2**64 < 7132**5
    assert FIFTH_POWERS[name](6208) == 6208**5
    for copies in (6209, 7132):
        with pytest.raises(OverflowError):
            FIFTH_POWERS[name](copies)


def test_paths_by_length_are_exact_below_63_bits_and_refused_from_there():
    found = diamonds(62).path_frequencies(0, 62, None, by_length=True)
    assert (found.by_node_index.max(), found.by_edge_id.max()) == (2**62, 2**61)
    for size in (63, 64, 65):
        with pytest.raises(OverflowError):
            diamonds(size).path_frequencies(0, size, None, by_length=True)


def test_a_feature_is_exact_below_63_bits_and_refused_from_there():
    assert bundles(21, 8).path_features(None)[-1].tolist() == [0, *(8**i for i in range(21))]
    for hops in (22, 23):
        with pytest.raises(OverflowError):
            bundles(hops, 8).path_features(None)


def test_a_metapath_s_count_is_exact_below_63_bits_and_refused_from_there():
    for size in (91, 6208):
        assert metapaths(bundles(5, size), [(0, 5)], 5).data.tolist() == [size**5]
    for size in (6209, 8192, 20_000):
        with pytest.raises(OverflowError):
            metapaths(bundles(5, size), [(0, 5)], 5)


def star():
    return pefp.Graph.from_edges([edge for v in range(1, 1201) for edge in ((v, 0), (0, -v))])


TOO_LARGE = {
    "cycles by node": lambda: star().cycle_frequencies(9000, by_length=True).by_node_index,
    "paths by edge": lambda: star().path_frequencies(1, -1, 9000, by_length=True).by_edge_id,
    "features": lambda: star().path_features(9000),
    "sparse": lambda: star().count_matrix(pefp.ANY, pefp.ANY, 2, sparse=True),
    "repeated axes": lambda: star().sum_matrix([1] * 2000, [-1] * 2000, 2, sparse=True),
    "metapaths": lambda: complete(13).count_metapaths([(0, 1)], 8, edge_type=range(156)),
}


@pytest.mark.parametrize("name", TOO_LARGE)
def test_a_result_past_the_cap_is_refused(name, monkeypatch):
    monkeypatch.setenv("PEFP_MAX_RESULT_BYTES", "1")
    with pytest.raises(pefp.ResultTooLarge):
        TOO_LARGE[name]()


@pytest.mark.parametrize(
    ("keywords", "error", "message"),
    [
        ({"edge_type": "knid"}, ValueError, "knid"),
        ({"edge_type": ["a"]}, ValueError, "edge_type"),
        ({"edge_type": ["a", None]}, ValueError, "a type"),
        ({"edge_weight": [1, math.nan]}, ValueError, "edge_weight"),
        ({"edge_weight": "kind"}, ValueError, "not a finite number"),
        ({"pairs": [(0, 9)]}, pefp.NodeNotFound, "9"),
        ({"pairs": [(0, 1, 2)]}, ValueError, "not a source and a target"),
        ({"max_hops": -1}, ValueError, "max_hops"),
        ({"min_hops": 1.5}, TypeError, "min_hops"),
    ],
    ids=str,
)
def test_a_bad_argument_for_metapaths_is_named(keywords, error, message):
    graph = pefp.Graph.from_edges([(0, 1), (1, 2)], edge_data={"kind": ["a", "b"]})
    with pytest.raises(error, match=message):
        graph.count_metapaths(**{"pairs": [(0, 2)], "max_hops": 2, "edge_type": "kind"} | keywords)


@pytest.mark.parametrize(
    ("max_hops", "error"), [(-1, ValueError), (2.5, TypeError), ("2", TypeError)]
)
def test_a_bad_bound_for_features_is_named(max_hops, error):
    with pytest.raises(error, match="max_hops"):
        complete(3).path_features(max_hops)


def test_nothing_to_count_gives_empty_arrays():
    empty = pefp.Graph.from_edges([])
    found = empty.cycle_frequencies(3, by_length=True)
    assert (
        found.by_node_index.shape
        == found.by_edge_id.shape
        == empty.path_features(3).shape
        == (0, 4)
    )
    assert empty.count_matrix(pefp.ANY, pefp.ANY, 3, sparse=True).shape == (0, 0)
    assert metapaths(complete(3), [], 3).shape == (0, 0)
    assert metapaths(complete(3), itertools.repeat((0, 0), 2), 3).shape == (2, 0)
