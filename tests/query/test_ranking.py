"""The lightest paths: on graphs too large for brute force, and on those built to stall a search."""

import itertools

import networkx as nx
import numpy as np
import pytest

import pefp
from tests.support import complete, python, trap

LIGHTEST = {"order": "lightest", "timeout": 30}


def weighed(graph, weights, **rules):
    return graph.constrain(weight=np.broadcast_to(weights, graph.num_edges), **rules)


def grid(side):
    return pefp.Graph.from_edges(nx.grid_2d_graph(side, side).edges, directed=False)


@pytest.mark.parametrize("seed", range(12))
def test_the_first_paths_are_yen_s(seed):
    rng = np.random.default_rng(seed)
    oracle = nx.gnm_random_graph(200, [330, 900][seed % 2], seed, directed=seed % 2)
    source, *_, target = nx.bfs_tree(oracle, max(oracle, key=oracle.degree))
    for edge in oracle.edges.values():
        edge["w"] = rng.choice([0, 1, 1, 7]) if seed % 3 else rng.random()
    paths = itertools.islice(nx.shortest_simple_paths(oracle, source, target, "w"), 60)
    expected = [nx.path_weight(oracle, path, "w") for path in paths]
    view = pefp.Graph.from_networkx(oracle).constrain(weight="w")
    found = view.paths(source, target, None, limit=60, **LIGHTEST)
    assert found.weights.tolist() == pytest.approx(expected)
    assert len(set(map(tuple, found))) == 60


@pytest.mark.parametrize("parallel", ["each", "merge"])
@pytest.mark.parametrize("seed", range(10))
def test_a_ranking_is_the_listing_sorted(seed, parallel):
    """Cheap edges back to the first nodes make the bounds too hopeful, so keys get sharpened."""
    rng = np.random.default_rng(seed)
    clique = [edge for edge in itertools.permutations(range(3, 11), 2) if rng.random() < 0.9]
    lures = [edge for v in range(3, 11) for edge in ((rng.integers(1, 3), v), (v, v % 2 + 1))]
    cheap, dear = [(0, 1), (1, 2), (2, 11), (0, 1), *clique, *lures], [(3, 11), (4, 11), (0, 5)]
    weights = np.append(rng.integers(0, 3, len(cheap)), rng.integers(20, 25, len(dear)))
    graph = pefp.Graph.from_edges(cheap + dear)
    question, least = (0, 11, [None, 9][seed % 2]), [0, 0, 7][seed % 3]
    every = graph.constrain().paths(*question, min_hops=least)
    expected = {}
    sums = every.hop_values(weights).sum(axis=1).tolist()
    for key, weight in zip(
        map(tuple, every.edges if parallel == "each" else every), sums, strict=True
    ):
        expected[key] = min(weight, expected.get(key, weight))
    found = weighed(graph, weights, parallel=parallel).paths(*question, min_hops=least, **LIGHTEST)
    keys = map(tuple, found.edges if parallel == "each" else found)
    assert dict(zip(keys, found.weights.tolist(), strict=True)) == expected
    assert found.weights.tolist() == sorted(expected.values())
    assert len(found) > 1000


@pytest.mark.parametrize("parallel", ["each", "merge"])
def test_many_cycles_of_many_roots_come_in_order(parallel):
    graph = complete(8)
    weights = np.random.default_rng(0).integers(0, 9, graph.num_edges)
    every = graph.constrain().cycles(6).hop_values(weights).sum(axis=1)
    found = weighed(graph, weights, parallel=parallel).cycles(6, **LIGHTEST)
    assert found.weights.tolist() == sorted(every.tolist())
    assert len(set(map(tuple, found))) == len(every)


@pytest.mark.parametrize("weight", [0, 1, 0.1, np.inf])
@pytest.mark.parametrize(
    ("graph", "question", "min_hops", "hops"),
    [
        (complete(60), (0, 1, None), 0, [1, *[2] * 19]),
        (complete(60), (0, 1, 13), 13, [13] * 20),
        (grid(40), ((0, 0), (39, 39), None), 0, [78] * 20),
        (grid(40), ((0, 0), (39, 39), 90), 0, [78] * 20),
        (trap(), (0, 3, 20), 0, [3]),
        (trap(), (0, 3, None), 0, [3]),
    ],
    ids=["dense", "least hops", "grid", "bounded grid", "trap", "unbounded trap"],
)
def test_ties_and_dead_ends_do_not_stall(graph, question, min_hops, hops, weight):
    found = weighed(graph, weight).paths(*question, min_hops=min_hops, limit=20, **LIGHTEST)
    assert found.weights.tolist() == pytest.approx([weight * each for each in hops])
    assert found.truncated == (len(hops) == 20)


def test_the_hop_bound_guides_the_search():
    """Countless light paths are one hop too long."""
    edges = [*itertools.permutations(range(30), 2), (1, 30), *((v, v + 1) for v in range(30, 38))]
    weights = [0] * len(edges) + [5]
    view = weighed(pefp.Graph.from_edges([*edges, (2, 38)]), weights)
    assert view.paths(0, 38, 9, limit=3, **LIGHTEST).weights.tolist() == [5, 5, 5]
    assert view.paths(0, 38, 10, limit=3, **LIGHTEST).weights.tolist() == [0, 5, 5]


