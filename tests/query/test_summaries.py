import itertools
import math
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import pefp
from pefp.backend.views import explained
from pefp.query.dispatch import engine_for
from pefp.query.questions import path_question
from pefp.query.run import run_of
from tests.support import METHODS, cases, complete, dense, trap


def frequencies_cut_at(cut, graph, source, target, max_hops, threads):
    view = graph._topology
    engine = engine_for(view, run_of(backend=pefp.CpuBackend(cut=cut)))
    return engine.frequencies(path_question(view, source, target, 0, max_hops), threads, math.inf)[
        0
    ]


def diamonds(count):
    return pefp.Graph.from_edges(
        edge for i in range(count) for side in "ab" for edge in ((i, (i, side)), ((i, side), i + 1))
    )


def steps(paths):
    return Counter(step for path in paths for step in itertools.pairwise(path))


def test_counts_agree_with_networkx_at_every_cut():
    for case in cases(1200, 10):
        graph, min_hops = case.graph(), case.rng.choice([0, 0, 3])
        expected = Counter(len(path) - 1 for path in case.expected(min_hops))
        for cut in (None, case.rng.randint(1, 8)):
            options = {"min_hops": min_hops, "backend": pefp.CpuBackend(cut=cut)}
            by_length = graph.count_paths(*case.question, by_length=True, **options)
            assert {hops: n for hops, n in enumerate(by_length) if n} == expected, (cut, case)
            assert case.max_hops is None or len(by_length) == case.max_hops + 1


@pytest.mark.parametrize("method", METHODS)
def test_a_named_method_counts_by_listing(method):
    assert complete(7).count_paths(0, 1, 4, by_length=True, method=method) == [0, 1, 5, 20, 60]


@pytest.mark.parametrize(("size", "max_hops"), [(120, 6), (45, 7), (26, 8), (13, None), (330, 5)])
def test_counts_on_complete_graphs_match_the_closed_form(size, max_hops):
    """The counts for 45, 120 and 330 nodes need more than 32 bits."""
    expected = [0] + [math.perm(size - 2, hops) for hops in range(max_hops or size - 1)]
    for only in (None, "middles"):  # The planner leaves the longer bounds to a sweep.
        with explained(only):
            assert complete(size).count_paths(0, 1, max_hops, by_length=True, threads=2) == expected


def test_counts_never_overflow():
    assert diamonds(200).count_paths(0, 200, None) == 2**200


def test_frequencies_without_cycles_need_no_listing():
    found = diamonds(62).path_frequencies(0, 62, None)
    assert (found.total, found.nodes[30], found.edges[5, (5, "a")]) == (2**62, 2**62, 2**61)
    with pytest.raises(OverflowError, match=r"2\^63 paths"):
        diamonds(63).path_frequencies(0, 63, None)


@pytest.mark.parametrize("max_hops", [7, 9, 17, None])
def test_frequencies_without_cycles_agree_with_brute_force(max_hops):
    for seed in range(20):
        pairs = nx.gnm_random_graph(30, 110, seed=seed).edges
        oracle = nx.DiGraph([(0, 29), *map(sorted, pairs)])
        found = pefp.Graph.from_networkx(oracle).path_frequencies(0, 29, max_hops)
        assert found.edges == steps(nx.all_simple_paths(oracle, 0, 29, max_hops))


def test_no_bound_on_a_wide_graph_without_cycles_can_still_be_sampled():
    wide = range(1000, 21_000)
    fan = [edge for v in wide for edge in (("start", v), (v, 0))]
    graph = pefp.Graph.from_edges([*fan, *diamonds(40).edges()])
    assert len(graph.sample_paths("start", 40, None, 5, seed=1)) == 5
    assert graph.estimate_count("start", 40, None, seed=1).value == len(wide) * 2**40


def test_frequencies_agree_with_brute_force_at_every_cut():
    for case in cases(1200, 10):
        graph, paths = case.graph(), case.expected()
        found = graph.path_frequencies(*case.question)
        assert found.total == len(paths)
        assert found.nodes == Counter(itertools.chain.from_iterable(paths)), case
        assert found.edges == steps(paths), case
        forced = frequencies_cut_at(case.rng.randint(1, 8), graph, *case.question, threads=1)
        ends = zip(forced["from_nodes"].tolist(), forced["to_nodes"].tolist(), strict=True)
        assert dict(zip(ends, forced["edge_counts"].tolist(), strict=True)) == steps(paths), case


@pytest.mark.parametrize("cut", [2, 3, 4, 5])
@pytest.mark.parametrize("max_hops", [6, 7])
def test_counts_and_frequencies_agree_with_the_listing_around_hubs(max_hops, cut):
    """Node 2 follows more first nodes than one run of heads holds."""
    size, rng = 400, np.random.default_rng(max_hops)
    spokes = [edge for v in range(3, 330) for edge in ((0, v), (v, 2))]
    scattered = (size * rng.random((1300, 2)) ** 2).astype(int).tolist()
    graph = pefp.Graph.from_edges(spokes + scattered, nodes=range(size))
    rows = graph.paths(0, 1, max_hops, method="bcdfs").to_numpy().astype(int)
    hops = (size * rows[:, :-1] + rows[:, 1:])[rows[:, 1:] >= 0]
    assert graph.count_paths(0, 1, max_hops, backend=pefp.CpuBackend(cut=cut)) == len(rows) > 10**4
    found = frequencies_cut_at(cut, graph, 0, 1, max_hops, threads=2)
    by_edge = np.bincount(size * found["from_nodes"] + found["to_nodes"], found["edge_counts"])
    assert by_edge.tolist() == np.bincount(hops).tolist()


