"""Each rule, alone and combined, with each question, against brute force."""

import itertools
import pickle
from collections import Counter

import numpy as np
import pytest

import pefp
from pefp.backend.capabilities import CAPABILITIES, Feature
from pefp.base.arrays import add_up
from pefp.cluster import parts, tasks
from pefp.query.questions import path_question
from pefp.query.run import run_of
from tests.rules.oracle import RULES, World
from tests.support import complete

pytestmark = pytest.mark.filterwarnings("ignore:.*never holds")

COMBINATIONS = [rules for size in range(3) for rules in itertools.combinations(RULES, size)]
COMBINATIONS += [RULES[:5], ("time", "weight", "through", "chordless")]
RUNS = [(backend, method) for backend, methods in CAPABILITIES.items() for method in methods]


def by_length(keys):
    return Counter(len(nodes) - 1 for nodes, _ in keys)


def nonzero(counts):
    return {hops: count for hops, count in enumerate(counts) if count}


def check_listing(world, ends, expected, run):
    view, question = world.view, (*ends, world.max_hops)
    run = run | {"min_hops": world.min_hops}
    paths = view.paths(*question, **run)
    assert (world.keys_of(paths), paths.truncated) == (expected, False)
    assert world.keys_of(pickle.loads(pickle.dumps(paths))) == expected
    batches = view.iter_batches(*question, **run)
    assert sorted(key for batch in batches for key in world.keys_of(batch)) == expected
    assert sorted(map(tuple, view.iter_paths(*question, **run))) == [key[0] for key in expected]
    for each in view.paths_many([ends, ends], world.max_hops, **run):
        assert world.keys_of(each) == expected
    ordered = view.paths(*question, order="shortest", **run)
    assert world.keys_of(ordered) == expected
    assert list(map(len, ordered)) == sorted(map(len, ordered))
    cut = view.paths(*question, limit=2, **run)
    assert (len(set(world.keys_of(cut)) & set(expected)), cut.truncated) == (
        min(len(expected), 2),
        len(expected) > 2,
    )
    assert nonzero(view.count_paths(*question, by_length=True, **run)) == by_length(expected)
    assert view.count_many([ends] * 3, world.max_hops, **run) == [len(expected)] * 3


def check_parts(world, ends, expected):
    """What Dask's workers do, from a pickled view."""
    view = pickle.loads(pickle.dumps(world.view._topology))
    question = path_question(view, *ends, world.min_hops, world.max_hops)
    pieces, run = parts.split(view, 0, question, 3), run_of()
    origin = world.view.paths([], [], 0)._origin
    contents = (tasks.collect(view, piece, run) for piece in pieces)
    found = (pefp._native.host.make_path_set(rows, origin, *rest) for rows, *rest in contents)
    assert sorted(key for paths in found for key in world.keys_of(paths)) == expected
    counts = (tasks.count(view, piece, run) for piece in pieces)
    assert nonzero(add_up(counts)) == by_length(expected)


def check_summaries(world, ends, walks, threads):
    view, question, expected = world.view, (*ends, world.max_hops), world.keys(walks)
    run = {"min_hops": world.min_hops, "threads": threads}
    usage = view.path_frequencies(*question, **run)
    assert usage.total == len(expected)
    assert usage.nodes == Counter(v for nodes, _ in expected for v in nodes)
    assert usage.edges == Counter(hop for nodes, _ in expected for hop in itertools.pairwise(nodes))
    by_id = Counter(i for walk in walks for i in walk.edges)
    if not world.merges:
        assert usage.by_edge_id.tolist() == [by_id[i] for i in range(len(world.edges))]
    subgraph = view.path_subgraph(*question, **run)
    assert set(subgraph.nodes) == set(usage.nodes)
    assert subgraph.edge_data["at"].tolist() == [world.data["at"][i] for i in sorted(by_id)]
    assert [set(edge) for edge in subgraph.edges()] == [set(world.edges[i]) for i in sorted(by_id)]
    drawn = view.sample_paths(*question, 25 * len(expected) + 1, seed=1, **run)
    assert sorted(set(world.keys_of(drawn))) == expected
    estimate = view.estimate_count(*question, rel_error=0.05, seed=1, **run)
    assert estimate.value == pytest.approx(len(expected), rel=0.2)


def check_cycles(world, run):
    holding = world.random_holding()
    readings = world.cycles(**holding)
    expected = sorted(set(readings.values()))
    run = run | holding | {"min_hops": world.min_hops}
    keys = world.keys_of(world.view.cycles(world.max_hops, **run))
    assert set(keys) <= readings.keys()
    assert sorted(map(readings.get, keys)) == expected
    counts = world.view.count_cycles(world.max_hops, by_length=True, **run)
    assert nonzero(counts) == Counter(map(len, expected))
    ordered = world.view.iter_cycles(world.max_hops, order="shortest", **run)
    assert list(map(len, ordered)) == sorted(map(len, expected))
    return len(expected)


