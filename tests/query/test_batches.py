"""Batches of pairs, against a plain search for each pair."""

import collections
import itertools
import math
import random

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import pefp
from tests.support import complete


def by_hops_from(lists, source, max_hops):
    """For each target, the simple paths by hops."""
    counts = collections.defaultdict(lambda: [0] * (max_hops + 1))

    def walk(path):
        counts[path[-1]][len(path) - 1] += 1
        for v in lists[path[-1]] if len(path) <= max_hops else ():
            if v not in path:
                walk([*path, v])

    walk([source])
    return counts


def expected_by_hops(edges, pairs, max_hops, min_hops=0, hidden=()):
    lists = collections.defaultdict(set)
    for u, v in edges:
        if u not in hidden and v not in hidden:
            lists[u].add(v)
    found = {s: by_hops_from(lists, s, max_hops) for s in {s for s, _ in pairs}}
    return [
        [0 if hops < min_hops or s in hidden else n for hops, n in enumerate(found[s][t])]
        for s, t in pairs
    ]


def skewed_edges(rng, size, count):
    """With hubs, loops, parallel edges, and many edges that go both ways."""
    power = rng.choice([1, 2, 4])
    edges = [tuple(int(size * rng.random() ** power) for _ in "uv") for _ in range(count)]
    return edges + [(v, u) for u, v in edges if rng.random() < 0.3]


def some_pairs(rng, size, edges):
    everyone, few = range(size), rng.sample(range(size), 2)
    return rng.choice(
        [
            [(rng.randrange(size), rng.randrange(size)) for _ in range(rng.choice([1, 9, 200]))],
            rng.choices(edges, k=rng.choice([1, 40])),
            list(itertools.product(few, everyone)) * 2,
            list(itertools.product(everyone, few)),
            list(itertools.product(everyone, everyone)),
        ]
    )


