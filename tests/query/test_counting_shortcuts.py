"""The rows that count for every node, edge and type, on graphs of up to a few hundred nodes.

Those of tests/rules are too small for hubs, for words of bits, or for work to be handed on.
"""

import itertools
import math
import random
from collections import Counter, defaultdict
from fractions import Fraction

import numpy as np
import pytest

import pefp
from pefp.backend.views import explained


def seeds(quick, slow):
    return pytest.mark.parametrize(
        "seeds", [range(quick), pytest.param(range(quick, slow), marks=pytest.mark.slow)], ids=str
    )


def asked(row, call, *question, **keywords):
    """The answer with one row forced, and what became of that row."""
    with explained(row) as explanation:
        answer = call(*question, **keywords)
    return answer, {verdict for _, name, verdict in explanation.notes if name == row}


class Network:
    """A view, and a plain search of it. Unless `each`, a hop is all the edges between two nodes."""

    def __init__(self, edges, *, directed=True, each=False, hidden=()):
        self.edges, self.directed = edges, directed
        self.size = 1 + max(*map(max, edges), *hidden, 0)
        graph = pefp.Graph.from_edges(edges, nodes=range(self.size), directed=directed)
        graph = graph.filter(exclude_nodes=list(hidden)) if hidden else graph
        self.view = graph.constrain(parallel="each") if each else graph
        self.shown = [v for v in range(self.size) if v not in hidden]
        bundles = defaultdict(list)
        for i, (u, v) in enumerate(edges):
            if u not in hidden and v not in hidden:
                for hop in {(u, v)} if directed else {(u, v), (v, u)}:
                    bundles[(*hop, i if each else None)].append(i)
        self.hops_from = defaultdict(list)
        for (u, v, _), ids in bundles.items():
            self.hops_from[u].append((v, tuple(ids)))

    def paths(self, source, max_hops, least_node=0):
        """The nodes and the hops of each path from there."""
        stack = [((source,), ())] if source in self.shown else []
        while stack:
            nodes, hops = stack.pop()
            yield nodes, hops
            if len(hops) < max_hops:
                stack += [
                    ((*nodes, v), (*hops, hop))
                    for v, hop in self.hops_from[nodes[-1]]
                    if v not in nodes and v >= least_node
                ]

    def cycles(self, max_hops):
        return {
            frozenset([*hops, last]): nodes
            for root in self.shown
            for nodes, hops in self.paths(root, max_hops - 1, root)
            for v, last in self.hops_from[nodes[-1]]
            if v == root and last not in hops
        }


