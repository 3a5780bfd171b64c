"""Preparation under rules: cut short by a limit, and shared among threads."""

import functools
import itertools

import numpy as np
import pytest

import pefp
from pefp.backend.views import explained
from tests.rules.oracle import RULES, in_worlds

pytestmark = pytest.mark.filterwarnings("ignore:.*never holds")

BEAM = "beam search"
VIEWS = {
    "time": {"time": "at"},
    "window": {"time": "at", "window": 400},
    "gap": {"time": "at", "gap": (0, 100)},
    "pattern": {"edge_type": "kind", "pattern": "a+/(b|^b)*/c*"},
    "budget": {"weight": "cost", "max_weight": 2.0},
    "merged": {"time": "at", "parallel": "merge"},
}


def check_limits(world):
    """Returns how many answers came from a beam."""
    ends, holding = world.random_ends(), world.random_holding()
    paths = {key: key for key in world.keys(world.walks(*ends))}
    questions = [
        (functools.partial(world.view.paths, *ends), paths),
        (functools.partial(world.view.cycles, **holding), world.cycles(**holding)),
    ]
    beams = 0
    for ask, by_key in questions:
        count = len(set(by_key.values()))
        for limit in {0, 1, 3, max(count - 1, 0), count}:
            with explained(BEAM) as explanation:
                found = ask(world.max_hops, min_hops=world.min_hops, limit=limit)
            keys = world.keys_of(found)
            assert set(keys) <= by_key.keys()
            assert len(set(map(by_key.get, keys))) == len(keys) == min(limit, count)
            assert found.truncated == (count > limit)
            beams += ("list", BEAM, "answered") in explanation.notes
    return beams


@pytest.mark.parametrize("parallel", ["each", "merge"])
@pytest.mark.parametrize("rule", RULES)
def test_a_beam_gives_true_paths_and_knows_if_there_are_more(rule, parallel):
    assert sum(in_worlds(check_limits, 15, (rule,), parallel, size=5)) > 0


def random_graph(nodes, edges):
    rng = np.random.default_rng(0)
    columns = {
        "at": rng.integers(0, 1000, edges),
        "kind": np.array(list("abc"))[rng.integers(0, 3, edges)],
        "cost": rng.random(edges),
    }
    ends = (nodes * rng.random((edges, 2)) ** 2).astype(int)
    return pefp.Graph.from_edges(ends, nodes=range(nodes), edge_data=columns)


@pytest.fixture(scope="module")
def graph():
    return random_graph(3000, 60_000)


@pytest.mark.parametrize("rules", VIEWS.values(), ids=VIEWS)
@pytest.mark.parametrize("ends", [(40, 50), (40, pefp.ANY), (pefp.ANY, pefp.ANY)])
@pytest.mark.parametrize("max_hops", [8, None])
def test_a_limit_prepares_a_small_part_of_the_graph(graph, rules, ends, max_hops):
    view = graph.constrain(**rules)
    alone, shared = (view.paths(*ends, max_hops, min_hops=1, limit=5, threads=n) for n in (1, 3))
    assert (len(alone), alone.truncated, alone.stats.plan) == (5, True, BEAM)
    assert alone.stats.kept_edges < graph.num_edges / 2
    assert list(alone) == list(shared)


@pytest.mark.parametrize("rules", VIEWS.values(), ids=VIEWS)
def test_trials_that_fail_leave_the_search_as_it_was(graph, rules):
    ask = functools.partial(graph.constrain(**rules).paths, range(40, 44), 500, 4, threads=1)
    every = ask()
    with explained(BEAM):
        found = ask(limit=len(every))
    assert (list(found), found.truncated) == (list(every), False)


def test_a_limit_needs_few_of_a_pattern_s_states_though_no_path_is_short():
    edges = list(itertools.permutations(range(100), 2))
    kinds = np.random.default_rng(0).choice(["a", "b"], len(edges))
    view = pefp.Graph.from_edges(edges).constrain(edge_type=kinds, pattern=".*/a/.{8}")
    found = view.paths(0, 1, 12, limit=3)
    assert [kinds[ids[-9]] for ids in found.edges] == ["a"] * 3
    assert found.stats.kept_edges < 10 * len(edges)


@pytest.mark.parametrize("rules", [*VIEWS.values(), {"parallel": "each"}], ids=[*VIEWS, "no rule"])
def test_threads_prepare_the_same_graph(rules):
    """A seed picks a sample by the order of the arcs. Each graph builds an index of its own."""

    def answers(threads):
        view = random_graph(1500, 25_000).constrain(**rules)
        drawn = view.sample_paths(range(20, 40), 0, 4, 20, seed=1, threads=threads)
        count = view.count_paths(range(20, 40), 0, 4, threads=threads)
        return list(drawn), drawn.stats.kept_edges, count

    assert answers(1) == answers(5)
