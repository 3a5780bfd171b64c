"""The cycle monitor, on a real stream and on a long one."""

from __future__ import annotations

import functools
import time
from collections.abc import Iterator

import networkx as nx
import numpy as np

import pefp
from bench.capped import Capped, resident_bytes, run_capped
from bench.targets.bed import PEER_SECONDS, Bed
from bench.targets.figures import ROUNDS, Figure, against, timed, within
from bench.workloads import skewed_edges


def monitor(bed: Bed) -> Iterator[Figure]:
    graph = pefp.read_graph(bed.graphs / "soc-sign-bitcoinotc.csv.gz")
    events = [
        (u, v, t) for (u, v), t in zip(graph.edges(), graph.edge_data[3].tolist(), strict=True)
    ]
    events.sort(key=lambda event: event[2])
    window = 30 * 86400
    found = replay(events, window)
    (ours,) = timed(lambda: replay(events, window))
    peer, start = "networkx", time.perf_counter()
    try:
        assert run_capped(lambda: replay_in_networkx(events, window), PEER_SECONDS, 2) == found
    except Capped:
        peer += ", capped"
    task = f"a monitor's `add`, for {found:,} cycles: Bitcoin, 30 days, k=5"
    yield against(peer, task, ours, time.perf_counter() - start, 100)

    rounds = [
        [run_capped(functools.partial(stream, n), 120, 2) for n in (100_000, 1_000_000)]
        for _ in range(ROUNDS)
    ]
    (short, small), (long, large) = np.median(rounds, axis=0)
    yield within("a stream ten times as long: time for each event", long, short, 1.2)
    yield Figure(
        "the same: memory",
        large / small,
        1.2,
        True,
        f"{large / 2**20:.1f} against {small / 2**20:.1f} MiB",
    )


def replay(events: list[tuple[int, int, int]], window: int) -> int:
    monitor = pefp.CycleMonitor(5, window=window)
    return sum(len(monitor.add(*event)) for event in events)


def replay_in_networkx(events: list[tuple[int, int, int]], window: int) -> int:
    graph, oldest, found = nx.DiGraph(), 0, 0
    for u, v, now in events:  # No pair is rated twice in this data.
        while now - events[oldest][2] > window:
            graph.remove_edge(*events[oldest][:2])
            oldest += 1
        graph.add_edge(u, v)
        found += sum(1 for _ in nx.all_simple_paths(graph, v, u, 4))
    return found


def stream(length: int) -> tuple[float, int]:
    """Seconds for each event, and the memory added, on a stream whose accounts come and go."""
    before, monitor = resident_bytes(), pefp.CycleMonitor(5, window=50_000)
    ends = skewed_edges(20_000, 10_000, 0.4).tolist()
    start = time.perf_counter()
    for now in range(-60_000, length):
        if now == 0:  # The window has filled.
            start = time.perf_counter()
        u, v = ends[now * 7919 % 10_000]
        monitor.add(u + now // 7, v + now // 7, now)
    return (time.perf_counter() - start) / length, resident_bytes() - before
