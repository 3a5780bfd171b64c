"""Cycles in time: against IBM's enumeration, a plain Python search and snapml; and at hubs."""

from __future__ import annotations

import bisect
import collections
import functools
import re
import statistics
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

import pefp
from bench.targets.bed import PEER_SECONDS, Bed
from bench.targets.figures import Figure, against, faster, medians, ms, seconds_of, timed

AMLSIM, MESSAGES = "amlsim-transactions.csv.gz", "CollegeMsg.txt.gz"
HOUR = 3600
DAY = 24 * HOUR
TIMEOUT = 60
IBM_MODES = [["4"], ["4", "-cunion"], ["6"], ["6", "-cunion"]]


def in_order(bed: Bed, name: str, time: str = "time") -> pefp.Graph:
    """With whole times, as IBM's code needs."""
    edges = pefp.read_graph(bed.graphs / name).to_pandas().rename(columns={time: "time"})
    edges = edges.astype({"time": int}).sort_values("time", kind="stable")
    return pefp.Graph.from_dataframe(edges, "source", "target")


def ibm_seconds(command: list[str], expected: int) -> float:
    """By its own clock, without reading."""
    output = subprocess.check_output(command, text=True, timeout=PEER_SECONDS)
    assert f"Total, {expected}\n" in output
    return float(re.findall(r"Total time: (\S+) s", output)[0])


def against_ibm(bed: Bed) -> Iterator[Figure]:
    if bed.ibm is None:
        return
    messages, ratings = in_order(bed, MESSAGES), in_order(bed, "soc-sign-bitcoinotc.csv.gz", "3")
    workloads = [(f"CollegeMsg, {hours} h", messages, hours * HOUR) for hours in (1, 10, 24)]
    ratios = []
    for name, graph, window in [*workloads, ("Bitcoin, 14 days", ratings, 14 * 24 * HOUR)]:

        def ours(graph: pefp.Graph = graph, window: int = window) -> int:
            return graph.constrain(time="time", window=window).count_cycles(None, threads=1)

        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "edges.txt")
            np.savetxt(file, graph.to_pandas()[["source", "target", "time"]], "%d")
            command = [bed.ibm, "-f", str(file), "-n", "1", "-tws", str(window), "-algo"]
            modes = (functools.partial(ibm_seconds, command + mode, ours()) for mode in IBM_MODES)
            time, *theirs = medians(functools.partial(seconds_of, ours), *modes, rounds=3)
        ratios.append(min(theirs) / time)
        yield against("IBM's code", f"count cycles in time: {name}", time, min(theirs), 5)
    yield Figure("the same, in geometric mean", statistics.geometric_mean(ratios), 10)


def rings_in_python(payments: list[tuple[Any, ...]], max_hops: int, window: int) -> int:
    """From each first payment, by those that are later, within the window, and within a tenth."""
    leaving, times = collections.defaultdict(list), collections.defaultdict(list)
    for u, v, amount, time in payments:
        leaving[u].append((v, amount, time))
        times[u].append(time)

    def onward(path: list[int], paid: float, now: int, end: int) -> int:
        found, at = 0, path[-1]
        first, last = bisect.bisect_right(times[at], now), bisect.bisect_right(times[at], end)
        for v, amount, time in leaving[at][first:last]:
            if 0.9 * paid <= amount <= 1.1 * paid:
                if v == path[0]:
                    found += 1
                elif len(path) < max_hops and v not in path:
                    found += onward([*path, v], amount, time, end)
        return found

    return sum(u == v or onward([u, v], paid, t, t + window) for u, v, paid, t in payments)


def against_python(bed: Bed) -> Iterator[Figure]:
    graph = in_order(bed, AMLSIM)
    payments = list(graph.to_pandas().itertuples(index=False, name=None))
    theirs = functools.partial(rings_in_python, payments, 10, 150)

    def ours() -> int:
        view = graph.constrain(time="time", window=150, amount="value", ratio=(0.9, 1.1))
        return len(view.cycles(10, threads=1))

    assert ours() == theirs()
    what = "AMLSim's rings of like amounts, k=10: speed-up on a Python search"
    yield faster(what, *timed(ours, theirs, rounds=3), 50)


