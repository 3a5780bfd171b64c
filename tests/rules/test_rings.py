"""Cycles in time: the batch calls, the monitor and brute force must all agree."""

import itertools
import operator
import pickle
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

import pefp
from pefp._native.host import Question
from pefp.query.counting import count_cycles
from pefp.query.run import run_of
from tests.rules.oracle import in_worlds
from tests.rules.test_every_question import COMBINATIONS

pytestmark = pytest.mark.filterwarnings("ignore:.*never holds")


def nonzero(matrix):
    return {tuple(at): matrix[tuple(at)] for at in np.argwhere(matrix).tolist()}


def hops_as_given(world, cycles):
    given = {i: world.edges[i][:: -1 if world.goes_back else 1] for _, _, i, _ in world.arcs}
    if not world.merges:
        return [given[i] for ids in cycles.edges for i in ids]
    hops = [hop for cycle in cycles for hop in itertools.pairwise([*cycle, cycle[0]])]
    if not (world.both_ways or world.has_inverse):
        return hops
    first = {frozenset(ends): ends for ends in reversed(given.values())}
    return [first[frozenset(hop)] for hop in hops]


def check_summaries(world):
    view, run = world.view, {"threads": world.rng.choice([1, 3])}
    holding = world.random_holding()
    asked = run | holding | {"min_hops": world.min_hops}
    cycles = view.cycles(world.max_hops, **asked)  # Other tests hold this to brute force.
    usage = view.cycle_frequencies(world.max_hops, **asked)
    assert usage.total == len(set(world.cycles(**holding).values()))
    assert usage.nodes == Counter(itertools.chain(*cycles))
    assert usage.edges == Counter(hops_as_given(world, cycles))
    if not holding:
        for node in world.rng.sample(range(world.size), 2):
            assert view.count_cycles(world.max_hops, through=node, **asked) == usage.nodes.get(
                node, 0
            )
    if not world.merges:
        assert nonzero(usage.by_edge_id) == Counter((i,) for ids in cycles.edges for i in ids)

    topology = view._topology
    bound = world.size if world.max_hops is None else world.max_hops
    shares = [Question(pefp.ANY, None, 1, bound, topology.hidden, (i, 3)) for i in range(3)]
    counts = (count_cycles(topology, share, run_of(), by_length=False) for share in shares)
    assert sum(map(sum, counts)) == view.count_cycles(bound)

    if "time" in world.rules and "chordless" not in world.rules:  # Features refuse that.
        starts, ends = world.data["at"], world.data[world.rules["arrival"] or "at"]
        world.min_hops = 0
        closed = {
            (max(walk.edges, key=lambda i: (starts[i], ends[i], i)), len(walk.edges), cycle)
            for walk, cycle in world.closed_walks()
        }
        expected = Counter(key[:2] for key in closed)
        assert nonzero(view.cycle_features(world.max_hops, **run)) == expected
    return usage.total


@pytest.mark.parametrize("parallel", ["each", "merge"])
@pytest.mark.parametrize("rules", COMBINATIONS, ids="+".join)
@pytest.mark.parametrize("worlds", [100, pytest.param(3000, marks=pytest.mark.slow)])
def test_frequencies_and_features_obey(worlds, rules, parallel):
    totals = in_worlds(check_summaries, worlds, rules, parallel)
    assert sum(map(bool, totals)) >= worlds / 50