@pytest.mark.parametrize("seed", range(240))
def test_short_counts_match_a_plain_search(seed):
    rng = random.Random(seed)
    size = rng.choice([4, 8, 20, 50])
    edges = skewed_edges(rng, size, size * rng.choice([1, 2, 4]))
    graph = pefp.Graph.from_edges(edges, nodes=range(size), directed=seed % 5 != 0)
    edges += [] if seed % 5 else [(v, u) for u, v in edges]
    hidden = set(rng.sample(range(size), size // 4)) if seed % 3 == 0 else ()
    graph = graph.filter(exclude_nodes=list(hidden)) if hidden else graph
    pairs, most = some_pairs(rng, size, edges), rng.choice([0, 1, 2, 3, 3, 4, 4, 4, 4])
    options = {"min_hops": rng.choice([0, 0, 0, 1, 2, 4, 7]), "threads": rng.choice([1, 3])}
    expected = expected_by_hops(edges, pairs, most, options["min_hops"], hidden)
    assert graph.count_many(pairs, most, by_length=True, **options) == expected
    assert graph.count_many(np.array(pairs), most, **options) == list(map(sum, expected))


@pytest.mark.parametrize("seed", range(24))
def test_longer_counts_with_a_common_end_match_a_plain_search(seed):
    rng = random.Random(seed)
    size, most, least = 120, 5 + seed % 3, rng.choice([0, 0, 3])
    edges = [(rng.randrange(size), rng.randrange(size)) for _ in range(4 * size)]
    edges = [tuple(sorted(edge)) for edge in edges] if seed % 6 == 5 else edges
    hidden = set(rng.sample(range(size), 10)) if seed % 4 == 0 else ()
    pairs = [(s, t) for s in range(3) for t in rng.choices(range(size), k=200)]
    rng.shuffle(pairs)
    expected = expected_by_hops(edges, pairs, most, least, hidden)
    graph = pefp.Graph.from_edges(edges, nodes=range(size)).filter(exclude_nodes=list(hidden))
    if seed % 2:
        graph, pairs = graph.filter(direction="in"), [pair[::-1] for pair in pairs]
    options = {"min_hops": least, "threads": rng.choice([1, 3])}
    assert graph.count_many(pairs, most, by_length=True, **options) == expected
    assert graph.count_many(pairs, most, **options) == list(map(sum, expected))


@pytest.mark.parametrize("seed", range(30))
def test_five_hops_among_many_short_cycles(seed):
    rng = random.Random(seed)
    size = 64
    edges = skewed_edges(rng, size, 100) + [(v // 2, v) for v in range(size)]
    edges += [(v, u) for u, v in edges if seed % 5 == 0]
    hidden = set(rng.sample(range(3, size), 5)) if seed % 3 == 0 else ()
    pairs, least = list(itertools.product(range(3), range(size))), rng.choice([0, 0, 5])
    expected = expected_by_hops(edges, pairs, 5, least, hidden)
    graph = pefp.Graph.from_edges(edges, nodes=range(size)).filter(exclude_nodes=list(hidden))
    if seed % 2:
        graph, pairs = graph.filter(direction="in"), [pair[::-1] for pair in pairs]
    assert graph.count_many(pairs, 5, by_length=True, min_hops=least) == expected


@pytest.mark.parametrize("seed", range(12))
def test_pairs_at_a_node_whose_list_is_searched_and_not_read(seed):
    rng = random.Random(seed)
    edges = [(rng.randrange(16), rng.randrange(16)) for _ in range(50)]
    edges += [(v, u) for u, v in edges[:15]] + [(0, v) for v in range(8, 9000)]
    hidden = rng.sample(range(1, 16), seed % 3)
    graph = pefp.Graph.from_edges(edges, nodes=range(16)).filter(exclude_nodes=hidden)
    pairs = [(0, v) for v in range(16)] + [(v, 9) for v in range(1, 16)]
    expected = expected_by_hops(edges, pairs, 4, hidden=hidden)
    assert [graph.count_many([pair], 4, by_length=True)[0] for pair in pairs] == expected


def test_threads_share_a_large_batch():
    rng = np.random.default_rng(1)
    edges, pairs = rng.integers(300, size=(1500, 2)), rng.integers(300, size=(30_000, 2))
    counts = pefp.Graph.from_edges(edges).count_many(pairs, 4, by_length=True, threads=4)
    assert counts == expected_by_hops(edges.tolist(), pairs.tolist(), 4)


def test_more_pairs_than_are_grouped_at_once():
    graph = pefp.Graph.from_edges(np.array([(0, 1), (1, 2), (0, 2), (2, 3)]))
    table = np.array([[1, 1, 2, 2], [0, 1, 1, 1], [0, 0, 1, 1], [0, 0, 0, 1]])
    pairs = np.random.default_rng(1).integers(4, size=(2**20 + 999, 2))
    for max_hops in (3, 5):
        assert (graph.count_many(pairs, max_hops, as_array=True) == table[tuple(pairs.T)]).all()


FORMS = {
    "tuples": lambda pairs: pairs,
    "iterators": lambda pairs: map(iter, pairs),
    "array": np.array,
    "columns first": lambda pairs: np.array(pairs, order="F"),
    "big-endian": lambda pairs: np.array(pairs).astype(np.array(pairs).dtype.newbyteorder(">")),
    "objects": lambda pairs: np.array(pairs, object),
    "pandas": lambda pairs: pd.DataFrame(pairs, columns=["a", "b"]),
    "arrow": lambda pairs: pa.Table.from_pylist([{"target": t, "source": s} for s, t in pairs]),
}
LABELS = {
    "range": lambda v: v + 3,
    "few gaps": lambda v: v + v // 3,
    "spread": lambda v: (v - 4) * (2**60 + 1),
    "text": "n{}".format,
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", LABELS)
def test_every_form_of_pairs_and_of_labels(form, kind):
    name, rng = LABELS[kind], random.Random(1)
    edges = [(name(u), name(v)) for u, v in skewed_edges(rng, 9, 30) + [(v, v) for v in range(9)]]
    pairs = list(itertools.product(map(name, range(9)), repeat=2))
    expected = list(map(sum, expected_by_hops(edges, pairs, 3)))
    for graph in map(pefp.Graph.from_edges, (edges, np.array(edges))):
        assert graph.count_many(FORMS[form](pairs), 3) == expected
        assert list(map(len, graph.paths_many(FORMS[form](pairs), 3))) == expected
        odd = [pairs[1], (name(0), name(9)), (name(-1), name(0))]
        assert graph.count_many(FORMS[form](odd), 3, missing=-1) == [expected[1], -1, -1]
        with pytest.raises(pefp.NodeNotFound, match=str(name(9))):
            graph.count_many(FORMS[form](odd), 3)


@pytest.mark.parametrize("seed", range(20))
def test_integers_between_and_beyond_the_labels_are_unknown(seed):
    rng = random.Random(seed)
    labels = rng.sample(range(-20, 20), rng.choice([2, 5, 37]))
    labels += rng.sample([-(2**63), 2**63 - 1], seed % 3)
    graph = pefp.Graph.from_edges(np.array([labels, labels]).T)
    asked = [-(2**63), *range(-22, 22), 2**63 - 1]
    counts = graph.count_many(np.array([asked, asked]).T, 1, missing=0)
    assert counts == [int(v in labels) for v in asked]
    assert [graph.nodes.index(v) for v in sorted(labels)] == list(range(len(labels)))


def test_unsigned_labels_do_not_wrap_round():
    graph = pefp.Graph.from_edges(np.array([(0, -1), (0, 1)]))
    pairs = np.array([(0, 2**64 - 1), (0, 1)], np.uint64)
    assert graph.count_many(pairs, 1, missing="?") == ["?", 1]


def test_a_masked_label_is_unknown():
    pairs = np.ma.masked_equal([(0, 1), (0, 2)], 2)
    assert complete(3).count_many(pairs, 2, missing=0) == [2, 0]


@pytest.mark.parametrize("options", [{}, {"method": "pefp"}, {"method": "bcdfs"}], ids=str)
@pytest.mark.parametrize("max_hops", [2, 20, None])
def test_an_array_holds_what_the_list_does(options, max_hops):
    graph = pefp.Graph.from_edges([(v, v + 1) for v in range(18)] + [(0, 2)])
    pairs = [(0, 2), ([0, 1], 2), (0, 99), (3, 3), (0, 18), (1, pefp.ANY), (2, 0)]
    lengths = 19 if max_hops is None else max_hops + 1
    known = [pair for pair in pairs if pair[1] != 99]
    rows = [graph.count_paths(*pair, max_hops, by_length=True) for pair in known]
    assert graph.count_many(known, max_hops, by_length=True, **options) == rows
    rows = [row + [0] * (lengths - len(row)) for row in rows]
    totals = list(map(sum, rows))
    options = options | {"missing": -1, "as_array": True}
    array = graph.count_many(pairs, max_hops, by_length=True, **options)
    assert (array.dtype, array.tolist()) == (np.int64, [*rows[:2], [-1] * lengths, *rows[2:]])
    assert graph.count_many(pairs, max_hops, **options).tolist() == [*totals[:2], -1, *totals[2:]]


def test_an_array_without_a_bound_ends_at_the_longest_path():
    count = complete(4).count_many
    assert count([(0, 1)], None, by_length=True, as_array=True).tolist() == [[0, 1, 2, 2]]
    assert count([], None, by_length=True, as_array=True).shape == (0, 1)
    assert count(np.empty((0, 2), int), 3, by_length=True, as_array=True).shape == (0, 4)


def test_counts_past_63_bits_are_exact_in_a_list_and_raise_in_an_array():
    edges = list(itertools.combinations(range(70), 2))
    graph, pairs = pefp.Graph.from_edges(edges), [(0, 63), (0, 64), (0, 69)]
    assert graph.count_many(pairs, None) == [2**62, 2**63, 2**68]
    assert graph.count_many(pairs[:1], None, as_array=True).tolist() == [2**62]
    with pytest.raises(OverflowError, match=r"pair 1 has 2\^63 paths"):
        graph.count_many(pairs, None, as_array=True)
    with pytest.raises(OverflowError, match=r"pair 2 has 2\^63 paths"):
        graph.count_many(pairs, None, by_length=True, as_array=True)


def test_a_group_whose_counts_overflow_a_matrix_is_still_exact():
    graph = pefp.Graph.from_edges(itertools.combinations(range(170), 2))
    expected = [sum(math.comb(t - 1, inner) for inner in range(15)) for t in range(1, 170)]
    assert max(expected) > 2**63
    assert graph.count_many([(0, t) for t in range(1, 170)], 15) == expected


@pytest.mark.parametrize(("missing", "error"), [(math.nan, TypeError), (2**63, ValueError)])
def test_what_stands_for_an_unknown_pair_must_fit_an_array(missing, error):
    with pytest.raises(error, match="with as_array, missing must be"):
        complete(3).count_many([(0, 1)], 2, missing=missing, as_array=True)


def test_a_timeout_stops_shared_work_and_spoils_no_later_batch():
    graph, pairs = complete(300), np.array(list(itertools.permutations(range(300), 2)))
    with pytest.raises(TimeoutError):
        graph.count_many(pairs, 4, timeout=0.02)
    with pytest.raises(TimeoutError):
        graph.count_many(itertools.repeat((0, 1)), 4, timeout=0.02)
    assert set(graph.count_many(pairs[:400], 4)) == {sum(math.perm(298, i) for i in range(4))}
