import datetime as dt
import itertools
import random

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import pefp


def closed_by(edges, u, v, now, max_hops, rising):
    """The cycles that an edge closes among `edges`, a list of (tail, head, time)."""
    oracle = nx.DiGraph(edge[:2] for edge in edges)
    oracle.add_nodes_from([u, v])

    def rises(path):
        choices = ([e[2] for e in edges if e[:2] == step] for step in itertools.pairwise(path))
        return any(
            all(a < b for a, b in itertools.pairwise((*times, now)))
            for times in itertools.product(*choices)
        )

    paths = nx.all_simple_paths(oracle, v, u, max_hops - 1)
    return sorted(path for path in paths if not rising or rises(path))


@pytest.mark.parametrize(
    ("method", "rising"), [("auto", False), ("hp-index", False), ("auto", True)]
)
def test_the_monitor_agrees_with_brute_force(method, rising):
    reported = 0
    for seed in range(120):
        rng = random.Random(seed)
        size, max_hops = rng.randint(2, 14), rng.randint(0, 6)
        window = rng.choice([None, 0, 5, 15, 30])
        edges = (
            []
            if rising
            else [(rng.randrange(size), rng.randrange(size), None) for _ in range(seed % 5)]
        )
        graph = pefp.Graph.from_edges(edge[:2] for edge in edges) if edges else None
        min_hops = [1, 1, 2, 3][seed % 4]
        monitor = pefp.CycleMonitor(
            max_hops, min_hops=min_hops, window=window, method=method, rising=rising, graph=graph
        )
        now = 0
        for _ in range(90):
            if edges and rng.random() < 0.25:
                pair = rng.choice(edges)[:2]
                monitor.remove(*pair)
                edges.pop(max(i for i, edge in enumerate(edges) if edge[:2] == pair))
                continue
            u, v, now = rng.randrange(size), rng.randrange(size), now + rng.choice([0, 1, 1])
            edges = [e for e in edges if window is None or e[2] is None or now - e[2] <= window]
            expected = closed_by(edges, u, v, now, max_hops, rising)
            expected = [cycle for cycle in expected if len(cycle) >= min_hops]
            assert sorted(monitor.add(u, v, now)) == expected, seed
            edges.append((u, v, now))
            reported += len(expected)
            assert monitor.num_edges == len(edges)
            assert monitor.num_nodes == len({node for edge in edges for node in edge[:2]})
    assert reported > 1500


@pytest.mark.parametrize("method", ["auto", "hp-index"])
def test_the_bitcoin_replay_finds_what_networkx_finds(real_graph, method):
    graph = real_graph("soc-sign-bitcoinotc.csv.gz")
    events = sorted(
        zip(graph.edge_data[3].tolist(), graph.edges(), strict=True), key=lambda e: e[0]
    )
    window, oracle, oldest = 30 * 86400, nx.DiGraph(), 0
    monitor = pefp.CycleMonitor(4, window="30d", method=method)
    for time, (u, v) in events[:9000]:
        while time - events[oldest][0] > window:
            oracle.remove_edge(*events[oldest][1])
            oldest += 1
        oracle.add_edge(u, v)
        assert sorted(monitor.add(u, v, time)) == sorted(nx.all_simple_paths(oracle, v, u, 3))


def test_a_result_keeps_its_labels_after_its_nodes_expire():
    monitor = pefp.CycleMonitor(3, window=1)
    monitor.add("a", "b", 0)
    cycles = monitor.add("b", "a", 1)
    for time in range(10, 1000):
        monitor.add(f"x{time}", f"y{time}", time)
    assert list(cycles) == [["a", "b"]]
    assert monitor.num_nodes == 4


@pytest.mark.parametrize(
    ("event", "error", "message"),
    [
        (("b", "a", 4), ValueError, "is late"),
        (("b", "a", None), ValueError, "needs a time"),
        (("b", "a", float("nan")), ValueError, "not finite"),
        (("b", "a", "soon"), ValueError, "not a date"),
        (("b", "a", dt.date(2026, 1, 1)), ValueError, "same kind"),
        (("b", [], 100), TypeError, "unhashable"),
    ],
)
def test_a_late_or_malformed_event_changes_nothing(event, error, message):
    monitor = pefp.CycleMonitor(3, window=10)
    monitor.add("a", "b", 5)
    with pytest.raises(error, match=message):
        monitor.add(*event)
    assert list(monitor.add("b", "a", 6)) == [["a", "b"]]
    assert monitor.num_edges == 2


