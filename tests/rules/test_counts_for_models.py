"""Counts for every node, edge and type, under mixes of rules and under none, by brute force."""

import itertools
import math
import pickle
from collections import Counter, defaultdict
from fractions import Fraction

import numpy as np
import pytest

import pefp
from pefp.backend.views import explained
from pefp.query import listing, shared_ends
from tests.rules.oracle import RULES, in_worlds, least_by
from tests.rules.test_sums import PALETTES

pytestmark = pytest.mark.filterwarnings("ignore:.*never holds")

MIXES = [(), *((rule,) for rule in RULES), ("time", "pattern"), ("ratio", "weight", "through")]
VIEWS = [((), None), *itertools.product(MIXES, ["each", "merge"])]


def run_in(world):
    return {"min_hops": world.min_hops, "threads": world.rng.choice([1, 3])}


def table_of(world, size, passes):
    """From distinct triples of a path or cycle, its hops, and a row that it counts in."""
    longest = max((hops for _, hops, _ in passes), default=0)
    table = np.zeros((size, 1 + (longest if world.max_hops is None else world.max_hops)), np.int64)
    for _, hops, row in passes:
        table[row, hops] += 1
    return table


def assert_same(found, expected):
    assert (found.dtype, found.shape) == (np.int64, expected.shape)
    assert found.tolist() == expected.tolist()


def check_arrays(world, ask, readings):
    """Each reading is a walk, and the path or cycle that it is one way to take."""
    nodes = {(key, len(walk.edges), v) for walk, key in readings for v in walk.nodes}
    edges = {(key, len(walk.edges), i) for walk, key in readings for i in walk.edges}
    by_node, by_edge = table_of(world, world.size, nodes), table_of(world, len(world.edges), edges)
    in_all, by_length = ask(by_length=False), ask(by_length=True)
    if world.rng.random() < 0.3:
        in_all, by_length = pickle.loads(pickle.dumps((in_all, by_length)))
    assert in_all.total == by_length.total == len({key for _, key in readings})
    assert_same(by_length.by_node_index, by_node)
    assert_same(by_length.by_edge_id, by_edge)
    assert_same(in_all.by_node_index, by_node.sum(axis=1))
    assert_same(in_all.by_edge_id, by_edge.sum(axis=1))
    assert in_all.nodes == by_length.nodes == Counter(v for _, _, v in nodes)
    assert in_all.edges == by_length.edges
    return len(edges)


def path_frequencies(world):
    ends, run = world.random_ends(), run_in(world)
    return check_arrays(
        world,
        lambda **how: world.view.path_frequencies(*ends, world.max_hops, **run, **how),
        [(walk, world.key_of(walk)) for walk in world.walks(*ends)],
    )


def cycle_frequencies(world):
    holding, run = world.random_holding(), run_in(world)
    closed = world.closed_walks(holding.get("starting_at"))
    return check_arrays(
        world,
        lambda **how: world.view.cycle_frequencies(world.max_hops, **holding, **run, **how),
        [(walk, cycle) for walk, cycle in closed if holding.get("through") in (None, *walk.nodes)],
    )


def path_features(world):
    world.min_hops = 1
    walks = world.walks(pefp.ANY, pefp.ANY)
    last = 0 if world.goes_back and "time" in world.rules else -1  # The latest, in any case.
    if (last == 0 and world.regexes) or {"time", "chordless"} <= world.rules.keys():
        with pytest.raises(pefp.UnsupportedQuery, match="would use later edges"):
            world.view.path_features(world.max_hops)
        return 0
    endings = {(world.key_of(walk), len(walk.edges), walk.edges[last]) for walk in walks}
    expected = table_of(world, len(world.edges), endings)
    for only in (None, ""):
        with explained(only):
            found = world.view.path_features(world.max_hops, threads=world.rng.choice([1, 3]))
        assert_same(found, expected)
    return len(walks)


def near(terms):
    return pytest.approx(float(sum(terms)), rel=0, abs=1e-10 * float(sum(map(abs, terms))))


