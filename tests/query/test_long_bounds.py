"""The sweeps, against brute force on small graphs, and against known counts on large ones."""

import csv
import itertools
import math
import random
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import pefp
from pefp import ANY
from pefp.backend.views import explained
from tests.query.families import (
    FAMILIES,
    Trial,
    both_ways,
    by_hops,
    grid_edges,
    simple_paths,
    some_of,
)
from tests.support import SHARED, complete, dense

METHODS = ["frontier", "cached search"]
WEIGHTED, DRAWS = "weighted sweep", "draws from a sweep"
each_family = pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.__name__)

# By the nodes on a side, from 2: the paths between opposite corners, and the cycles.
A007764 = [2, 12, 184, 8512, 1262816, 575780564, 789360053252, 3266598486981642]
A140517 = [1, 13, 213, 9349, 1222363, 487150371, 603841648931]


def outcome(only, ask, *question, **keywords):
    """The answer, and the rows that gave it. With None for `only`, the planner chooses."""
    with explained(only) as explanation:
        answer = ask(*question, **keywords)
    return answer, {row for _, row, verdict in explanation.notes if verdict == "answered"}


def answered(row, ask, *question, **keywords):
    answer, rows = outcome(row, ask, *question, **keywords)
    assert row is None or row in rows
    return answer


def without_zeros(counts):
    return {hops: count for hops, count in enumerate(counts) if count}


def grid(rows, columns, directed=False):
    edges = grid_edges(rows, columns)
    return pefp.Graph.from_edges(both_ways(edges) if directed else edges, directed=directed)


class Asker:
    """Puts a trial's questions to one row, and notes those that it answered with some paths."""

    def __init__(self, row):
        self.row, self.answers = row, Counter()

    def __call__(self, trial, ask, *question, **keywords):
        keywords |= {"min_hops": trial.min_hops, "threads": trial.rng.choice([1, 3])}
        answer, rows = outcome(self.row, ask, *question, **keywords)
        self.answers[ask.__name__] += self.row in rows and bool(trial.expected)
        return answer


def check_paths(trial, ask):
    graph, question, paths = trial.graph, trial.question, trial.expected
    assert ask(trial, graph.count_paths, *question) == len(paths), trial
    counts = ask(trial, graph.count_paths, *question, by_length=True)
    assert without_zeros(counts) == by_hops(paths), trial
    usage = ask(trial, graph.path_frequencies, *question)
    assert usage.total == len(paths), trial
    assert usage.nodes == Counter(itertools.chain(*paths)), trial
    assert usage.edges == Counter(itertools.chain(*map(itertools.pairwise, paths))), trial


def check_cycles(trial, ask):
    graph, cycles, through = trial.graph, trial.expected, trial.through
    assert ask(trial, graph.count_cycles, trial.max_hops, through=through) == len(cycles), trial
    counts = ask(trial, graph.count_cycles, trial.max_hops, through=through, by_length=True)
    assert without_zeros(counts) == by_hops(cycles), trial
    usage = ask(trial, graph.cycle_frequencies, trial.max_hops, through=through)
    key = tuple if trial.directed else frozenset
    hops = Counter(key(hop) for cycle in cycles for hop in itertools.pairwise(cycle))
    assert usage.total == len(cycles), trial
    assert usage.nodes == Counter(v for cycle in cycles for v in cycle[1:]), trial
    assert usage.by_edge_id.tolist() == [hops[key(edge)] for edge in trial.edges], trial


@each_family
@pytest.mark.parametrize("of_cycles", [False, True], ids=["paths", "cycles"])
def test_counts_and_frequencies_agree_with_brute_force(family, of_cycles):
    askers = [Asker(row) for row in (*METHODS, None)]
    for seed in range(25 if of_cycles else 50):
        trial = Trial(family, seed, of_cycles=of_cycles)
        for ask in askers:
            (check_cycles if of_cycles else check_paths)(trial, ask)
    assert all(min(ask.answers.values()) >= 10 for ask in askers[:2])


def corridor(size, rng):
    """A long two-way path, with a few short ways round."""
    edges = both_ways(itertools.pairwise(range(size)))
    for new, v in enumerate(rng.sample(range(1, size - 3), 7), size):
        edges += some_of(both_ways([(v, new), (new, v + rng.randint(1, 2))]), 0.9, rng)
    return edges, [0], [size - 1], size - 1 + rng.randint(2, 4)


