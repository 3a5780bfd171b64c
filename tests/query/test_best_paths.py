"""The orders and `per_pair`, where the small graphs of the brute-force tests cannot reach."""

import itertools
import pickle
from collections import defaultdict

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import pefp
from pefp import ANY
from pefp.backend.views import explained
from tests.support import complete


def by_pair(paths, scores):
    found = defaultdict(list)
    for source, target, score in zip(paths.sources, paths.targets, scores, strict=True):
        found[source, target].append(score)
    return found


def with_hubs(rng, nodes, edges):
    return (nodes * rng.random((edges, 2)) ** 3).astype(int)


@pytest.mark.parametrize("backward", [False, True])
@pytest.mark.parametrize("order", ["shortest", "lightest"])
def test_the_first_paths_to_each_node_are_those_of_yen_s_algorithm(order, backward):
    rng = np.random.default_rng(1)
    oracle = nx.DiGraph(with_hubs(rng, 90, 900).tolist())
    weights = rng.integers(0, 50, len(oracle.edges)).tolist()
    nx.set_edge_attributes(oracle, dict(zip(oracle.edges, weights, strict=True)), "w")
    graph = pefp.Graph.from_networkx(oracle)
    view, weight = (graph.constrain(weight="w"), "w") if order == "lightest" else (graph, None)

    def score(path):
        return nx.path_weight(oracle, path, weight) if weight else len(path)

    step = -1 if backward else 1
    paths = view.paths(*(40, ANY)[::step], None, order=order, per_pair=12)
    assert len(set(map(tuple, paths))) == len(paths) > 500
    assert all(nx.is_simple_path(oracle, path) for path in paths)
    assert by_pair(paths, map(score, paths)) == {
        pair: list(
            map(score, itertools.islice(nx.shortest_simple_paths(oracle, *pair, weight), 12))
        )
        for pair in ((40, v)[::step] for v in oracle)
        if nx.has_path(oracle, *pair)
    }


@pytest.mark.parametrize("order", ["earliest", "latest", "quickest", "widest"])
@pytest.mark.parametrize(
    "rules",
    [
        {},
        {"window": 150},
        {"gap": (2, 40)},
        {"arrival": "until", "gap": (3, None)},
        {"ratio": (0.5, 1)},
    ],
    ids=str,
)
def test_many_edges_at_a_node_give_the_best_of_a_whole_listing(order, rules):
    """Here labels take over one another's edges, and a search for one pair is aimed at its goal."""
    rng = np.random.default_rng(2)
    at = rng.integers(0, 400, 260)
    columns = {"at": at, "until": at + rng.integers(0, 30, 260), "paid": rng.integers(1, 30, 260)}
    graph = pefp.Graph.from_edges(rng.integers(0, 12, (260, 2)), edge_data=columns)
    view = graph.constrain(time="at", amount="paid", **rules)
    for ends, max_hops in itertools.product([(0, ANY), (ANY, 0)], [3, None]):
        every = view.paths(*ends, max_hops, min_hops=1)
        start = every.hop_values("at").min(axis=1)
        end = every.hop_values(rules.get("arrival", "at")).max(axis=1)
        width = every.hop_values("paid").min(axis=1)
        weights = {"earliest": end, "latest": start, "quickest": end - start, "widest": width}
        expected = {
            pair: sorted(each, reverse=order in ("latest", "widest"))[:2]
            for pair, each in by_pair(every, weights[order].tolist()).items()
        }
        best = view.paths(*ends, max_hops, order=order, per_pair=2)
        assert by_pair(best, best.weights.tolist()) == expected != {}
        for pair, first in expected.items():
            assert view.paths(*pair, max_hops, order=order, limit=2).weights.tolist() == first


def lured(size):
    """Walks reach node 2 early by a clique that they can leave only through node 1 again."""
    clique = range(10, 10 + size)
    edges = [(0, 1), *((1, v) for v in clique), *itertools.permutations(clique, 2)]
    edges += [*((v, 1) for v in clique), (1, 2), *itertools.pairwise([0, 3, 4, 2])]
    return pefp.Graph.from_edges(edges), [1] * (len(edges) - 3) + [100] * 3


def test_a_pair_that_stalls_is_settled_by_the_general_search():
    graph, weights = lured(14)
    with explained() as explanation:
        paths = graph.constrain(weight=weights).paths(0, [2, 4], None, order="lightest", per_pair=3)
    assert list(paths) == [[0, 1, 2], [0, 3, 4], [0, 3, 4, 2]]
    assert ("list", "best first", "answered") in explanation.notes


def test_ties_in_time_do_not_trap_the_search():
    """The walks that reach node 2 first all come back through node 1, from many layers."""
    layers = [range(10 * i, 10 * i + 6) for i in range(1, 16)]
    edges = [
        (0, 1, 0),
        (1, 2, 99),
        *((1, v, 1) for v in layers[0]),
        *((v, 1, 50) for v in layers[-1]),
    ]
    for time, pair in enumerate(itertools.pairwise(layers), 2):
        edges += [(u, v, time) for u, v in itertools.product(*pair)]
    edges += [(u, 2, 200) for u in layers[3][:1]]
    view = pefp.Graph.from_edges([e[:2] for e in edges]).constrain(time=[e[2] for e in edges])
    paths = view.paths(0, 2, None, order="earliest", limit=20, timeout=60)
    assert paths.weights.tolist() == [99] + [200] * 19


