import math

import networkx as nx
import pytest

import pefp
from tests.support import METHODS, canonical, cases, complete


def test_cycles_agree_with_networkx():
    for case in cases(700, 7):
        oracle, graph = case.oracle(), case.graph()
        if case.rng.random() < 0.3:
            hidden = case.rng.randrange(case.size)
            graph = graph.filter(exclude_nodes=hidden)
            oracle.remove_node(hidden)
        options = {
            "through": case.rng.choice([None, case.source]),
            "min_hops": case.rng.choice([1, 1, 2, 4]),
        }
        expected = canonical(
            (
                cycle
                for cycle in nx.simple_cycles(oracle, case.max_hops)
                if len(cycle) >= options["min_hops"] and options["through"] in (None, *cycle)
            ),
            case.directed,
        )
        for method in METHODS:
            found = graph.cycles(case.max_hops, method=method, **options)
            assert canonical(found, case.directed) == expected, (method, options, case)
        assert options["through"] is None or all(cycle[0] == case.source for cycle in found)
        by_length = list(graph.iter_cycles(case.max_hops, order="shortest", **options))
        assert list(map(len, by_length)) == sorted(map(len, expected))
        assert graph.count_cycles(case.max_hops, **options) == len(expected)
        assert graph.count_cycles(case.max_hops, backend="sim", **options) == len(expected)


@pytest.mark.parametrize("direction", ["out", "both"])
def test_cycles_with_threads_match_the_closed_form(direction):
    graph = complete(14).filter(direction=direction)
    expected = [0, 0] + [math.perm(14, hops) // hops for hops in range(2, 7)]
    if direction == "both":
        expected = [0, 0, 0] + [count // 2 for count in expected[3:]]
    assert graph.count_cycles(6, by_length=True, threads=3) == expected
    found = graph.cycles(6, threads=3)
    assert len(set(map(tuple, canonical(found, direction == "out")))) == len(found) == sum(expected)
    assert sum(map(len, graph.iter_cycle_batches(6, threads=3))) == sum(expected)


def test_long_cycles_with_threads():
    graph = pefp.Graph.from_networkx(nx.grid_2d_graph(5, 6))
    # Cycles on a 5 by 6 grid of points: OEIS A231829.
    assert len(graph.cycles(None, threads=3)) == graph.count_cycles(None) == 80626