class Stream:
    """Payments with equal times among them, and rules for their rings."""

    def __init__(self, seed, size, length):
        self.rng = rng = random.Random(seed)
        tick, now = rng.choice([1, 1, 0.25]), rng.choice([0, -40])
        self.events, steps = [], rng.choice([[0, 1, 1, 2], [0, 0, 0, 0, 0, 6]])
        for i in range(length):
            now += rng.choice(steps) * (tick if i > 8 else 1)
            ends = (int(rng.random() ** 1.5 * size) for _ in "uv")
            self.events.append((*ends, now, rng.choice([8, 9, 10, 10, 11])))
        self.max_hops = rng.choice([None, 2, 3, 4, 6])
        self.min_hops = rng.choice([1, 1, 3])
        self.rules = {
            "window": rng.choice([8, 20, 35]) * tick,
            "gap": rng.choice(
                [
                    None,
                    None,
                    (2 * tick, None),
                    (None, 6 * tick),
                    (0, 9 * tick),
                    (0, None),
                    (0, 6 * tick),
                ]
            ),
            "ratio": rng.choice([None, None, (0.9, 1.1)]),
        }

    def follows(self, before, after):
        (least, most), wait = self.rules["gap"] or (None, None), after[2] - before[2]
        in_time = (wait > 0 if least is None else wait >= least) and (most is None or wait <= most)
        return in_time and (
            not self.rules["ratio"] or 9 <= Fraction(10 * after[3], before[3]) <= 11
        )

    def obeys(self, ids):
        """From some hop round to the one before it."""
        hops = [self.events[i] for i in ids]
        return any(
            all(itertools.starmap(self.follows, itertools.pairwise(hops[i:] + hops[:i])))
            for i in range(len(hops))
        )

    def closed_by(self, last, present):
        """By a search forward from the node that is paid. At most one link may break the rules."""
        events = self.events
        recent = [i for i in present if events[last][2] - events[i][2] <= self.rules["window"]]

        def onward(nodes, ids, breaks):
            for i in [last] if nodes[-1] == events[last][0] else recent:
                if events[i][0] != nodes[-1]:
                    continue
                more = breaks + (not self.follows(events[(last, *ids)[-1]], events[i]))
                if i == last and len(nodes) >= self.min_hops and self.obeys((*ids, i)):
                    yield nodes, (*ids, i)
                elif more < 2 and events[i][1] not in nodes and len(nodes) != self.max_hops:
                    yield from onward((*nodes, events[i][1]), (*ids, i), more)

        return sorted(onward((events[last][1],), (), 0))

    def lifetime(self):
        """How long an edge can be of use."""
        most = (self.rules["gap"] or (None, None))[1]
        by_gaps = [] if None in (most, self.max_hops) else [most * (self.max_hops - 1)]
        return min([self.rules["window"], *by_gaps])

    def monitor(self, parallel):
        options = {"min_hops": self.min_hops, "rising": True, "parallel": parallel}
        return pefp.CycleMonitor(self.max_hops, **options, **self.rules)

    def view(self, parallel):
        *_, times, amounts = zip(*self.events, strict=True)
        graph = pefp.Graph.from_edges(event[:2] for event in self.events)
        amount = amounts if self.rules["ratio"] else None
        return graph.constrain(time=times, amount=amount, parallel=parallel, **self.rules)


@pytest.mark.parametrize("parallel", ["each", "merge"])
@pytest.mark.parametrize("seed", range(30))
def test_the_monitor_agrees_through_removals_and_a_save_at_every_step(seed, parallel):
    stream = Stream(seed, 5, 70)
    monitor, present, found = stream.monitor(parallel), [], 0
    for i, (u, v, time, amount) in enumerate(stream.events):
        expected = stream.closed_by(i, present)
        cycles = monitor.add(u, v, time, amount=amount, id=f"#{i}" if seed % 2 else None)
        if parallel == "merge":
            assert sorted(map(tuple, cycles)) == sorted({nodes for nodes, _ in expected})
        else:
            ids = (tuple(int(str(name).lstrip("#")) for name in names) for names in cycles.edges)
            assert sorted(zip(map(tuple, cycles), ids, strict=True)) == expected
        found += len(expected)
        present = [j for j in (*present, i) if time - stream.events[j][2] <= stream.lifetime()]
        if stream.rng.random() < 0.1:
            pair = stream.events[stream.rng.choice(present)][:2]
            monitor.remove(*pair)
            present.remove(max(j for j in present if stream.events[j][:2] == pair))
        monitor = pickle.loads(pickle.dumps(monitor))
        assert monitor.num_edges == len(present)
    assert found > 0 or stream.min_hops == 3