def test_the_cost_follows_the_answer_and_not_the_paths():
    graph = complete(120)
    view = graph.constrain(time=np.random.default_rng(0).permutation(graph.num_edges))
    for order in ("any", "shortest", "earliest", "latest", "quickest"):
        paths = view.paths(0, ANY, None, min_hops=1, order=order, per_pair=2, timeout=60)
        assert (len(paths), paths.truncated) == (2 * 119, False)


def test_a_hard_question_stops_at_its_timeout_with_what_it_has():
    """No path passes node 1 and then goes on, though many walks do."""
    side = 12
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side), 2)
    graph = pefp.Graph.from_edges([*grid.edges, (1, 70)], directed=False)
    view = graph.constrain(through=1)
    for timeout in (0.3, 3):  # Under a sanitizer, even the first path may take longer.
        if paths := view.paths(2, ANY, None, order="shortest", per_pair=1, timeout=timeout):
            break
    assert ([path[-1] for path in paths], paths.truncated) == ([1], True)
    with pytest.raises(pefp.QueryTimeout):
        list(view.iter_paths(2, ANY, None, per_pair=1, timeout=0.1))


NOON = pd.Timestamp("2026-03-02 12:00")
NANOSECOND = pd.Timedelta(1, "ns")


@pytest.mark.parametrize(
    ("first", "tick"),
    [
        (2**62, 1),
        (2**64 - 9, 1),
        (2**63 - 9, 1),
        (1 - 2**63, 1),
        (-0.5, 0.25),
        (NOON, NANOSECOND),
        (NOON.tz_localize("Asia/Tokyo"), pd.Timedelta(hours=1)),
        (pd.Timedelta(0), pd.Timedelta(minutes=1)),
    ],
    ids=str,
)
def test_weights_are_exact_and_of_the_column_s_kind(first, tick):
    times = [first + steps * tick for steps in (0, 3, 1, 2, 4, 7)]
    ends = {"a": [0, 1, 0, 2, 0, 3], "b": [1, 9, 2, 9, 3, 9]}
    view = pefp.Graph.from_dataframe(pd.DataFrame(ends | {"at": times}), "a", "b").constrain(
        time="at"
    )
    expected = {
        "earliest": [times[3], times[1], times[5]],
        "latest": [times[4], times[2], times[0]],
        "quickest": [tick, 3 * tick, 3 * tick],
    }
    for order, weights in expected.items():
        paths = pickle.loads(pickle.dumps(view.paths(0, 9, 2, order=order)))
        assert paths.to_pandas()["weight"].tolist() == weights
        assert paths.to_arrow().to_pandas()["weight"].tolist() == weights


@pytest.mark.parametrize(
    "amounts", [[2**62, 2**62 + 1, -5], [2**63, 1, 0], [0, -(2**63), 1], [0.5, np.inf, -1.5]]
)
def test_amounts_rank_exactly(amounts):
    view = pefp.Graph.from_edges([(0, 1)] * 3).constrain(amount=amounts)
    assert view.paths(0, 1, 1, order="widest").weights.tolist() == sorted(amounts, reverse=True)


@pytest.mark.parametrize(
    ("order", "keyword"),
    [("earliest", "time"), ("latest", "time"), ("quickest", "time"), ("widest", "amount")],
)
def test_an_order_names_the_keyword_that_it_lacks(order, keyword):
    for graph in (complete(3), complete(3).constrain(weight=range(6))):
        with pytest.raises(ValueError, match=rf"constrain\({keyword}=\.\.\.\)"):
            graph.paths(0, 1, 2, order=order)


def test_a_duration_past_63_bits_does_not_wrap():
    view = pefp.Graph.from_edges([(0, 1), (1, 2)]).constrain(time=[-(2**62) - 1, 2**62 + 1])
    assert view.paths(0, 2, 2, order="quickest").weights.tolist() == [2**63 + 2]


def test_mistakes_are_named():
    graph = complete(3)
    with pytest.raises(ValueError, match="per_pair must be at least 1"):
        graph.paths(0, 1, 2, per_pair=0)
    with pytest.raises(pefp.UnsupportedQuery, match="method='auto'"):
        graph.paths(0, ANY, 2, per_pair=1, method="join")
    with pytest.raises(ValueError, match="edge 1 has nan, which is not an amount"):
        graph.constrain(amount=[1, np.nan, 1, 1, 1, 1]).paths(0, 1, 2, order="widest")
    with pytest.raises(ValueError, match=r"edge 5 has .* the very end of 64 bits"):
        graph.constrain(time=[*range(5), 2**63 - 1]).paths(0, 1, 2, order="earliest")
    with pytest.raises(ValueError, match="order='widest'"):
        graph.edge_paths(0, 1, 2, amount=range(6))


def test_each_pair_of_a_batch_has_its_own_first_paths():
    pairs = [(0, 1), (0, ANY), ([0, 1], 2)]
    found = complete(5).paths_many(pairs, None, min_hops=1, order="shortest", per_pair=2)
    assert [(list(map(len, paths)), paths.truncated) for paths in found] == [
        ([2, 3], False),
        ([2] * 4 + [3] * 4, False),
        ([2, 2, 3, 3], False),
    ]


def test_the_ends_are_labels():
    view = pefp.Graph.from_edges(map(tuple, ["ab", "bc", "ca"])).constrain(time=[1, 2, 3])
    paths = view.paths("a", ANY, 2, order="shortest")
    for each in (paths, paths.edges):
        assert (each.sources.tolist(), each.targets.tolist()) == (["a"] * 3, ["a", "b", "c"])
    assert view.cycles(3).sources.tolist() == view.cycles(3).targets.tolist() == ["a"]
    assert view.paths("c", "b", 2).targets.tolist() == []