def random_network(seed, *, each=False, most_nodes=60):
    """Sparse, but for a hub and a knot. It has loops, returns and parallel edges."""
    rng = random.Random(seed)
    size = rng.randint(20, most_nodes)
    edges = [(rng.randrange(size), rng.randrange(size)) for _ in range(size)]
    edges += [(rng.randrange(6), rng.randrange(6)) for _ in range(14)]
    edges += [(3, v)[:: rng.choice([1, -1])] for v in rng.sample(range(size), size // 3)]
    edges += [edge[:: rng.choice([1, -1])] for edge in rng.sample(edges, 10)]
    hidden = rng.sample(range(size), 3) if seed % 4 > 1 else ()
    return rng, Network(edges, directed=seed % 2 == 0, each=each, hidden=hidden)


def check_cycles(network, row, max_hops, **run):
    cycles = network.cycles(max_hops)
    by_node = np.zeros((network.size, max_hops + 1), int)
    by_edge = np.zeros((len(network.edges), max_hops + 1), int)
    by_hops = [0] * (max_hops + 1)
    for hops, nodes in cycles.items():
        if len(hops) >= run.get("min_hops", 1):
            by_hops[len(hops)] += 1
            by_node[list(nodes), len(hops)] += 1
            by_edge[list(itertools.chain(*hops)), len(hops)] += 1
    view = network.view
    for only in (None, row):
        found, _ = asked(only, view.cycle_frequencies, max_hops, by_length=True, **run)
        assert found.by_node_index.tolist() == by_node.tolist()
        assert found.by_edge_id.tolist() == by_edge.tolist()
        assert asked(only, view.count_cycles, max_hops, by_length=True, **run)[0] == by_hops
        found, verdicts = asked(only, view.cycle_frequencies, max_hops, **run)
        assert found.total == sum(by_hops)
        assert found.by_node_index.tolist() == by_node.sum(axis=1).tolist()
        assert found.by_edge_id.tolist() == by_edge.sum(axis=1).tolist()
    assert "answered" in verdicts
    return sum(by_hops)


@seeds(4, 300)
@pytest.mark.parametrize(
    ("row", "each", "bounds"),
    [
        ("wedges", False, [3, 4, 4]),
        ("small components", False, [5]),
        ("cycles by pairs", True, [4, 5]),
    ],
)
def test_cycles_by_node_and_edge(seeds, row, each, bounds):
    cycles = 0
    for seed in seeds:
        rng, network = random_network(seed, each=each)
        run = {"min_hops": rng.randint(1, 3), "threads": rng.choice([1, 3])}
        cycles += check_cycles(network, row, rng.choice(bounds), **run)
    assert cycles > 10 * len(seeds)


@pytest.mark.parametrize("directed", [True, False])
def test_molecules_beside_a_large_component_and_a_dense_one(directed):
    rng, edges, first = random.Random(0), [], 0
    for size in [*rng.choices(range(3, 14), k=30), 63, 64, 65, 100]:
        ring = range(first, first + size)
        edges += [*itertools.pairwise(ring), (ring[-1], first), (max(first - 1, 0), first)]
        edges += [(v, v - rng.randint(0, 2)) for v in rng.sample(ring[2:], 1 + size // 8)]
        edges += [(ring[-1], ring[-3])]
        first += size
    # Six hops in a clique of nine are more steps than a small component is given.
    edges += itertools.permutations(range(first, first + 9), 2)
    names = rng.sample(range(first + 9), first + 9)
    network = Network([(names[u], names[v]) for u, v in edges], directed=directed, hidden=names[:1])
    assert check_cycles(network, "small components", 6, threads=3) > 1000


@pytest.mark.parametrize("size", [63, 64, 65])
@pytest.mark.parametrize("directed", [True, False])
def test_a_cycle_may_take_every_bit_of_a_word(directed, size):
    edges = [*((v, (v + 1) % size) for v in range(size)), (size - 1, 30)]
    network = Network(edges, directed=directed)
    assert check_cycles(network, "small components", size, min_hops=size - 30) == 2


@seeds(4, 300)
@pytest.mark.parametrize(("row", "each"), [("wedges", False), ("", False), (None, True)])
def test_paths_by_their_last_edge(seeds, row, each):
    for seed in seeds:
        rng, network = random_network(seed, each=each, most_nodes=30)
        expected = np.zeros((len(network.edges), 5), int)
        paths = (hops for v in network.shown for _, hops in network.paths(v, 4) if hops)
        for (last, length), count in Counter((hops[-1], len(hops)) for hops in paths).items():
            expected[list(last), length] = count
        found, verdicts = asked(row, network.view.path_features, 4, threads=rng.choice([1, 3]))
        assert found.tolist() == expected.tolist(), seed
        assert not row or "answered" in verdicts


WEIGHTS = {
    "whole": [0, 1, 2, -3],
    "signs": [1, -1],
    "fractions": [0.1, 0.7, 0.3, 2.5],
    "signed": [0.1, 0.7, -0.3, 0, 2.5],
    "cancelling": [0.1, -0.1, 0.2, -0.30000000000000004],
    "spread": [1e-9, 0.3, 1e9, -1e9, 1e-20],
    "large": [1, 1, 3, 2**13 + 1, -(2**13) - 1],
}


def assert_within_the_bound(found, terms):
    """As docs/sums.md has it."""
    size = sum(map(abs, terms))
    is_exact = size < 2**53 and all(term.denominator == 1 for term in terms)
    assert abs(Fraction(found) - sum(terms)) <= (0 if is_exact else size / 10**10)


def lopsided_network(seed, each):
    """A knot of eight nodes, of which two have lists over 64 times as long as the others'."""
    rng = random.Random(seed)
    edges = [(rng.randrange(8), rng.randrange(8)) for _ in range(26)]
    for leaf in range(8, 308):
        edges += [(2, leaf), (leaf + 300, 2), (3, leaf + 600), (leaf + 900, 3)]
    for _ in range(8):  # A few of the leaves lead somewhere.
        edges += [
            (rng.randrange(8, 308), rng.randrange(8)),
            (rng.randrange(8), rng.randrange(308, 608)),
        ]
    hidden = [rng.randrange(4, 8)] if seed % 4 > 1 else ()
    return rng, Network(edges, directed=seed % 2 == 0, each=each, hidden=hidden)


@seeds(4, 200)
@pytest.mark.parametrize("make", [random_network, lopsided_network])
def test_weighted_short_counts(seeds, make):
    row, answered = "weighted short counts", Counter()
    for seed in seeds:
        rng, network = make(seed, each=True)
        source, target = rng.sample(range(6), 2)
        max_hops, run = rng.choice([4, 5, 6, 6]), {"threads": rng.choice([1, 3])}
        run["min_hops"] = rng.choice([0, 0, 3])
        paths = [
            (nodes, hops)
            for nodes, hops in network.paths(source, max_hops)
            if nodes[-1] == target and len(hops) >= run["min_hops"]
        ]
        question, view = (source, target, max_hops), network.view
        counts, verdicts = asked(row, view.count_paths, *question, by_length=True, **run)
        assert counts == np.bincount([len(hops) for _, hops in paths], None, max_hops + 1).tolist()
        answered["counts"] += "answered" in verdicts
        for name, palette in WEIGHTS.items():
            of_edge = rng.choices(palette, k=len(network.edges))
            of_node = rng.choice([None, rng.choices(palette, k=network.size)])
            factors = Counter(
                tuple(sorted([of_edge[i] for [i] in hops] + [of_node[v] for v in nodes if of_node]))
                for nodes, hops in paths
            )
            terms = [n * math.prod(map(Fraction, each)) for each, n in factors.items()]
            weights = {"edge_weight": of_edge, "node_weight": of_node}
            total, verdicts = asked(row, view.sum_paths, *question, **weights, **run)
            assert_within_the_bound(total, terms)
            answered[name] += "answered" in verdicts
    assert all(answered[name] for name in ("counts", "whole", "signs", "fractions", "signed"))


def test_heavy_walks_that_are_no_paths_do_not_drown_a_sum():
    graph = pefp.Graph.from_edges([(0, 1), (1, 2), (2, 1), (1, 3)])
    for heavy in (1e3, 1e6 + 0.1, 2.0**40, -1e12, 1e200):
        for light in (0.1, 3):
            weights = [light, heavy, heavy, 1]
            total, _ = asked("weighted short counts", graph.sum_paths, 0, 3, 6, edge_weight=weights)
            assert_within_the_bound(total, [Fraction(light)])


@pytest.mark.parametrize("copies", [3, 455, 457, 1449, 1627])  # Either side of 2^53, 2^63 and 2^64.
def test_multiplicities_stay_exact_where_a_double_is_not(copies):
    edges = np.repeat([*itertools.pairwise(range(7)), (3, 2), (2, 4)], copies, axis=0)
    view = pefp.Graph.from_edges(edges).constrain(parallel="each")
    for row in (None, "weighted short counts"):
        counts, _ = asked(row, view.count_paths, 0, 6, 6, by_length=True)
        assert counts == [0] * 5 + [copies**5, copies**6]


@seeds(4, 200)
def test_metapaths_joined_at_their_middles(seeds):
    verdicts = set()
    for seed in seeds:
        rng, network = random_network(seed, each=True)
        types = rng.choices("ab", k=len(network.edges))
        weights = rng.choices(rng.choice([*WEIGHTS.values()]), k=len(types))
        source, max_hops = rng.randrange(6), rng.choice([3, 4, 4, 5])
        pairs = [(source, v) for v in range(8)]
        terms = defaultdict(list)
        for nodes, hops in network.paths(source, max_hops):
            if hops and nodes[-1] < len(pairs):
                product = math.prod(Fraction(weights[i]) for [i] in hops)
                terms[nodes[-1], "/".join(types[i] for [i] in hops)].append(product)
        question = "typed middles", network.view.count_metapaths, pairs, max_hops
        (counts, names), more = asked(*question, edge_type=types, threads=3)
        verdicts |= more
        cells = {(row, names[column]): n for (row, column), n in counts.todok().items()}
        assert cells == {cell: len(each) for cell, each in terms.items()}
        (sums, names), _ = asked(*question, edge_type=types, edge_weight=weights)
        cells = {(row, names[column]): total for (row, column), total in sums.todok().items()}
        for cell in {*terms, *cells}:
            assert_within_the_bound(cells.get(cell, 0), terms[cell])
    assert "answered" in verdicts


@pytest.mark.parametrize("each", [False, True])
@pytest.mark.parametrize("more_rows", [False, True])
def test_outward_hands_on_the_fibers_that_it_gives_up(more_rows, each):
    rng = random.Random(0)
    edges = [(rng.randrange(150), rng.randrange(150)) for _ in range(170)]
    edges += [*itertools.permutations(range(150, 157), 2), (5, 150), (151, 9), *edges[:20]]
    names = rng.sample(range(157), 157)
    network = Network([(names[u], names[v]) for u, v in edges], each=each, hidden=names[20:22])
    of_node = rng.choices([1, -1, 2], k=157)
    counts, sums = np.zeros((2, 157, 157), int)
    for source in network.shown:
        for nodes, _ in network.paths(source, 5):
            counts[source, nodes[-1]] += 1
            sums[source, nodes[-1]] += math.prod(of_node[v] for v in nodes)
    axes = [rng.sample(range(157), 140), rng.sample(range(157), 157)][:: -1 if more_rows else 1]
    for row, threads in ((None, 1), ("outward", 3)):
        with explained(row) as explanation:
            found = network.view.count_matrix(*axes, 5, sparse=True, threads=threads)
        assert found.toarray().tolist() == counts[np.ix_(*axes)].tolist()
        helpers = {name for _, name, verdict in explanation.notes if verdict == "answered"}
        assert helpers > {"outward"}
        weighted = {"node_weight": of_node, "threads": threads}
        found, _ = asked(row, network.view.sum_matrix, *axes, 5, sparse=True, **weighted)
        assert found.toarray().tolist() == sums[np.ix_(*axes)].tolist()
    assert asked("outward", network.view.sum_matrix, *axes, 5, **weighted)[0].tolist() == (
        sums[np.ix_(*axes)].tolist()
    )


def test_outward_hands_on_a_path_that_is_too_deep_for_it():
    graph = pefp.Graph.from_edges(itertools.pairwise(range(100)))
    found, verdicts = asked("outward", graph.count_matrix, pefp.ANY, pefp.ANY, None, sparse=True)
    assert (found.toarray().tolist(), verdicts) == (np.tri(100).T.tolist(), {"answered"})


@pytest.mark.parametrize("row", ["wedges", "cycles by pairs"])
def test_payments_that_all_go_one_way_take_no_shortcut_for_many_cycles(row):
    graph = pefp.Graph.from_edges([(u, -v) for u in range(300) for v in range(1, 301)] + [(0, -1)])
    with explained() as explanation:
        assert (graph if row == "wedges" else graph.constrain()).cycle_frequencies(4).total == 0
    assert ("frequencies", row, "does not pay") in explanation.notes