def against_snapml(bed: Bed) -> Iterator[Figure]:
    from snapml import GraphFeaturePreprocessor

    for name, file, window in (("AMLSim", AMLSIM, 30), ("CollegeMsg", MESSAGES, 10 * HOUR)):
        graph = in_order(bed, file)
        columns = graph.to_pandas()[["source", "target", "time"]].to_numpy().T
        rows = np.column_stack([np.arange(graph.num_edges), *columns]).astype(float)

        def theirs(rows: np.ndarray = rows, window: int = window) -> None:
            others = ("vertex_stats", "fan", "degree", "scatter-gather", "lc-cycle")
            cycles = {"temp-cycle_tw": window, "temp-cycle_bins": list(range(2, 12))}
            settings = {"num_threads": 1, "time_window": window, "temp-cycle": True}
            preprocessor = GraphFeaturePreprocessor()
            preprocessor.set_params(dict.fromkeys(others, False) | cycles | settings)
            preprocessor.transform(rows)

        def features(graph: pefp.Graph = graph, window: int = window) -> np.ndarray:
            return graph.constrain(time="time", window=window).cycle_features(None, threads=1)

        def streamed(columns: np.ndarray = columns, window: int = window) -> np.ndarray:
            monitor = pefp.CycleMonitor(None, window=window, rising=True, parallel="each")
            return monitor.add_many(*columns)

        assert np.array_equal(features(), streamed())
        batch, stream, peer = timed(features, streamed, theirs, rounds=3)
        yield against("snapml", f"`cycle_features`: {name}", batch, peer, 20)
        yield against("snapml", f"a monitor's `add_many`: {name}", stream, peer, 10)


def payments(size: int, hubs: int) -> pefp.Graph:
    """A year of them, ten for each account. With hubs, three in ten go to one or come from one."""
    rng = np.random.default_rng(1)
    ends = rng.integers(0, size // 10, (size, 2))
    if hubs:
        chosen = np.flatnonzero(rng.random(size) < 0.3)
        ends[chosen, rng.integers(0, 2, len(chosen))] = rng.integers(0, hubs, len(chosen))
    times = np.sort(rng.integers(0, 365 * DAY, size))
    columns = {"time": times, "day": times // DAY * DAY, "amount": rng.lognormal(4, 1.2, size)}
    return pefp.Graph.from_edges(ends, edge_data=columns)


def counting(graph: pefp.Graph, **rules: Any) -> Callable[[], int]:
    count = functools.partial(graph.constrain(**rules).count_cycles, 6, threads=1, timeout=TIMEOUT)
    count()  # The first query builds the index.
    return count


def in_a_star() -> Iterator[Figure]:
    leaves = np.arange(1, 100_001)
    spokes = np.column_stack([leaves, 0 * leaves])
    star = pefp.Graph.from_edges(np.vstack([spokes, spokes[:, ::-1]]))
    distinct = np.random.default_rng(1).permutation(star.num_edges)
    for name, times in (("distinct", distinct), ("equal", 0 * distinct)):
        for parallel in ("each", "merge"):
            (seconds,) = timed(counting(star, time=times, gap=(0, None), parallel=parallel))
            what = f"rings in a star of 200,000 edges: {name} times, `{parallel=}`"
            yield Figure(what, seconds, 0.5, True, unit=" s")


def through_hubs() -> Iterator[Figure]:
    """A hub's edges in, times its edges out, grow sixteenfold."""
    graphs = [payments(size, 100) for size in (500_000, 2_000_000)]
    month: dict[str, Any] = {"time": "time", "window": 30 * DAY}
    for name, rules in {
        "a month": month,
        "a month, by whole days": month | {"time": "day", "gap": (0, None)},
        "like amounts, no window": {"time": "time", "amount": "amount", "ratio": (0.9, 1)},
    }.items():
        small, large = timed(*(counting(graph, **rules) for graph in graphs), rounds=3)
        what = f"rings through 100 hubs at k=6, {name}: time for four times the payments"
        yield Figure(what, large / small, 10, True, ms(large, small))


def best_cycles() -> Iterator[Figure]:
    view = payments(100_000, 0).constrain(weight="amount")
    (seconds,) = timed(lambda: view.cycles(10, min_hops=3, order="lightest", limit=1, threads=1))
    yield Figure("the lightest cycle of 100,000 edges, at k=10", seconds, 0.3, True, unit=" s")


def rings(bed: Bed) -> Iterator[Figure]:
    for figures in (against_ibm, against_python, against_snapml):
        yield from figures(bed)
    for cliffs in (in_a_star, through_hubs, best_cycles):
        yield from cliffs()