def check_world(world, backend, method):
    """Returns how many paths and cycles there were."""
    features, threads = CAPABILITIES[backend][method], world.rng.choice([1, 3])
    run = {"backend": backend, "method": method, "threads": threads}
    ends = world.random_ends()
    walks = world.walks(*ends)
    try:
        check_listing(world, ends, world.keys(walks), run)
        check_parts(world, ends, world.keys(walks))
        if Feature.SUMMARIES in features:
            check_summaries(world, ends, walks, threads)
        return len(walks), check_cycles(world, run) if Feature.CYCLES in features else 0
    except AssertionError as error:
        raise AssertionError(f"{ends} in {world}") from error


@pytest.mark.parametrize("parallel", ["each", "merge"])
@pytest.mark.parametrize("rules", COMBINATIONS, ids="+".join)
@pytest.mark.parametrize(
    ("backend", "method"), [run for run in RUNS if Feature.RULES in CAPABILITIES[run[0]][run[1]]]
)
@pytest.mark.parametrize("worlds", [150, pytest.param(3000, marks=pytest.mark.slow)])
def test_every_question_obeys(worlds, backend, method, rules, parallel):
    worlds *= 1 if len(rules) < 3 else 4  # Many rules seldom leave a path.
    sizes = [check_world(World(seed, rules, parallel), backend, method) for seed in range(worlds)]
    with_paths, with_cycles = (sum(map(bool, each)) for each in zip(*sizes, strict=True))
    assert min(with_paths, with_cycles) >= worlds / (15 if len(rules) < 3 else 100)


NEEDING = {
    Feature.SETS: [
        lambda graph, **run: len(graph.paths([0, 1], 2, 2, **run)) == 6,
        lambda graph, **run: graph.count_paths(0, pefp.ANY, 2, **run) == 10,
    ],
    Feature.CYCLES: [
        lambda graph, **run: len(graph.cycles(2, **run)) == 6,
        lambda graph, **run: graph.count_cycles(2, **run) == 6,
    ],
    Feature.RULES: [
        lambda graph, **run: len(graph.edge_paths(0, 1, 2, **run)) == 3,
        lambda graph, **run: len(rising(graph).paths(1, 0, 2, **run)) == 3,
        lambda graph, **run: rising(graph, parallel="merge").count_paths(3, 0, 2, **run) == 1,
        lambda graph, **run: rising(graph).count_many([(3, 0)], 2, **run) == [1],
    ],
}


def rising(graph, **more):
    return graph.constrain(time=range(12), **more)


@pytest.mark.parametrize("feature", NEEDING, ids=lambda feature: feature.name)
@pytest.mark.parametrize(("backend", "method"), RUNS)
def test_a_run_answers_or_refuses_as_the_table_says(backend, method, feature, card):
    run = {"backend": card() if backend == "fpga" else backend, "method": method}
    for is_right in NEEDING[feature]:
        if feature in CAPABILITIES[backend][method]:
            assert is_right(complete(4), **run)
        else:
            with pytest.raises(pefp.UnsupportedQuery):
                is_right(complete(4), **run)


@pytest.mark.parametrize("seed", range(24))
def test_long_lists_of_times_agree_with_a_plain_search(seed):
    """The oracle's graphs are too small to test how long lists are searched and sorted."""
    rng = np.random.default_rng(seed)
    edges = rng.integers(0, 6, (900, 2)).tolist()
    tick = [1, 0.25, 2**52][seed % 3]
    starts = (rng.random(900) ** [1, 4][seed % 2] * 900 - 450).astype(int) * tick
    ends = starts + rng.integers(0, 30, 900) * tick
    least, most, window = 2 * tick, int(rng.integers(4, 12)) * tick, 60 * tick
    leaving = {u: [i for i, edge in enumerate(edges) if edge[0] == u] for u in range(6)}

    def onward(nodes, ids):
        if nodes[-1] == 1 or len(ids) == 3:
            yield from [ids] * (nodes[-1] == 1)
            return
        for i in leaving[nodes[-1]]:
            waits = not ids or least <= starts[i] - ends[ids[-1]] <= most
            if waits and edges[i][1] not in nodes and ends[i] - starts[[*ids, i][0]] <= window:
                yield from onward([*nodes, edges[i][1]], [*ids, i])

    expected = sorted(onward([0], []))
    graph = pefp.Graph.from_edges(edges)
    view = graph.constrain(time=starts, arrival=ends, gap=(least, most), window=window)
    assert sorted(view.paths(0, 1, 3).edges) == expected
    assert view.count_paths(0, 1, 3) == len(expected) > 25
