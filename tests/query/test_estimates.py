"""Estimates and samples on graphs built so that the walks are a poor guide to the paths."""

import itertools
import math
import pickle
import random
import re
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import pefp
from pefp.backend.views import explained


@pytest.fixture(params=[None, ""], ids=["planned", "no shortcut"])
def shortcuts(request):
    with explained(request.param):
        yield


# A sweep counts these narrow graphs exactly. Wider ones rely on the draws, so test those too.
with_and_without_a_sweep = pytest.mark.usefixtures("shortcuts")


def diamonds(count, source="s", target="t", name="d"):
    """2**count paths, of 2 * count hops."""
    joints = [source, *(f"{name}{i}" for i in range(1, count)), target]
    return [
        edge
        for i, side in itertools.product(range(count), "ab")
        for edge in ((joints[i], f"{name}{i}{side}"), (f"{name}{i}{side}", joints[i + 1]))
    ]


def clique(size, source="s", target="t", name="c"):
    """It is entered at one node, and left from any."""
    nodes = [f"{name}{i}" for i in range(size)]
    return [(source, nodes[0]), *itertools.permutations(nodes, 2), *((v, target) for v in nodes)]


def through_clique(size, ways=1):
    """The paths through `clique`, with so many edges for each hop."""
    return sum(math.perm(size - 1, more) * ways ** (more + 2) for more in range(size))


def graph_of(*parts, **options):
    return pefp.Graph.from_edges(list(itertools.chain(*parts)), **options)


def row_of_traps(count):
    joints = ["s", *range(1, count), "t"]
    for i, ends in enumerate(itertools.pairwise(joints)):
        yield from clique(4, *ends, f"c{i}.") + diamonds(3, *ends, f"d{i}.")


def in_one_component(count, size):
    around = [("s", "u"), ("v", "u"), ("v", "t")]
    return graph_of(around, diamonds(count, "u", "v"), clique(size, "u", "v"))


def doubled(**rules):
    edges = 2 * (diamonds(40) + clique(6))
    return graph_of(edges).constrain(time=np.zeros(len(edges), int), gap=(0, 5), **rules)


def ladder_with_two_cycles(length):
    """Each rung is crossed or not, and the last one leads to the right side."""
    rails = [((i, side), (i + 1, side)) for i in range(length) for side in (0, 1)]
    rungs = [((i, side), (i, 1 - side)) for i in range(length + 1) for side in (0, 1)]
    return graph_of(rails, rungs, [("s", (0, 0)), ((length, 0), "t")])


TRAPS = {
    "triangle": (graph_of(diamonds(14), clique(3)), 35, 16_389),
    "clique": (graph_of(diamonds(60), clique(9)), None, 2**60 + through_clique(9)),
    "large clique": (graph_of(diamonds(90), clique(22)), 200, 2**90 + through_clique(22)),
    "in the middle": (
        graph_of(
            diamonds(30, "s", "u"),
            diamonds(15, "u", "v", "e") + clique(8, "u", "v"),
            diamonds(10, "v", "t", "f"),
        ),
        None,
        2**40 * (2**15 + through_clique(8)),
    ),
    "many": (graph_of(row_of_traps(30)), None, (8 + through_clique(4)) ** 30),
    "two-cycles": (ladder_with_two_cycles(70), None, 2**70),
    "one component": (in_one_component(30, 10), 80, 2**30 + through_clique(10)),
    "undirected": (
        graph_of(diamonds(24), clique(10), directed=False),
        70,
        2**24 + through_clique(10),
    ),
    "on one node": (
        graph_of(diamonds(50), itertools.combinations(["d5", *range(30)], 2), directed=False),
        None,
        2**50,
    ),
    "each edge": (doubled(parallel="each"), 100, 2**120 + through_clique(6, ways=2)),
    "merged edges": (doubled(parallel="merge"), 100, 2**40 + through_clique(6)),
    "past a float": (graph_of(diamonds(1100), clique(6)), 2300, 2**1100 + through_clique(6)),
}


@pytest.mark.parametrize("name", TRAPS)
@with_and_without_a_sweep
def test_a_trap_neither_hides_the_paths_nor_widens_the_interval(name):
    graph, max_hops, exact = TRAPS[name]
    found = [graph.estimate_count("s", "t", max_hops, rel_error=0.05, seed=i) for i in range(10)]
    assert sum(e.low <= exact <= e.high for e in found) >= 8
    assert all(e.high / e.low < 1.15 for e in found)


@with_and_without_a_sweep
def test_sets_of_ends_and_a_least_length_are_kept_to():
    graph = graph_of(diamonds(20), clique(8, "u", "v"))
    found = graph.estimate_count(["s", "u"], ["t", "v"], 100, min_hops=9, seed=1)
    assert found.low <= 2**20 + math.factorial(7) <= found.high < 1.02 * found.low


@with_and_without_a_sweep
def test_paths_that_few_draws_come_near_are_allowed_for():
    # As the clique grows, ever fewer draws take the diamonds, which always hold many of the paths.
    covered = 0
    for size, seed in itertools.product(range(2, 9), range(6)):
        found = graph_of(diamonds(13), clique(size)).estimate_count("s", "t", 26, seed=seed)
        covered += found.low <= 2**13 + through_clique(size) <= found.high
    assert covered >= 38