def test_frequencies_with_threads_and_heads_in_parts_match_the_closed_form():
    found = complete(60).path_frequencies(0, 1, 7, threads=3)
    assert found.nodes[5] == sum(size * math.perm(57, size - 1) for size in range(1, 7))
    assert found.edges[5, 6] == sum((size - 1) * math.perm(56, size - 2) for size in range(2, 7))


def test_counts_under_a_long_bound_agree_with_a_plain_search():
    grid = pefp.Graph.from_networkx(nx.grid_2d_graph(7, 8))
    for ends in (((0, 0), (6, 7)), ([(0, 0), (1, 0)], [(6, 7), (5, 6)])):
        question = {"max_hops": 19, "min_hops": 14, "by_length": True, "threads": 2}
        expected = grid.count_paths(*ends, method="bcdfs", **question)
        assert grid.count_paths(*ends, **question) == expected
    expected = grid.count_cycles(16, through=(0, 0), by_length=True, method="bcdfs")
    assert grid.count_cycles(16, through=(0, 0), by_length=True) == expected


def test_frequencies_are_ranked():
    found = pefp.Graph.from_edges(map(tuple, ["sa", "sb", "ab", "bt"])).path_frequencies(
        "s", "t", 3
    )
    assert found.to_pandas()["paths"].tolist() == [2, 2, 2, 1]
    assert found.to_pandas().iloc[-1].tolist() == ["a", 1, 0.5]
    assert found.to_pandas("edges").iloc[0].tolist() == ["b", "t", 2, 1.0]


def test_the_path_subgraph_has_exactly_the_edges_on_paths():
    for case in cases(2000):
        paths = case.expected()
        used = set(steps(paths))
        used |= set() if case.directed else {(v, u) for u, v in used}
        graph = case.graph(edge_data={"id": range(len(case.edges))})
        subgraph = graph.path_subgraph(*case.question)
        kept = [i for i, edge in enumerate(case.edges) if edge in used]
        assert subgraph.edge_data["id"].tolist() == kept, case
        assert list(subgraph.edges()) == [case.edges[i] for i in kept]
        assert set(subgraph.nodes) == set(itertools.chain.from_iterable(paths))
        assert not paths or sorted(subgraph.paths(*case.question)) == paths


@pytest.mark.parametrize(
    ("graph", "question"),
    [
        (complete(6), (0, 1, 5)),
        (complete(5), ([0, 1], [1, 2], 3)),
        (pefp.Graph.from_networkx(nx.grid_2d_graph(3, 4)), ((0, 0), (2, 3), None)),
        (
            pefp.Graph.from_edges([*trap().edges(), (0, 4), (4, 3), (4, 5), (5, 3), (0, 5)]),
            (0, 3, 14),
        ),
    ],
)
def test_samples_are_uniform(graph, question):
    paths = set(map(tuple, graph.paths(*question)))
    drawn = Counter(map(tuple, graph.sample_paths(*question, 200 * len(paths), seed=5)))
    assert set(drawn) == paths
    assert stats.chisquare(list(drawn.values())).pvalue > 0.001


def test_samples_repeat_by_seed():
    graph = complete(30)
    first, again, other = (list(graph.sample_paths(0, 1, 10, 20, seed=seed)) for seed in (1, 1, 2))
    assert first == again != other
    assert len(pefp.Graph.from_edges([(0, 1)]).sample_paths(1, 0, 3, 5)) == 0


@pytest.mark.parametrize(("size", "edges", "max_hops"), [(25, 200, 7), (18, 110, 11)])
def test_the_interval_covers_the_count_about_95_times_in_100(size, edges, max_hops):
    graph = pefp.Graph.from_networkx(nx.gnm_random_graph(size, edges, seed=3, directed=True))
    exact = graph.count_paths(0, 1, max_hops)
    estimates = [
        graph.estimate_count(0, 1, max_hops, rel_error=0.05, seed=seed) for seed in range(400)
    ]
    assert all(estimate.draws for estimate in estimates)
    assert 0.91 <= sum(e.low <= exact <= e.high for e in estimates) / 400 <= 0.985
    assert sum(e.value for e in estimates) / 400 == pytest.approx(exact, rel=0.005)
    assert sum((e.high - e.low) / 2 / e.value < 0.05 for e in estimates) > 360


def test_estimates_reach_where_counting_cannot():
    exact = sum(math.perm(38, size) for size in range(39))
    with explained(""):  # A sweep would count these.
        found = complete(40).estimate_count(0, 1, None, seed=1)
    assert found.value == pytest.approx(exact, rel=0.03)


def test_a_sweep_that_gives_up_leaves_the_estimate_to_the_draws():
    def estimate():
        return dense(30).estimate_count(0, 1, None, rel_error=0.1, seed=1)

    with explained() as explanation:
        found = estimate()
    assert ("estimate", "draws from a sweep", "gave up") in explanation.notes
    with explained(""):
        assert found == estimate()


def test_where_walks_mostly_repeat_a_node_the_strategy_changes_or_the_error_says_so():
    assert trap().estimate_count(0, 3, 14, seed=1) == pefp.CountEstimate(1, 1, 1, 0)
    for graph in (complete(40), dense(40)):
        assert len(graph.sample_paths(0, 1, None, 5, seed=1)) == 5
    grid = pefp.Graph.from_networkx(nx.grid_2d_graph(20, 20))  # Too wide to sweep.
    with pytest.raises(pefp.UnsupportedQuery, match="repeats a node"):
        grid.sample_paths((0, 0), (19, 19), None, 5, seed=1)


def test_a_small_count_is_not_estimated():
    assert complete(5).estimate_count(0, 1, 4) == pefp.CountEstimate(16, 16, 16, 0)
