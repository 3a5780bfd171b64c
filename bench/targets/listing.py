"""Listing paths: against the prototype, and other libraries."""

from __future__ import annotations

import contextlib
import functools
import itertools
import os
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np

import pefp
from bench import contenders
from bench.capped import Sandbox
from bench.contenders import Contender, Timing, batched, each_pair, streaming
from bench.targets.bed import GIGABYTES, PEER_SECONDS, SLASHDOT, Bed
from bench.targets.figures import Figure, faster, race, timed, within
from bench.workloads import Pairs, Workload
from pefp.cli import main as command_line


def prototype(bed: Bed) -> Iterator[Figure]:
    if bed.yardstick is None:
        return
    slashdot = Workload(str(bed.graphs / SLASHDOT))
    for workload, kind, k, count in (
        (bed.epinions, "random", 5, 200),
        (slashdot, "random", 5, 200),
        (bed.epinions, "random", 6, 50),
        (bed.epinions, "hub", 5, 20),
    ):
        ours = (batched if kind == "random" else streaming)(workload)
        modes = (contenders.yardstick(bed.yardstick, workload, m) for m in ("sorted", "tails"))
        us, *them = race(workload.pairs(kind, k, count), k, ours, *modes)
        what = f"listing, {workload.name}, k={k}, {count} {kind} pairs: speed-up on the prototype"
        yield faster(what, us, min(them), 1 if kind == "random" else 3)


@contextlib.contextmanager
def _in_two_processes(runner: Contender) -> Iterator[Contender]:
    """The machine's own ceiling: the same work twice at once, sharing nothing, timed by half."""
    other = Sandbox(lambda: runner, PEER_SECONDS, GIGABYTES / 2)
    with contextlib.closing(other), ThreadPoolExecutor(1) as pool:

        def run(pairs: Pairs, max_hops: int) -> Timing:
            theirs = pool.submit(other.call, PEER_SECONDS, pairs, max_hops)
            ours = runner(pairs, max_hops)
            return Timing(ours.counts, (ours.total + theirs.result().total) / 4)

        yield run


def core(bed: Bed) -> Iterator[Figure]:
    workload = bed.epinions
    pairs = workload.pairs("random", 4, 20)
    (ours,) = race(pairs, 4, batched(workload), rounds=25)
    for name in ("networkx", "igraph", "rustworkx"):
        theirs = bed.peer(functools.partial(contenders.PEERS[name], workload), pairs, 4)
        yield faster(f"Epinions, k=4, 20 random pairs: speed-up on {name}", ours, theirs, 300)

    hubs = workload.pairs("hub", 5, 20)
    with _in_two_processes(streaming(workload)) as processes:
        runners = streaming(workload), streaming(workload, threads=2), processes
        one, two, apart = race(hubs, 5, *runners, rounds=15)
    threads = faster("Epinions, k=5, hub pairs: speed-up of two threads on one", two, one, 1.6)
    yield threads._replace(detail=f"{threads.detail}; two processes reach {one / apart:.2f}x")

    pair = bed.typical(hubs, 5)
    with tempfile.TemporaryDirectory() as folder:
        workload.graph.save(store := f"{folder}/graph.pefp")
        words = ["paths", store, *map(str, pair), "--threads", "1", "-o", os.devnull, "-k"]
        whole, loading, batches = timed(
            lambda: command_line([*words, "5"]),
            lambda: command_line([*words, "0"]),
            lambda: streaming(workload)([pair], 5),
        )
    yield within(
        "`pefp paths` to /dev/null, a hub pair: time over `iter_batches`",
        whole - loading,
        batches,
        10,
    )


def tuned(bed: Bed) -> Iterator[Figure]:
    graph = bed.epinions.graph
    pair = bed.typical(bed.epinions.pairs("hub", 5, 20), 5)
    shape = graph.paths(*pair, 5).to_numpy().shape
    times = timed(lambda: graph.paths(*pair, 5, threads=1), lambda: np.full(shape, 7, np.int32))
    yield within("`paths()` on a hub pair: time over `numpy.full`", *times, 2)

    for edges, k in ((12, 3), (30, 4)):
        small = nx.gnm_random_graph(10, edges, seed=1, directed=True)
        ours = pefp.Graph.from_networkx(small)
        pairs = list(itertools.permutations(range(10), 2)) * 20
        times = race(
            pairs,
            k,
            each_pair(lambda s, t, k, g=ours: len(list(g.paths(s, t, k)))),
            each_pair(lambda s, t, k, g=small: len(list(nx.all_simple_paths(g, s, t, k)))),
        )
        yield faster(f"ten nodes, {edges} edges, k={k}, as lists: speed-up on networkx", *times, 1)
