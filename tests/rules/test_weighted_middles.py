"""Counts and sums at the middles, with weights, parallel edges and patterns."""

import itertools
import math
import random
from fractions import Fraction

import pytest

import pefp
from pefp._native.host import Question
from pefp.backend.views import explained
from pefp.query.counting import count_by_hops
from pefp.query.run import run_of
from tests.rules.oracle import Walk, World

pytestmark = pytest.mark.filterwarnings("ignore:.*never holds")

ROW = "weighted middles"
PALETTES = [
    [1, -1],
    [0, 1, 2, -3],
    [1, 2**12, -(2**13)],
    [0.1, 0.7, -0.3, 0, 2.5],
    [1e-3, 0.3, 1e3],
]


def outcome(ask, *question, only=ROW, **keywords):
    """The answer, and what became of the row."""
    with explained(only) as explanation:
        answer = ask(*question, **keywords)
    return answer, {verdict for _, row, verdict in explanation.notes if row == ROW}


def answered(ask, *question, **keywords):
    answer, verdicts = outcome(ask, *question, **keywords)
    assert verdicts == {"answered"}
    return answer


def near(terms):
    return pytest.approx(float(sum(terms)), rel=0, abs=1e-11 * float(sum(map(abs, terms))))


def clique(size, copies=1):
    edges = [*itertools.permutations(range(size), 2)] * copies
    return pefp.Graph.from_edges(edges, nodes=range(size))


def long_world(seed, rules):
    """Its paths are long enough for a head and a tail to share several nodes."""
    world = World(seed, [], "each")
    rng = world.rng
    world.size, world.max_hops = 9, rng.randint(5, 8)
    world.edges = [(rng.randrange(9), rng.randrange(9)) for _ in range(rng.randint(16, 26))]
    world.edges += [(v, (v + 1) % 9) for v in range(9)]
    world._draw_columns()
    for rule in rules:
        world.rules |= getattr(world, f"_{rule}")()
    if "pattern" in rules and seed % 2:  # Most random patterns leave only short paths.
        world.rules["pattern"], world.regexes["pattern"] = "(./.)*/a/.*", "([abc]{2})*a[abc]*"
    world._draw_view()
    return None if world.both_ways or world.has_inverse else world


@pytest.mark.parametrize("rules", [[], ["pattern"], ["node_pattern"], ["through"]], ids=str)
def test_counts_and_sums_are_those_of_brute_force(rules):
    times_answered = 0
    for seed in range(120):
        if (world := long_world(seed, rules)) is None:
            continue
        rng, view = world.rng, world.view
        ends = [rng.choice([v, v, [v, (v + 4) % 9]]) for v in rng.sample(range(9), 2)]
        question, run = (*ends, world.max_hops), {"min_hops": world.min_hops}
        walks = world.walks(*ends)
        counts = [sum(len(walk.edges) == n for walk in walks) for n in range(world.max_hops + 1)]
        for cut in (None, 2, 3, 4, 5):
            backend = pefp.CpuBackend(cut=cut)
            found, _ = outcome(view.count_paths, *question, by_length=True, backend=backend, **run)
            assert list(found) == counts, (seed, cut)

        of_edge = rng.choices(rng.choice(PALETTES), k=len(world.edges))
        of_node = rng.choices(rng.choice(PALETTES), k=world.size)

        def product(walk: Walk, of_edge=of_edge, of_node=of_node):
            factors = [of_edge[i] for i in walk.edges] + [of_node[v] for v in walk.nodes]
            return math.prod(map(Fraction, factors))

        run |= {"edge_weight": of_edge, "node_weight": of_node}
        total, verdicts = outcome(view.sum_paths, *question, **run)
        assert total == near(list(map(product, walks))), seed
        times_answered += bool(walks) and "answered" in verdicts
    assert times_answered >= 10


@pytest.mark.parametrize("copies", [3, 256, 1024])
def test_counts_are_exact_past_64_bits(copies):
    view = clique(9, copies).constrain(parallel="each")
    expected = [0] + [math.perm(7, hops - 1) * copies**hops for hops in range(1, 9)]
    assert list(answered(view.count_paths, 0, 1, 8, by_length=True, threads=3)) == expected
    assert list(answered(view.count_cycles, 8, starting_at=0, by_length=True)) == [
        0,
        0,
        *(math.perm(8, hops - 1) * copies**hops for hops in range(2, 9)),
    ]
    if copies > 3:
        with pytest.raises(OverflowError), explained(ROW):
            view.count_matrix([0], [1], 8)