def metapaths(world):
    rng, run = world.rng, run_in(world)
    pairs = [(rng.randrange(world.size), rng.randrange(world.size)) for _ in range(6)]
    weights = rng.choices(rng.choice(PALETTES), k=len(world.edges))
    walks = world.walks([source for source, _ in pairs], pefp.ANY)
    products = []
    for (row, pair), walk in itertools.product(enumerate(pairs), walks):
        if (walk.nodes[0], walk.nodes[-1]) == pair:
            hops = zip(walk.edges, walk.against, strict=True)
            steps = ["^" * (back and world.is_directed) + world.data["kind"][i] for i, back in hops]
            product = math.prod(Fraction(weights[i]) for i in walk.edges)
            path = walk if world.is_bare else world.key_of(walk)  # Types tell parallel edges apart.
            products.append(((row, "/".join(steps) or ".{0}", path), product))
    terms = defaultdict(list)
    for (row, name, _), product in least_by(products).items():
        terms[row, name].append(product)
    occurring = {name for _, name in terms}
    order = sorted(occurring, key=lambda name: (sum(map(str.isalpha, name)), name))

    def cells(value, names):
        return [[value(terms.get((row, name), [])) for name in names] for row in range(len(pairs))]

    run |= {"edge_type": "kind"}
    with explained(rng.choice([None, "", "typed middles"])):
        counts, names = world.view.count_metapaths(pairs, world.max_hops, **run)
        sums, summed = world.view.count_metapaths(pairs, world.max_hops, edge_weight=weights, **run)
    assert (counts.dtype, sums.dtype, names) == (np.int64, np.float64, order)
    assert (counts.toarray().tolist(), counts.nnz) == (cells(len, order), len(terms))
    # A metapath whose sums are all 0 need not have a column.
    assert summed == [name for name in order if name in summed or not cancels(terms, name)]
    assert sums.toarray().tolist() == cells(near, summed)
    return len(terms)


def cancels(terms, name):
    return all(near(each) == 0 for (_, other), each in terms.items() if other == name)


def sparse_matrices(world):
    rng, view, run = world.rng, world.view, run_in(world)

    def axis():
        nodes = rng.choices(range(world.size), k=rng.randint(0, world.size + 1))
        return rng.choice([(nodes, nodes), (pefp.ANY, range(world.size))])

    def column(size):  # Doubles hold these products and sums exactly.
        palette = rng.choice([[0, 1, 2, -3], [1, -1], [0.125, 0.25, 0.5], [0.125, -0.25]])
        return rng.choice([None, *[rng.choices(palette, k=size)] * 2])

    (sources, rows), (targets, columns) = axis(), axis()
    walks = world.walks(list(rows), list(columns))

    def check(call, of_edge, of_node, **weights):
        def product(walk):
            factors = [of_edge[i] for i in walk.edges if of_edge]
            return math.prod(factors + [of_node[v] for v in walk.nodes if of_node])

        each = world.is_bare and of_edge is not None  # Weights tell parallel edges apart.
        products = (((w.nodes, w.edges) if each else world.key_of(w), product(w)) for w in walks)
        dense = np.zeros((world.size, world.size))
        for (nodes, _), term in least_by(products).items():
            dense[nodes[0], nodes[-1]] += term
        dense = dense[np.ix_(rows, columns)]
        for least in (None, rng.choice([-1, 0, 0.25, 2, *dense.ravel().tolist()])):
            with explained(rng.choice([None, "", "outward"])):
                found = call(
                    sources, targets, world.max_hops, sparse=True, min_value=least, **weights, **run
                )
            kept = dense if least is None else np.where(dense >= least, dense, 0)
            assert (found.shape, found.nnz) == (kept.shape, np.count_nonzero(kept))
            assert found.toarray().tolist() == kept.tolist()
            assert (found.format, found.has_canonical_format) == ("csr", True)
        return found.dtype

    of_edge, of_node = column(len(world.edges)), column(world.size)
    weights = {"edge_weight": of_edge, "node_weight": of_node}
    assert check(view.count_matrix, None, None) == np.int64
    assert check(view.sum_matrix, of_edge, of_node, **weights) == np.float64
    return len(walks)


@pytest.mark.parametrize(
    "check", [path_frequencies, cycle_frequencies, path_features, metapaths, sparse_matrices]
)
@pytest.mark.parametrize("worlds", [8, pytest.param(300, marks=pytest.mark.slow)])
def test_each_array_has_what_brute_force_finds(worlds, check):
    sizes = []
    for rules, parallel in VIEWS:
        sizes += in_worlds(check, worlds * (1 if rules else 3), rules, parallel)
    assert sum(map(bool, sizes)) >= len(sizes) / 5


@pytest.mark.parametrize("paths_for_each_pair", [2000, 1])
def test_pairs_that_are_listed_together_each_get_their_own_paths(monkeypatch, paths_for_each_pair):
    monkeypatch.setattr(listing, "_STEPS_WORTH_SHARING", 0)
    monkeypatch.setattr(shared_ends, "_PATHS_FOR_EACH_PAIR", paths_for_each_pair)

    def check(world):
        pairs = [(u, v) for u in range(world.size) for v in range(world.size)]
        pairs = [*world.rng.choices(pairs, k=30), world.random_ends()]
        found = list(world.view.paths_many(pairs, world.max_hops, **run_in(world)))
        assert not any(paths.truncated for paths in found)
        assert [*map(world.keys_of, found)] == [world.keys(world.walks(*pair)) for pair in pairs]
        # Only those that come from one search have the very same stats.
        stats = [paths.stats.preprocess_seconds for paths in found if len(paths)]
        return len(set(stats)) < len(stats)

    ruled = [(rules, parallel) for rules, parallel in VIEWS if rules]
    assert sum(sum(in_worlds(check, 4, *view)) for view in ruled) >= 10