@pytest.mark.parametrize("max_hops", [12, None])
def test_connections_that_cannot_be_made_do_not_lure_the_search(max_hops):
    """Each stop has a free way out, which leaves too early for all but its first, dear arrival."""
    layers = [range(1 + 9 * i, 10 + 9 * i) for i in range(10)]
    hops = [(0, v, 1, 0) for v in layers[0]] + [(v, 99, 90, 50) for v in layers[-1]]
    for i, (here, there) in enumerate(itertools.pairwise(layers)):
        hops += [(u, v, 2 + i, 0) for u in here for v in there]
    hops += [hop for layer in layers for v in layer for hop in ((0, v, -1, 99), (v, 99, 0, 0))]
    hops = [(*hop[:3], hop[3] + i * 1e-6) for i, hop in enumerate(hops)]
    *_, times, weights = zip(*hops, strict=True)
    view = pefp.Graph.from_edges(hop[:2] for hop in hops).constrain(time=times, weight=weights)
    assert view.paths(0, 99, max_hops, limit=3, **LIGHTEST).weights.round().tolist() == [50] * 3


def test_whole_weights_are_ranked_exactly():
    view = weighed(pefp.Graph.from_edges([(0, 1)] * 2), [2**51 + 2, 2**51])
    assert view.paths(0, 1, 1, **LIGHTEST).weights.tolist() == [2**51, 2**51 + 2]


def test_merged_edges_are_not_multiplied_out():
    graph = pefp.Graph.from_edges([(v, v + 1) for v in range(12)] * 30 + [(0, 12)])
    view = weighed(graph, [1] * 360 + [99], parallel="merge")
    assert view.paths(0, 12, 12, **LIGHTEST).weights.tolist() == [12, 99]


def test_an_iterator_does_a_little_work_for_a_few_paths():
    view = weighed(complete(60), 1)
    assert len(next(view.iter_batches(0, 1, 13, order="lightest"))) <= 32
    assert len(next(view.iter_cycles(13, order="lightest"))) == 2


def test_a_timeout_keeps_the_lightest():
    found = weighed(complete(60), 1).paths(0, 1, 13, order="lightest", timeout=0.3)
    assert found.truncated
    assert found.weights[:60].tolist() == [1, *[2] * 58, 3]
    assert len(found.weights) == len(found)


def test_memory_is_refused_with_advice():
    script = """
        import itertools, pefp
        graph = pefp.Graph.from_edges(itertools.permutations(range(60), 2))
        view = graph.constrain(weight=[1] * graph.num_edges)
        for _ in view.iter_batches(0, 1, 13, order="lightest"):
            pass
    """
    error = python(script, env={"PEFP_MAX_RESULT_BYTES": "40e6"}).stderr.splitlines()[-1]
    assert error.endswith(
        "ResultTooLarge: ranking these paths needs more than 38 MiB; "
        "take fewer of them, or set tighter rules or a lower max_hops"
    )


def test_results_carry_their_weights():
    graph = pefp.Graph.from_edges([(0, 2), (0, 1), (1, 2)], edge_data={"w": [5, 1, 2.5]})
    view = graph.constrain(weight="w")
    found = view.paths(0, 2, 2, order="lightest")
    assert (
        found.to_pandas()["weight"].tolist() == found.to_arrow()["weight"].to_pylist() == [3.5, 5]
    )
    edges = graph.edge_paths(0, 2, 2, weight="w", order="lightest")
    assert (list(edges), edges.weights.tolist()) == ([[1, 2], [0]], [3.5, 5])
    assert found.hop_values("w").tolist() == [[1, 2.5], [5, None]]
    many = view.paths_many([(0, 2), (2, 0)], 2, order="lightest", limit=1, threads=2)
    assert [each.weights.tolist() for each in many] == [[3.5], []]
    assert not hasattr(view.paths(0, 2, 2), "weights")


def test_views_with_other_weights_share_no_ranking():
    graph = pefp.Graph.from_edges([(0, 2), (0, 1), (1, 2)])
    for weights, first in (([5, 1, 1], [0, 1, 2]), ([1, 5, 5], [0, 2])):
        assert weighed(graph, weights, parallel="merge").paths(0, 2, 2, **LIGHTEST)[0] == first


def test_what_cannot_be_ranked_is_refused():
    graph = complete(3)
    with pytest.raises(ValueError, match=r"constrain\(weight="):
        graph.paths(0, 1, 2, order="lightest")
    with pytest.raises(ValueError, match=r"edge 0 has -1, .* a query needs max_hops"):
        weighed(graph, -1).paths(0, 1, None, order="lightest")
    with pytest.raises(pefp.UnsupportedQuery, match="method='auto'"):
        weighed(graph, 1, parallel="merge").paths(0, 1, 2, order="lightest", method="join")


@pytest.mark.parametrize("order", ["lightest", "widest", "earliest", "latest"])
@pytest.mark.parametrize("seed", range(8))
def test_the_best_cycles_of_a_graph_are_found_among_many_roots(seed, order):
    """Most roots wait under a quick bound, which must be no higher than their best cycle."""
    rng = np.random.default_rng(seed)
    graph = pefp.Graph.from_edges(rng.integers(0, 60, (240, 2)), directed=seed % 4 > 0)
    values = rng.integers(0, 100, 240)
    times = {"time": values, "gap": (0, None)} if order in ("earliest", "latest") else {}
    view = graph.constrain(weight=values, amount=values, **times)
    asked = {"min_hops": 1 + seed % 3, "threads": 1 + seed % 2}
    score = {"lightest": sum, "earliest": max}.get(order, min)
    scores = [score(values[ids]) for ids in view.cycles(4, **asked).edges]
    scores.sort(reverse=order in ("widest", "latest"))
    assert view.cycles(4, order=order, **asked).weights.tolist() == scores != []