def test_dates_expire_by_a_duration():
    monitor = pefp.CycleMonitor(2, window="1d")
    monitor.add(0, 1, dt.datetime(2026, 1, 1))
    assert len(monitor.add(1, 0, "2026-01-02T01:00+01:00")) == 1
    assert len(monitor.add(1, 0, dt.datetime(2026, 1, 2, 0, 0, 1))) == 0


@pytest.mark.parametrize("cut", [{"limit": 5}, {"timeout": 0.02}])
def test_one_hub_cannot_stall_the_stream(cut):
    graph = pefp.Graph.from_edges(itertools.permutations(range(40), 2))
    monitor = pefp.CycleMonitor(12, graph=graph, **cut)
    assert monitor.add(0, 1).truncated
    assert not monitor.add("a", "b").truncated
    assert list(monitor.add("b", "a")) == [["a", "b"]]


def test_what_cannot_be_done_is_refused():
    with pytest.raises(pefp.UnsupportedQuery, match="rising"):
        pefp.CycleMonitor(3, method="hp-index", rising=True)
    with pytest.raises(KeyError, match="no edge"):
        pefp.CycleMonitor(3).remove(0, 1)
    with pytest.raises(pefp.UnsupportedQuery, match="needs an id"):
        pefp.CycleMonitor(3, parallel="each", graph=pefp.Graph.from_edges([(0, 1)]))
    with pytest.raises(ValueError, match="least first"):
        pefp.CycleMonitor(3, gap=("2h", "1h"))


@pytest.mark.parametrize("method", ["auto", "hp-index"])
@pytest.mark.parametrize("seed", range(10))
def test_each_choice_of_edges_without_an_order_in_time(seed, method):
    rng = random.Random(seed)
    events = [(rng.randrange(6), rng.randrange(6)) for _ in range(40)]
    one, many = (pefp.CycleMonitor(4, method=method, parallel="each") for _ in range(2))
    counts = many.add_many(*zip(*events, strict=True))
    for i, (u, v) in enumerate(events):
        oracle = nx.MultiDiGraph([(*edge, j, {}) for j, edge in enumerate(events[: i + 1])])
        paths = nx.all_simple_edge_paths(oracle, v, u, 3)
        expected = sorted([*(hop[2] for hop in path), i] for path in paths)
        assert sorted(one.add(u, v).edges) == expected
        assert counts[i].tolist() == [sum(len(ids) == n for ids in expected) for n in range(5)]


@pytest.mark.parametrize(
    ("batch", "error", "message"),
    [
        ({"times": [7, 6]}, ValueError, "event 1 is late"),
        ({"times": [4, 6]}, ValueError, "late: its time 4 is before 5"),
        ({"times": np.array([6, np.nan])}, ValueError, "event 1: the time nan"),
        ({"times": [6, "2026-01-01"]}, ValueError, "same kind"),
        ({"times": None}, ValueError, "needs a time"),
        ({"times": [6]}, ValueError, "one value for each event"),
        ({"amounts": [1, -1]}, ValueError, "event 1 needs an amount"),
        ({"amounts": None}, ValueError, "needs an amount"),
        ({"sources": ["b", []]}, TypeError, "event 1: unhashable"),
        ({"sources": ["b", None]}, ValueError, "event 1: a node is missing"),
        ({"amounts": [1, "much"]}, ValueError, "event 1 is 'much', not a number"),
        ({"times": np.array([6, 7], "m8[s]")}, TypeError, "a number or a date"),
        ({"sources": "bb"}, TypeError, "sources must have"),
    ],
)
def test_a_bad_batch_changes_nothing(batch, error, message):
    monitor = pefp.CycleMonitor(2, ratio=(1, 1), parallel="each")
    monitor.add("a", "b", 5, amount=1)
    good = {"sources": ["b", "b"], "targets": ["a", "a"], "times": [6, 7], "amounts": [1, 1]}
    with pytest.raises(error, match=message):
        monitor.add_many(**good | batch)
    assert list(monitor.add("b", "a", 6, amount=1).edges) == [[0, 1]]


@pytest.mark.parametrize("zone", [None, "Europe/Oslo"])
def test_a_batch_takes_the_columns_of_a_dataframe(zone):
    times = pd.Series(pd.date_range("2026-01-01", periods=3, freq="2h", tz=zone))
    monitor = pefp.CycleMonitor(2, gap=(None, "3h"), parallel="each")
    counts = monitor.add_many(
        pd.Series([*"abb"]), pd.Series([*"baa"]), times, ids=pd.Series([*"xyz"])
    )
    assert counts[:, 2].tolist() == [0, 1, 0]
    hops = monitor.add("a", "b", times[2] + pd.Timedelta("2h")).edges.to_pandas()
    assert hops["edge"].tolist() == ["z", 3]
    assert hops["time"].diff()[1] == pd.Timedelta("2h")