def batch_with_a_shared_end(world):
    """Returns whether some pairs were counted together, as one fiber."""
    rng, near, nodes = world.rng, world.rng.randrange(world.size), range(world.size)
    world.max_hops = max(world.max_hops, 2)
    from_near = rng.random() < 0.5
    pairs = [(near, v) if from_near else (v, near) for v in [*nodes, *rng.sample(nodes, 3)]]
    rng.shuffle(pairs)
    keys = world.keys(world.walks(*((near, pefp.ANY) if from_near else (pefp.ANY, near))))
    paths = Counter((path[0], path[-1], len(path) - 1) for path, _ in keys)
    expected = [[paths[(*pair, hops)] for hops in range(world.max_hops + 1)] for pair in pairs]
    with explained("shared ends"):
        assert world.view.count_many(pairs, world.max_hops, by_length=True, **run_in(world)) == (
            expected
        )
    with explained() as explanation:
        found = world.view.count_many(pairs, world.max_hops, **run_in(world))
    assert found == list(map(sum, expected))
    return any(note[::2] == ("matrix", "answered") for note in explanation.notes)


@pytest.mark.parametrize("worlds", [4, pytest.param(100, marks=pytest.mark.slow)])
def test_pairs_with_an_end_in_common_have_their_own_counts(worlds):
    shared = [in_worlds(batch_with_a_shared_end, worlds, *view, size=11) for view in VIEWS]
    assert sum(map(sum, shared)) >= worlds


@pytest.mark.parametrize("parallel", ["each", "merge"])
@pytest.mark.parametrize("rules", [{}, {"window": 12}, {"gap": (0, 6)}], ids=str)
@pytest.mark.parametrize("direction", ["out", "both"])
def test_features_do_not_change_when_later_edges_are_added(direction, rules, parallel):
    rng = np.random.default_rng(0)
    edges, times = rng.integers(0, 9, (90, 2)), rng.integers(0, 40, 90)

    def features(kept):
        graph = pefp.Graph.from_edges(edges[kept], nodes=range(9)).filter(direction=direction)
        return graph.constrain(time=times[kept], parallel=parallel, **rules).path_features(4)

    early = features(times < 25)
    assert early[:, 4].any()
    assert early.tolist() == features(times < 40)[times < 25].tolist()


@pytest.mark.parametrize("call", ["path_features", "cycle_features"])
def test_features_that_a_later_chord_would_change_are_refused(call):
    view = pefp.Graph.from_edges([(0, 1), (1, 2), (0, 2)]).constrain(time=[1, 2, 9], chordless=True)
    with pytest.raises(pefp.UnsupportedQuery, match="would use later edges"):
        getattr(view, call)(3)


def test_features_against_the_edges_use_no_later_edge_either():
    def first_row(edges):
        view = pefp.Graph.from_edges(edges).constrain(time=range(len(edges)))
        return view.filter(direction="in").path_features(2)[0].tolist()

    assert first_row([(0, 1), (1, 2)]) == first_row([(0, 1)])


@pytest.mark.parametrize(
    "types",
    [
        ["is a", "a/b", "^a", "a|b", "(", ".", "*", "!a", "a{2}", "a+", "a?", ".{0}"],
        ['"', 'say "a"', "\\", "a\\", '\\"', "'", "a,b", "<a>", "#", "a\nb", "\t"],
        ["a", "A", " a", "a ", "\N{LATIN SMALL LETTER SHARP S}", "ss", "e\u0301", "\u00e9", "猫"],
        ["rdf:type", "http://example.org/a#b", "a-b", "a.b", "a_b", "-1", "1", "01", "1.0"],
        [0, 1, -1, 2**40],
        [1.0, 1.5, -0.25, 1e-9, 1e30, math.inf],
        [True, False],
        np.array([1, "1", 2.0, (1, 2), b"a", "a"], object),
    ],
    ids=["operators", "quotes", "spellings", "words", "ints", "floats", "bools", "mixed"],
)
def test_a_metapath_s_name_is_a_pattern_that_counts_its_column(types):
    # Each type is on one edge out of node 0, and on one out of node 1, to a node of its own.
    edges = [(end, 2 + i) for i in range(len(types)) for end in (0, 1)]
    column = np.repeat(types, 2) if isinstance(types, np.ndarray) else sorted(types * 2, key=repr)
    graph = pefp.Graph.from_edges(edges, edge_data={"is": column})
    pairs = [(0, 0), (0, 1), *edges]
    both = graph.filter(direction="both")
    counts, names = both.count_metapaths(pairs, 2, edge_type="is", min_hops=0)
    assert counts.sum() == 1 + 3 * len(types)
    assert len(set(names)) == len(names) == 1 + 2 * len(set(map(str, types)))
    for name, cells in zip(names, counts.toarray().T.tolist(), strict=True):
        assert graph.constrain(edge_type="is", pattern=name).count_many(pairs, 2) == cells, name