def strip(size, rng):
    """Short paths that start and end all along a narrow grid."""
    edges = some_of(both_ways(grid_edges(size // 3 + 4, 3)), 0.95, rng)
    nodes = range(size + 9)
    return edges, some_of(nodes, 0.5, rng), some_of(nodes, 0.5, rng), rng.randint(4, 5)


def largest_component(graph, sources, targets, max_hops):
    """Among the edges that distance does not rule out."""
    depth = nx.multi_source_dijkstra_path_length(graph, sources)
    left = nx.multi_source_dijkstra_path_length(graph.reverse(), targets)
    near = nx.DiGraph(
        (u, v) for u, v in graph.edges if depth.get(u, max_hops) + left.get(v, max_hops) < max_hops
    )
    return max(map(len, nx.strongly_connected_components(near)))


def check_large_component(shape, size, seed):
    edges, *question = shape(size + 8, random.Random(seed))
    oracle, graph = nx.DiGraph(edges), pefp.Graph.from_edges(edges)
    assert largest_component(oracle, *question) > size
    paths = simple_paths(oracle, *question, most_steps=10**6)
    hops = Counter(itertools.chain(*map(itertools.pairwise, paths)))
    for row in METHODS:
        counts = answered(row, graph.count_paths, *question, by_length=True)
        assert without_zeros(counts) == by_hops(paths)
        assert answered(row, graph.count_paths, *question) == len(paths)
        assert answered(row, graph.path_frequencies, *question).edges == hops


@pytest.mark.parametrize("size", [64, 128, 256])
@pytest.mark.parametrize("shape", [corridor, strip])
def test_components_whose_sets_take_several_words(shape, size):
    for seed in range(2):
        check_large_component(shape, size, seed)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(("row", "largest"), [("frontier", 9), ("cached search", 6), (None, 9)])
def test_paths_across_grids(row, largest, directed):
    for side, expected in zip(range(2, largest + 1), A007764, strict=False):
        count = grid(side, side, directed).count_paths
        assert answered(row, count, 0, side * side - 1, None, threads=3) == expected


@pytest.mark.parametrize(("row", "largest"), [("frontier", 7), ("cached search", 5), (None, 8)])
def test_cycles_of_grids(row, largest):
    for side, expected in zip(range(2, largest + 1), A140517, strict=False):
        assert answered(row, grid(side, side).count_cycles, None) == expected


def test_the_lengths_of_the_paths_across_a_grid():
    count = grid(7, 7).count_paths
    counts = count(0, 48, None, by_length=True)
    # The longest visit every node (OEIS A001184).
    assert (sum(counts), counts[12], counts[48]) == (A007764[5], math.comb(12, 6), 111_712)
    for min_hops, max_hops in [(0, 20), (21, 31), (30, None), (48, None)]:
        expected = sum(counts[min_hops : (max_hops or 48) + 1])
        assert count(0, 48, max_hops, min_hops=min_hops) == expected


def test_the_frequencies_on_a_grid_flow_from_one_corner_to_the_other():
    usage = grid(7, 7).path_frequencies(0, 48, None)
    entering, leaving = Counter({0: A007764[5]}), Counter({48: A007764[5]})
    for (u, v), count in usage.edges.items():
        leaving[u] += count
        entering[v] += count
        assert usage.edges[48 - v, 48 - u] == count
    assert entering == leaving == usage.nodes


@pytest.mark.parametrize("row", [*METHODS, None])
def test_ladders(row):
    assert answered(row, grid(140, 2).count_paths, 0, 279, None) == 2**139
    # A path takes an odd number of the rungs.
    counts = answered(row, grid(70, 2).count_paths, 0, 139, 100, by_length=True)
    assert without_zeros(counts) == {69 + rungs: math.comb(70, rungs) for rungs in range(1, 32, 2)}


@pytest.mark.parametrize("row", ["cached search", None])
def test_complete_graphs(row):
    graph, expected = complete(60), [0, *(math.perm(58, inner) for inner in range(59))]
    assert answered(row, graph.count_paths, 0, 1, None, by_length=True) == expected
    assert answered(row, graph.count_paths, 0, 1, None) == sum(expected) > 2**256
    assert answered(row, graph.count_paths, 0, 1, 40, min_hops=39) == sum(expected[39:41])
    assert answered(row, graph.count_paths, ANY, ANY, None) == 60 + 60 * 59 * sum(expected)
    cycles = sum(math.perm(30, hops) // hops for hops in range(2, 31))
    assert answered(row, complete(30).count_cycles, None) == cycles


@pytest.mark.parametrize("directed", [False, True])
def test_a_complete_graph_less_three_edges(directed):
    missing = {(2, 3), (4, 5), (6, 7)}
    pairs = (itertools.permutations if directed else itertools.combinations)(range(40), 2)
    graph = pefp.Graph.from_edges([p for p in pairs if p not in missing], directed=directed)

    def taking(count):
        """The paths of the complete graph that take so many given edges, each glued into a node."""
        others = 38 - 2 * count
        orders = sum(math.comb(others, n) * math.factorial(n + count) for n in range(others + 1))
        return orders * (1 if directed else 2**count)

    expected = sum((-1) ** count * math.comb(3, count) * taking(count) for count in range(4))
    assert graph.count_paths(0, 1, None) == expected


def test_a_complete_bipartite_graph():
    graph = pefp.Graph.from_edges(itertools.product(range(20), range(20, 45)), directed=False)
    expected = {2 * n + 1: math.perm(19, n) * math.perm(24, n) for n in range(20)}
    assert without_zeros(graph.count_paths(0, 20, None, by_length=True)) == expected


def cells_of(trial, terms):
    """The terms of the trial's paths, added up by source, by target and by hops."""
    cells = np.zeros((len(trial.sources), len(trial.targets), len(trial.nodes)))
    for path, term in zip(trial.expected, terms, strict=True):
        cells[trial.sources.index(path[0]), trial.targets.index(path[-1]), len(path) - 1] += term
    return cells


def with_parallel_edges(trial):
    edges = trial.edges + trial.rng.choices(trial.edges, k=trial.rng.choice([0, 1, 6]))
    return trial.graph_of(edges), edges


def products(trial, edges, edge_weight, node_weight):
    """For each path, the product of its weights. A hop weighs the sum of its parallel edges."""
    key = tuple if trial.directed else frozenset
    of_hop, of_node = Counter(), dict(zip(trial.nodes, node_weight, strict=True))
    for edge, weight in zip(edges, edge_weight, strict=True):
        of_hop[key(edge)] += weight
    return [
        math.prod(of_hop[key(hop)] for hop in itertools.pairwise(path))
        * math.prod(map(of_node.get, path))
        for path in trial.expected
    ]


def check_sums(trial, ask):
    rng = trial.rng
    weighs_edges, weighs_nodes = rng.choice([(True, True), (True, False), (False, True)])
    graph, edges = with_parallel_edges(trial) if weighs_edges else (trial.graph, trial.edges)
    values = [1, 2, 3, 0.5, -1, -1.5] * 3 + [0]
    of_edges = rng.choices(values if weighs_edges else [1], k=len(edges))
    of_nodes = rng.choices(values if weighs_nodes else [1], k=len(trial.nodes))
    weights = {
        "edge_weight": of_edges if weighs_edges else None,
        "node_weight": of_nodes if weighs_nodes else None,
    }
    terms = products(trial, edges, of_edges, of_nodes)
    error = 1e-10 * sum(map(abs, terms))
    total = ask(trial, graph.sum_paths, *trial.question, **weights)
    assert abs(total - math.fsum(terms)) <= error, (trial, edges, weights)
    for sparse in (False, True):
        matrix = ask(trial, graph.sum_matrix, *trial.question, sparse=sparse, **weights)
        errors = (matrix.toarray() if sparse else matrix) - cells_of(trial, terms).sum(axis=2)
        assert abs(errors).max() <= error, (trial, edges, weights)


def check_parallel_edges(trial, ask):
    graph, edges = with_parallel_edges(trial)
    each = graph.constrain(parallel="each")
    choices = products(trial, edges, [1] * len(edges), [1] * len(trial.nodes))
    cells = cells_of(trial, choices)
    assert ask(trial, each.count_paths, *trial.question) == sum(choices), (trial, edges)
    counts = ask(trial, each.count_paths, *trial.question, by_length=True)
    assert without_zeros(counts) == without_zeros(cells.sum(axis=(0, 1))), (trial, edges)

    view, cells = trial.rng.choice([(each, cells), (graph, cells_of(trial, [1] * len(choices)))])
    matrix = ask(trial, view.count_matrix, *trial.question, by_length=True)
    assert np.array_equal(np.argwhere(matrix), np.argwhere(cells)), (trial, edges)
    assert np.array_equal(matrix[matrix != 0], cells[cells != 0]), (trial, edges)
    for sparse in (False, True):
        matrix = ask(trial, view.count_matrix, *trial.question, sparse=sparse)
        matrix = matrix.toarray() if sparse else matrix
        assert np.array_equal(matrix, cells.sum(axis=2)), (trial, edges)


@each_family
@pytest.mark.parametrize("check", [check_sums, check_parallel_edges])
def test_sums_and_matrices_agree_with_brute_force(check, family):
    forced = Asker(WEIGHTED)
    for seed in range(100, 120):
        trial = Trial(family, seed, most_steps=600)
        check(trial, forced)
        check(trial, Asker(None))
    assert min(forced.answers.values()) >= 5


@pytest.mark.parametrize("directed", [False, True])
def test_weights_on_a_grid_with_too_many_paths_to_walk(directed):
    graph = grid(7, 7, directed)
    counts = graph.count_paths(0, 48, None, by_length=True)
    weights = {"edge_weight": [0.25] * graph.num_edges, "node_weight": [-3] * 49}
    expected = sum(count * 0.25**hops * (-3) ** (hops + 1) for hops, count in enumerate(counts))
    total, rows = outcome(None, graph.sum_paths, 0, 48, None, **weights)
    assert WEIGHTED in rows
    assert total == pytest.approx(expected, rel=1e-10)
    assert graph.count_matrix([0, 6], [48], None)[0, 0] == A007764[5]
    doubled = pefp.Graph.from_edges(2 * list(graph.edges()), directed=directed)
    found = doubled.constrain(parallel="each").count_paths(0, 48, None, by_length=True)
    assert found == [count * 2**hops for hops, count in enumerate(counts)]


def test_a_cell_too_large_for_a_matrix_is_refused():
    assert grid(63, 2).count_matrix([0], [125], None).tolist() == [[2**62]]
    for rungs in (64, 65, 130):
        with pytest.raises(OverflowError):
            grid(rungs, 2).count_matrix([0], [2 * rungs - 1], None)


def check_draws(trial, ask):
    """Returns the chi-square of a sample, and its degrees of freedom."""
    graph, paths = trial.graph, trial.expected
    estimate = ask(trial, graph.estimate_count, *trial.question, seed=1)
    assert estimate == pefp.CountEstimate(len(paths), len(paths), len(paths), 0), trial
    seed = trial.rng.randrange(2**32)
    sample = ask(trial, graph.sample_paths, *trial.question, 25 * len(paths) + 1, seed=seed)
    drawn = Counter(map(tuple, sample))
    assert set(drawn) == set(paths), trial
    return (stats.chisquare(list(drawn.values())).statistic, len(paths) - 1) if paths else (0, 0)


@each_family
def test_a_sweep_draws_every_path_evenly_and_estimates_exactly(family):
    ask = Asker(DRAWS)
    trials = (Trial(family, seed, most_steps=300) for seed in range(200, 220))
    statistic, freedom = np.sum([check_draws(trial, ask) for trial in trials], axis=0)
    assert stats.chi2.sf(statistic, freedom) > 0.001
    assert min(ask.answers.values()) >= 10


def test_samples_of_a_grid_where_random_walks_fail():
    graph, question = grid(8, 8), (0, 63, None)
    sample, rows = outcome(None, graph.sample_paths, *question, 2000, seed=1, threads=1)
    drawn, oracle = list(sample), nx.Graph(grid_edges(8, 8))
    assert DRAWS in rows
    assert len(drawn) == 2000
    assert all(nx.is_simple_path(oracle, path) and (path[0], path[-1]) == (0, 63) for path in drawn)
    assert list(graph.sample_paths(*question, 2000, seed=1, threads=3)) == drawn
    assert list(graph.sample_paths(*question, 2000, seed=2, threads=1)) != drawn

    # The rare lengths at each end are pooled.
    expected, found = Counter(), Counter(np.clip([len(path) - 1 for path in drawn], 38, 56))
    for hops, count in without_zeros(graph.count_paths(*question, by_length=True)).items():
        expected[np.clip(hops, 38, 56)] += 2000 * count / A007764[6]
    assert stats.chisquare([found[n] for n in expected], list(expected.values())).pvalue > 0.001


@pytest.mark.parametrize("threads", [1, 3])
def test_the_estimate_for_a_grid_is_exact(threads):
    found = grid(8, 8).estimate_count(0, 63, None, seed=1, threads=threads)
    assert found == pefp.CountEstimate(A007764[6], A007764[6], A007764[6], 0)


HOPELESS = {
    "count": lambda graph, **run: graph.count_paths(0, 1, None, **run),
    "frequencies": lambda graph, **run: graph.path_frequencies(0, 1, None, **run),
    "cycles": lambda graph, **run: graph.count_cycles(None, through=0, **run),
    "sum": lambda graph, **run: graph.sum_paths(0, 1, None, node_weight=[0.5] * 40, **run),
    "each": lambda graph, **run: graph.constrain(parallel="each").count_paths(0, 1, None, **run),
}


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize(
    ("name", "row"),
    [
        *itertools.product(["count", "frequencies"], METHODS),
        *((name, None) for name in HOPELESS),
    ],
)
def test_a_timeout_stops_a_hopeless_sweep(name, row, threads):
    with pytest.raises(pefp.QueryTimeout), explained(row):
        HOPELESS[name](dense(40), timeout=0.03, threads=threads)


@pytest.mark.parametrize("name", ["count", "frequencies", "sum"])
def test_a_hopeless_sweep_stops_at_the_cap_on_memory_and_frees_its_tables(monkeypatch, name):
    monkeypatch.setenv("PEFP_MAX_RESULT_BYTES", "1")
    with pytest.raises(pefp.ResultTooLarge, match="too wide"):
        HOPELESS[name](dense(40), threads=3, timeout=200)
    assert answered("frontier", grid(8, 8).count_paths, 0, 63, None) == A007764[6]


def test_sweeps_that_crowd_each_other_out_of_memory_take_turns(monkeypatch):
    graph = grid(10, 10)
    weights = np.ones(graph.num_edges)
    monkeypatch.setenv("PEFP_MAX_RESULT_BYTES", "1")  # Room for one of these sums, or two.
    with ThreadPoolExecutor(6) as pool:
        sums = pool.map(
            lambda _: graph.sum_paths(0, 99, None, edge_weight=weights, threads=1), range(6)
        )
        assert list(sums) == pytest.approx([41044208702632496804] * 6)


def test_frequencies_that_would_overflow_are_refused_by_a_plain_count():
    with pytest.raises(OverflowError, match="too many to count by edge"):
        complete(40).path_frequencies(0, 1, None, timeout=100)


def test_a_long_graph_with_few_cycles_is_counted_estimated_and_sampled():
    """A path takes some steps of 1 and 2, and may go back once in each of a few places."""
    size, backs = 9000, range(10, 8990, 20)
    edges = [(v, v + step) for step in (1, 2) for v in range(size + 1 - step)]
    graph = pefp.Graph.from_edges(edges + [(v + 1, v) for v in backs])
    ways = [1, 1]
    for v in range(2, size + 1):
        # From v - 3, to v - 1, back to v - 2, and on to v.
        ways.append(ways[-1] + ways[-2] + (ways[-3] if v - 2 in backs else 0))
    assert answered("cached search", graph.count_paths, 0, size, None) == ways[size]
    estimate = graph.estimate_count(0, size, None, seed=1)
    assert abs(estimate.value - ways[size]) * 100 < ways[size]
    assert all(len(set(path)) == len(path) for path in graph.sample_paths(0, size, None, 3, seed=1))


LONG = SHARED / "cases" / "long"
SLOW = {f"pair-{n:03}.txt" for n in (2, 8, 10, 12, 14, 16, 40, 52, 62, 86, 88)} | {
    f"all-{n:03}.txt" for n in (8, 32, 42)
}


@pytest.mark.skipif(not LONG.is_dir(), reason="the reference cases are not here")
@pytest.mark.parametrize("kind", ["pair", "all", "net"])
def test_published_counts(kind):
    rows = csv.DictReader((LONG / "answers.tsv").read_text().splitlines(), delimiter="\t")
    found, published = {}, {}
    for row in rows:
        name = row["file"]
        if not name.startswith(kind) or name in SLOW or row["count"] == "unknown":
            continue
        ends = [ANY if row[end] == "ANY" else int(row[end]) for end in "st"]
        max_hops = None if row["k"] == "none" else int(row["k"])
        graph = pefp.read_graph(LONG / name, directed=False)
        found[name] = graph.count_paths(*ends, max_hops, min_hops=1, timeout=200)
        published[name] = int(row["count"])
    assert found == published != {}