def test_a_count_that_may_not_fit_is_left_to_the_walker():
    chain = pefp.Graph.from_edges([*itertools.pairwise(range(14))] * 1024)
    view = chain.constrain(parallel="each")
    assert answered(view.count_paths, 0, 12, 12) == 2**120
    with pytest.raises(pefp.PefpError, match=r"2\^128"), explained(ROW):
        view.count_paths(0, 13, 13)


@pytest.mark.parametrize("weight", [-1, -3, 2**9, -(2**9), 2**40, 0.1, -0.7])
def test_a_sum_over_billions_of_paths_keeps_the_bound_on_rounding(weight):
    graph = clique(16, copies=2)
    terms = [math.perm(14, hops - 1) * (2 * Fraction(weight)) ** hops for hops in range(1, 9)]
    total = answered(graph.sum_paths, 0, 1, 8, edge_weight=[weight] * graph.num_edges, threads=2)
    assert total == near(terms)
    if isinstance(weight, int) and weight < 2**40:
        assert total == float(sum(terms))


def test_walks_that_swamp_the_paths_are_not_subtracted():
    """A walk can take the heavy edge twice, and a path only once."""
    edges = [*itertools.permutations(range(7), 2)]
    weights = [1e15 + 0.5 if edge == (2, 3) else 0.3 for edge in edges]
    graph = pefp.Graph.from_edges(edges)
    total, verdicts = outcome(graph.sum_paths, 0, 1, 6, edge_weight=weights)
    assert verdicts == {"gave up"}
    with explained(""):
        assert total == graph.sum_paths(0, 1, 6, edge_weight=weights)


def test_paths_that_cancel_are_walked():
    edges = [*itertools.permutations(range(7), 2)]
    weights = [0.0 if edge[0] == 0 else 0.1 for edge in edges]
    weights[edges.index((0, 2))], weights[edges.index((0, 3))] = 0.3, -0.3
    total, verdicts = outcome(pefp.Graph.from_edges(edges).sum_paths, 0, 1, 6, edge_weight=weights)
    assert verdicts == {"gave up"}
    assert abs(total) < 1e-25


def bottleneck(size):
    """Every walk into the clique must leave by the node at which it came in."""
    return [*itertools.permutations(range(2, size), 2), (0, 2), (2, 1)]


def test_a_sum_with_walks_but_no_path_is_exactly_zero():
    graph = pefp.Graph.from_edges(bottleneck(9))
    weights = [random.Random(v).random() for v in range(9)]
    assert answered(graph.sum_paths, 0, 1, 8, min_hops=3, node_weight=weights) == 0


def test_walks_that_vastly_outnumber_the_paths_are_left_to_the_walker():
    view = pefp.Graph.from_edges(bottleneck(60) * 2).constrain(parallel="each")
    assert outcome(view.count_paths, 0, 1, 14, only=None, timeout=20) == (4, {"does not pay"})


def test_the_planner_takes_the_row_for_heavy_queries_only():
    view = clique(30, copies=2).constrain(parallel="each")
    assert outcome(view.count_paths, 0, 1, 3, only=None)[1] != {"answered"}
    expected = sum(math.perm(28, hops - 1) * 2**hops for hops in range(1, 8))
    assert answered(view.count_paths, 0, 1, 7, only=None) == expected
    assert answered(view.count_matrix, [0], [1, 2], 7, only=None).tolist() == [[expected] * 2]
    sums = answered(view.sum_matrix, [0, 2], [1], 7, node_weight=[1] * 30, only=None)
    assert sums.tolist() == [[expected]] * 2


def test_the_first_share_takes_all_the_paths():
    view = clique(30, copies=2).constrain(parallel="each")
    shares = [Question(0, 1, 0, 7, share=(i, 3)) for i in range(3)]
    counts = answered(count_by_hops, view._topology, shares, run_of(), by_length=False, only=None)
    assert list(map(sum, counts)) == [view.count_paths(0, 1, 7), 0, 0]