@pytest.mark.parametrize("parallel", ["each", "merge"])
@pytest.mark.parametrize("seed", range(40))
def test_long_streams_agree_in_batches(seed, parallel):
    """Long enough for many blocks of closing hops, and for each kind of bound."""
    stream = Stream(seed, [4, 9, 14][seed % 3], 330)
    rings_by_last = [stream.closed_by(i, range(max(i - 90, 0), i)) for i in range(330)]
    expected = Counter(
        (ids[-1], len(ids))
        for found in rings_by_last
        for _, ids in (found if parallel == "each" else dict(found).items())
    )
    sources, targets, times, amounts = map(np.array, zip(*stream.events, strict=True))
    monitor = stream.monitor(parallel)
    counts = {}
    for part in (slice(0, 5), slice(5, 5), slice(5, None)):
        some = monitor.add_many(sources[part], targets[part], times[part], amounts=amounts[part])
        counts |= {(part.start + i, hops): n for (i, hops), n in nonzero(some).items()}
    assert counts == expected

    view, run = stream.view(parallel), {"threads": 1 + seed % 3}
    features = view.cycle_features(stream.max_hops, **run)
    features[:, : stream.min_hops] = 0
    assert nonzero(features) == expected
    if parallel == "each":
        run["min_hops"] = stream.min_hops
        every = sorted(itertools.chain(*rings_by_last))
        cycles = view.cycles(stream.max_hops, **run)
        assert sorted(map(sorted, cycles.edges)) == sorted(sorted(ids) for _, ids in every)
        for nodes, ids in zip(cycles, cycles.edges, strict=True):
            hops = [stream.events[i] for i in ids]
            assert [hop[0] for hop in hops] == nodes
            assert all(itertools.starmap(stream.follows, itertools.pairwise(hops)))
        held = [ids for nodes, ids in every if 1 in nodes]
        through = view.cycles(stream.max_hops, through=1, **run)
        assert sorted(map(sorted, through.edges)) == sorted(map(sorted, held))
        by_id = view.cycle_frequencies(stream.max_hops, through=1, **run).by_edge_id
        assert nonzero(by_id) == Counter((i,) for ids in held for i in ids)
        assert view.count_cycles(stream.max_hops, **run) == len(every)
        by_id = view.cycle_frequencies(stream.max_hops, **run).by_edge_id
        assert nonzero(by_id) == Counter((i,) for _, ids in every for i in ids)


@pytest.mark.parametrize("seed", range(12))
def test_rings_through_busy_hubs_agree_with_the_general_search(seed):
    """A hub's list is so long that the search asks its few possible payers instead."""
    rng = np.random.default_rng(seed)
    edges = rng.integers(0, 500, (2500, 2))
    edges[np.arange(2500), rng.integers(0, 2, 2500)] %= rng.choice([2, 500], 2500, p=[0.8, 0.2])
    times = np.sort(rng.integers(0, 2000, 2500)) // (step := [1, 1, 200][seed % 3]) * step
    rules = {"gap": [None, (3, 700), (0, None)][seed % 3], "window": 1500}
    lasts = rng.integers(0, 40, 2500) * (seed % 4 > 1)
    view = pefp.Graph.from_edges(edges).constrain(time=times, arrival=times + lasts, **rules)
    k = 3 + seed // 6
    general = view.constrain(weight=np.zeros(2500), max_weight=0)
    for node in (0, 1, 7):
        by_search = (each.cycles(k, through=node).edges for each in (view, general))
        assert operator.eq(*map(sorted, by_search))
    expected = general.cycle_features(k)
    assert (view.cycle_features(k) == expected).all()
    assert expected[:, 3].sum() > 100
    if not lasts.any():
        monitor = pefp.CycleMonitor(k, rising=True, parallel="each", timeout=60, **rules)
        assert (monitor.add_many(*edges.T, times) == expected).all()


