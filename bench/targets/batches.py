"""Batches of pairs, and results as tables."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Iterator

import numpy as np

import pefp
from bench.contenders import counting_many
from bench.released import Released
from bench.targets.bed import Bed
from bench.targets.figures import Figure, faster, race, timed, within


def batches(bed: Bed) -> Iterator[Figure]:
    if bed.released is None:
        return
    rng, nodes = np.random.default_rng(1), np.asarray(bed.epinions.graph.nodes)
    [(hub, _)] = bed.epinions.pairs("hub", 5, 1)
    workloads = [("100,000 random pairs", rng.choice(nodes, (100_000, 2)), 3, 3)]
    for k, size in ((3, 50_000), (4, 20_000), (5, 5_000), (6, 500)):
        pairs = np.column_stack([np.full(size, hub), rng.choice(nodes, size, replace=False)])
        workloads.append((f"{size:,} pairs with one hub source", pairs, k, 1))
    with contextlib.closing(Released(bed.released, bed.epinions)) as released:
        runners = counting_many(bed.epinions), released.contender(counting_many)
        for name, pairs, k, bound in workloads:
            what = f"`count_many` of {name} of Epinions, k={k}: speed-up on release 0.1.0"
            ours, theirs = race(pairs.tolist(), k, *runners, rounds=3)
            yield faster(what, ours * len(pairs), theirs * len(pairs), bound)


def tables(bed: Bed) -> Iterator[Figure]:
    graph, pairs = bed.epinions.graph, bed.epinions.pairs("hub", 5, 40)
    pair = pairs[np.abs(graph.count_many(pairs, 5, as_array=True) - 6e6).argmin()]
    named = pefp.Graph.from_edges((f"n{u}", f"n{v}") for u, v in bed.epinions.simple_edges())
    for labels, view, ends, bound in (
        ("integer", graph, pair, 4),
        ("text", named, [f"n{v}" for v in pair], 10),
    ):
        find = functools.partial(view.paths, *ends, 5, threads=1)
        paths = find()
        for convert in (paths.to_arrow, paths.to_pandas):
            what = f"`{convert.__name__}` of {len(paths):,} paths, {labels} labels"
            # Each is timed in a run of its own, so that neither gets the other's spare memory.
            yield within(f"{what}: time over `paths`", *timed(convert), *timed(find), bound)