def tangle(seed):
    """A sparse graph with cliques planted in it, and a question with a long bound."""
    rng = random.Random(seed)
    size = rng.randint(18, 21)
    edges = [(u, v) for u in range(size) for v in range(u + 1, min(u + 4, size))]
    edges = [edge for edge in edges if rng.random() < 0.8]
    for first in rng.sample(range(size - 5), 3):
        edges += itertools.permutations(range(first, first + rng.randint(2, 5)), 2)
    edges += [(rng.randrange(size), rng.randrange(size)) for _ in range(2)]
    graph = pefp.Graph.from_edges(edges, nodes=range(size))
    question = rng.choice([0, [0, 2]]), rng.choice([size - 1, [size - 6, size - 1]])
    return graph, (*question, rng.choice([None, 16, 19])), rng.choice([0, 0, 13])


@pytest.mark.parametrize("parallel", [None, "each"])
@with_and_without_a_sweep
def test_intervals_cover_the_count_among_planted_cliques(parallel):
    covered = 0
    for seed in range(40):
        graph, question, min_hops = tangle(seed)
        view = graph.constrain(parallel=parallel) if parallel else graph
        exact = view.count_paths(*question, min_hops=min_hops)
        found = view.estimate_count(*question, min_hops=min_hops, rel_error=0.03, seed=seed)
        assert found.draws > 0 or found.value == exact
        covered += found.low <= exact <= found.high
    assert covered >= 36


def beside_a_grid(side, count):
    """The grid has nearly all the walks. With enough diamonds, it has few of the paths."""
    corners = {(0, 0): "s", (side - 1, side - 1): "t"}
    grid = nx.relabel_nodes(nx.grid_2d_graph(side, side), corners).to_directed()
    return graph_of(grid.edges, diamonds(count))


def test_where_no_bound_sees_the_trap_a_sweep_counts_the_paths():
    exact = 2**75 + 41_044_208_702_632_496_804  # OEIS A007764
    found = beside_a_grid(10, 75).estimate_count("s", "t", None, seed=1)
    assert found.low <= exact <= found.high
    assert (found.value, found.draws) == (pytest.approx(exact, rel=1e-15), 0)


def test_where_the_trap_is_also_too_wide_to_sweep_it_refuses_with_bounds_that_hold():
    exact = 2**145 + 69_450_664_761_521_361_664_274_701_548_907_358_996_488  # OEIS A007764
    graph = beside_a_grid(14, 145)
    with pytest.raises(pefp.UnsupportedQuery, match="may miss most paths") as error:
        graph.estimate_count("s", "t", None, seed=1)
    low, high = map(float, re.search(r"from (\S+) to (\S+);", str(error.value)).groups())
    assert low * 0.95 <= exact <= high


def test_a_count_past_a_float_comes_as_integers():
    found = graph_of(diamonds(15_000)).estimate_count("s", "t", None)
    assert found.low < found.value == 2**15_000 < found.high
    assert found.high / found.low == pytest.approx(1)
    assert "value=2.817960879631398e+4515" in repr(found)
    assert pickle.loads(pickle.dumps(found)) == found


def test_a_count_that_a_float_must_round_is_inside_its_interval():
    layers = [[(i, j) for j in range(3)] for i in range(50)]
    hops = itertools.pairwise([["s"], *layers, ["t"]])
    found = graph_of(*itertools.starmap(itertools.product, hops)).estimate_count("s", "t", None)
    assert found.low <= 3**50 <= found.high


def test_too_many_paths_to_count_under_rules_can_be_estimated():
    view = graph_of(2 * list(itertools.pairwise(range(301)))).constrain(parallel="each")
    found = view.estimate_count(0, 300, None, seed=1)
    assert found.low <= 2**300 <= found.high


@pytest.mark.parametrize("directed", [True, False])
@with_and_without_a_sweep
def test_samples_past_a_float_take_each_side_evenly(directed):
    drawn = graph_of(diamonds(1100), directed=directed).sample_paths("s", "t", None, 100, seed=1)
    sides = np.array([[node[-1] == "a" for node in path[1::2]] for path in drawn])
    assert sides.shape == (100, 1100)
    assert stats.binomtest(int(sides.sum()), sides.size).pvalue > 0.001
    assert sides.any(axis=0).all()


@pytest.mark.parametrize("parallel", [None, "each", "merge"])
@with_and_without_a_sweep
def test_samples_enter_a_trap_as_often_as_paths_do(parallel):
    # The second chain makes the paths too many to list, and the samples are cut before it.
    front = diamonds(4, "s", "u") + clique(4, "s", "u")
    graph = graph_of(front, diamonds(40, "u", "t", "e"))
    view = graph.constrain(parallel=parallel) if parallel else graph
    drawn = view.sample_paths("s", "t", 200, 3000, seed=1)
    fronts = Counter(tuple(path[: path.index("u") + 1]) for path in map(list, drawn))
    assert set(fronts) == set(map(tuple, nx.all_simple_paths(nx.DiGraph(front), "s", "u")))
    assert stats.chisquare(list(fronts.values())).pvalue > 0.001


@with_and_without_a_sweep
def test_tightened_bounds_repeat_by_seed_on_any_number_of_threads():
    graph = in_one_component(30, 10)

    def answers(threads):
        return (
            graph.estimate_count("s", "t", 80, rel_error=0.0003, seed=3, threads=threads),
            list(graph.sample_paths("s", "t", 80, 3000, seed=3, threads=threads)),
        )

    assert answers(1) == answers(3)