def layered(width, depth, copies=1):
    """One payment, the last, closes width^depth sequences of nodes."""
    layers = [[0], *(range(2 + i * width, 2 + (i + 1) * width) for i in range(depth)), [1], [0]]
    hops = [
        (u, v, time)
        for time, (here, there) in enumerate(itertools.pairwise(layers))
        for u, v in itertools.product(here, there)
    ]
    hops = hops[:-1] * copies + hops[-1:]
    graph = pefp.Graph.from_edges(hop[:2] for hop in hops)
    return graph.constrain(time=[hop[2] for hop in hops])


@pytest.mark.parametrize("threads", [2, 5])
def test_threads_share_the_rings_of_one_payment(threads):
    view = layered(6, 7)
    rows = view.cycles(None, threads=threads).edges.to_numpy()
    assert len(np.unique(rows, axis=0)) == len(rows) == 6**7
    view = layered(6, 7, 2)
    assert view.count_cycles(None, threads=threads) == 6**7 * 2**8
    assert nonzero(view.cycle_features(9, threads=threads)) == {(view.num_edges - 1, 9): 12**7 * 2}
    assert set(view.cycle_frequencies(9, threads=threads).nodes.values()) == {12**7 * 2, 12**6 * 4}


def test_every_thread_stops_at_a_timeout_or_an_overflow():
    with pytest.raises(pefp.QueryTimeout):
        layered(9, 14).count_cycles(None, timeout=0.05, threads=3)
    assert layered(9, 14).cycles(None, timeout=0.05, threads=3).truncated
    assert layered(1, 9, 100).count_cycles(None, threads=3) == 100**10
    with pytest.raises(pefp.PefpError, match=r"2\^63"):
        layered(1, 9, 100).cycle_features(None, threads=3)


def test_a_path_that_blocks_its_own_way_back_does_not_stall():
    """Money reaches the layers only through node 2, which it must pass again afterwards."""
    layers = [[2], *(range(10 * i, 10 * i + 9) for i in range(1, 16)), [2], [1], [0]]
    hops = [(0, 2, -1)] + [
        (u, v, time)
        for time, (here, there) in enumerate(itertools.pairwise(layers))
        for u, v in itertools.product(here, there)
    ]
    view = pefp.Graph.from_edges(hop[:2] for hop in hops).constrain(time=[hop[2] for hop in hops])
    assert list(view.cycles(None, through=0, timeout=30)) == [[0, 2, 1]]


@pytest.mark.parametrize("seed", range(20))
def test_fractional_times_compare_as_their_differences_round(seed):
    rng = np.random.default_rng(seed)
    graph = pefp.Graph.from_edges(rng.integers(0, 4, (60, 2)))
    view = graph.constrain(time=rng.integers(-9, 9, 60) * 0.1, window=0.7, gap=(0.1, 0.3))
    general = view.constrain(weight=np.zeros(60), max_weight=0)
    assert (view.cycles(4).stats.plan, general.cycles(4).stats.plan) == ("rings", "every root")
    assert (
        sorted(view.cycles(4, min_hops=2).edges)
        == sorted(general.cycles(4, min_hops=2).edges)
        != []
    )


def test_features_need_a_time_and_use_nothing_later():
    view = Stream(1, 6, 200).view("each")
    early = np.arange(200) < 120
    assert view.cycle_features(4)[early].any()
    assert (
        view.filter(edges=early).cycle_features(4)[early] == view.cycle_features(4)[early]
    ).all()
    with pytest.raises(ValueError, match=r"constrain\(time="):
        pefp.Graph.from_edges([(0, 0)]).cycle_features(2)
