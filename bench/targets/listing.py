"""Listing paths: against other libraries, and what the ways out cost."""

from __future__ import annotations

import functools
import itertools
import os
import tempfile
from collections.abc import Iterator

import networkx as nx
import numpy as np

import pefp
from bench import contenders
from bench.contenders import batched, each_pair, streaming
from bench.targets.bed import SLASHDOT, Bed
from bench.targets.figures import Figure, faster, race, timed, within
from pefp.cli import main as command_line


def libraries(bed: Bed) -> Iterator[Figure]:
    workload = bed.epinions
    pairs = workload.pairs("random", 4, 20)
    (ours,) = race(pairs, 4, batched(workload), rounds=25)
    for name in ("networkx", "igraph", "rustworkx"):
        theirs = bed.peer(functools.partial(contenders.PEERS[name], workload), pairs, 4)
        yield faster(f"Epinions, k=4, 20 random pairs: speed-up on {name}", ours, theirs, 300)

    pair = bed.typical(workload.pairs("hub", 5, 20), 5)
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


def edge_ids(bed: Bed) -> Iterator[Figure]:
    workload = bed.workload(SLASHDOT)
    view = workload.graph.constrain()
    as_edges = each_pair(lambda *question: sum(map(len, view.iter_batches(*question, threads=1))))
    times = race(workload.pairs("hub", 5, 11), 5, as_edges, streaming(workload))
    yield within("Slashdot, k=5, hub pairs, streamed as edge ids: time over nodes", *times, 2.5)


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