def test_a_batch_that_runs_past_the_timeout_says_so():
    graph = pefp.Graph.from_edges(itertools.permutations(range(40), 2))
    monitor = pefp.CycleMonitor(12, graph=graph, timeout=0.02)
    with pytest.raises(pefp.QueryTimeout, match="first event 1; every event was added") as raised:
        monitor.add_many(["a", 0, "b", "c"], ["b", 1, "c", "b"])
    assert (raised.value.truncated.tolist(), raised.value.counts[3, 2]) == ([1], 1)
    assert list(monitor.add("c", "a")) == [["a", "b", "c"]]


@pytest.mark.parametrize("cut", [{"limit": 5}, {"timeout": 0.02}])
def test_rising_cycles_keep_to_a_limit_and_a_timeout(cut):
    monitor = pefp.CycleMonitor(None, rising=True, **cut)
    layers = [[0], *(range(10 * i, 10 * i + 9) for i in range(1, 15)), [1]]
    for time, (here, there) in enumerate(itertools.pairwise(layers)):
        for u, v in itertools.product(here, there):
            monitor.add(u, v, time)
    cycles = monitor.add(1, 0, 99)
    assert cycles.truncated
    assert set(map(len, cycles[:100])) == {len(layers)}
    if "limit" in cut:
        assert len(cycles) == cut["limit"]


def test_a_removal_can_name_its_edge():
    monitor = pefp.CycleMonitor(2, window=10, parallel="each")
    for time, name in enumerate(["x", None, "z"]):
        monitor.add("a", "b", time, id=name)
    monitor.remove("a", "b", id=1)
    with pytest.raises(pefp.EdgeNotFound, match="with the id 1"):
        monitor.remove("a", "b", id=1)
    assert sorted(monitor.add("b", "a", 5).edges) == [["x", 3], ["z", 3]]
    monitor.remove("a", "b", id="x")
    assert list(monitor.add("b", "a", 12).edges) == [["z", 4]]
    assert monitor.add("b", "a", 13).hop_values("time").size == 0


def test_a_batch_that_is_interrupted_can_go_on():
    monitor = pefp.CycleMonitor(2, rising=True)
    batch = monitor._closing([*"abab"], [*"baba"], [1, 2, 3, 4], None, None)
    assert next(batch)[0] == 1
    batch.close()
    assert monitor.add_many([*"ab"], [*"ba"], [3, 4])[:, 2].tolist() == [1, 1]


def test_single_precision_amounts_meet_their_ratio():
    amounts, monitor = np.array([1, 0.9], np.float32), pefp.CycleMonitor(2, ratio=(0.9, 1))
    assert monitor.add_many([0, 1], [1, 0], [1, 2], amounts=amounts).sum() == 1
    assert len(monitor.add(1, 0, 3, amount=amounts[1])) == 1


def test_a_hub_that_pays_each_customer_back_is_not_read_for_each():
    """Under the same bound on steps as the next test."""
    size, monitor = 40_000, pefp.CycleMonitor(4, rising=True, timeout=0)
    edges = np.array([edge for v in range(1, size + 1) for edge in ((v, 0), (0, v))])
    assert monitor.add_many(*edges.T, range(2 * size)).sum() == size
    assert pefp.Graph.from_edges(edges).constrain(time=range(2 * size)).count_cycles(4) == size


def test_one_busy_pair_takes_linear_time():
    """Under a bound on steps, not a clock: a timeout of 0 fires after some 30,000 of them."""
    monitor = pefp.CycleMonitor(4, rising=True, timeout=0)
    results = [monitor.add(time % 2, 1 - time % 2, time) for time in range(100_000)]
    assert (sum(map(len, results)), any(each.truncated for each in results)) == (99_999, False)


def test_an_index_whose_upkeep_runs_out_of_time_gives_way():
    """The hub's segments are too many to list in that time."""
    edges = [edge for v in range(1, 30_000) for edge in ((0, v), (v, 0))]
    graph = pefp.Graph.from_edges([*edges, ("a", "b"), ("b", "c")])
    for timeout in (None, 1e-5):
        monitor = pefp.CycleMonitor(3, graph=graph, method="hp-index", timeout=timeout)
        monitor.add("x", "y")
        cycles = monitor.add("c", "a")
        assert (cycles.stats.plan == "hp-index") == (timeout is None)
        is_cut = timeout is not None and cycles.truncated
        assert list(cycles) == ([] if is_cut else [["a", "b", "c"]])
