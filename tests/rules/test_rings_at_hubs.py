"""Rings through hubs, which the search crosses by links, and merged rings, which come once."""

import itertools
from collections import Counter

import numpy as np
import pytest

import pefp
from pefp.backend.views import explained
from tests.rules.oracle import in_worlds


def check_forced(world):
    """When the row is forced, three edges make a hub, and the links are built at once."""
    holding = world.random_holding()
    if world.both_ways:
        return 0
    asked = holding | {"min_hops": world.min_hops, "threads": world.rng.choice([1, 1, 3])}
    expected = world.cycles(**holding)
    with explained("rings"):
        cycles = world.view.cycles(world.max_hops, **asked)
        count = world.view.count_cycles(world.max_hops, **asked)
    found = [expected[key] for key in world.keys_of(cycles)]
    assert sorted(found) == sorted(set(expected.values()))
    assert count == len(found)
    return count


@pytest.mark.parametrize("parallel", ["each", "merge"])
@pytest.mark.parametrize("rules", [("time",), ("time", "ratio")], ids="+".join)
@pytest.mark.parametrize("worlds", [300, pytest.param(5000, marks=pytest.mark.slow)])
def test_small_hubs_agree_with_brute_force(worlds, rules, parallel):
    assert sum(in_worlds(check_forced, worlds, rules, parallel)) > worlds / 4


def payments(rng, size, accounts, hubs, share):
    """Each end of a payment is a hub with the chance `share`."""
    ends = rng.integers(hubs, accounts, (size, 2))
    ends = np.where(rng.random((size, 2)) < share, rng.integers(0, hubs, (size, 2)), ends)
    times = np.sort(rng.integers(0, 1000, size))
    return ends, times, rng.choice([8, 9, 10, 11, 12, 20], size)


def random_rules(rng):
    def pick(*choices):
        return choices[rng.integers(len(choices))]

    return {
        "window": pick(None, 150, 400),
        "gap": pick(None, None, (0, None), (5, 120), (0, 150)),
        "ratio": pick(None, None, (0.8, 1.0), (0.85, 1.15)),
        "parallel": pick("each", "merge"),
    }


def answers(view, max_hops, merges, **holding):
    cycles = view.cycles(max_hops, **holding)
    rows = cycles if merges else cycles.edges
    hops = (itertools.pairwise([*row, row[0]]) for row in rows)
    usage = view.cycle_frequencies(max_hops, **holding)
    return Counter(map(frozenset, hops)), usage.edges, usage.by_edge_id.tolist()


@pytest.mark.parametrize(
    "seeds", [range(100), pytest.param(range(100, 3000), marks=pytest.mark.slow)], ids=str
)
def test_chains_of_links_agree_with_the_general_search(seeds):
    for seed in seeds:
        rng = np.random.default_rng(seed)
        ends, times, amounts = payments(rng, 300, 120, rng.integers(2, 12), 0.25)
        rules = random_rules(rng)
        times = times // (step := rng.choice([1, 1, 40])) * step
        rules |= {"time": times, "amount": amounts}
        if seed % 4 == 0:
            rules["arrival"] = times + rng.integers(0, 30, len(times))
        graph = pefp.Graph.from_edges(ends, nodes=range(120))
        view = graph.filter(direction="in" if seed % 5 == 0 else "out").constrain(**rules)
        max_hops = None if rules["window"] == 150 else rng.integers(4, 7)
        for holding in ({}, {"through": seed % 13}):
            question = view, max_hops, rules["parallel"] == "merge"
            with explained(""):
                expected = answers(*question, **holding)
            with explained("rings"):
                assert answers(*question, **holding) == expected, seed


@pytest.mark.parametrize(
    "seeds", [range(16), pytest.param(range(16, 200), marks=pytest.mark.slow)], ids=str
)
def test_the_monitor_keeps_its_links_as_hubs_come_and_go(seeds):
    for seed in seeds:
        rng = np.random.default_rng(seed)
        ends, times, amounts = payments(rng, 5000, 1500, 4, 0.2)
        ends[2500:] = (ends[2500:] + 2) % 1500
        rules = random_rules(rng) | {"window": 200, "gap": [None, (2, 150)][seed % 2]}
        view = pefp.Graph.from_edges(ends).constrain(time=times, amount=amounts, **rules)
        with explained(""):
            expected = view.cycle_features(4 + seed % 2)
        monitor = pefp.CycleMonitor(4 + seed % 2, rising=True, timeout=60, **rules)
        assert np.array_equal(monitor.add_many(*ends.T, times, amounts=amounts), expected), seed
        assert np.array_equal(view.cycle_features(4 + seed % 2), expected), seed
