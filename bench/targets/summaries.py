"""Answers without listing."""

from __future__ import annotations

import functools
from collections.abc import Iterator

from bench.contenders import counting, each_pair, streaming
from bench.targets.bed import Bed
from bench.targets.figures import Figure, faster, race, timed, within


def summaries(bed: Bed) -> Iterator[Figure]:
    workload, graph = bed.epinions, bed.epinions.graph
    pairs = workload.pairs("hub", 5, 20)
    count = counting(workload)
    frequencies = each_pair(lambda *query: graph.path_frequencies(*query, threads=1).total)
    for k in (5, 6):
        times = race(pairs, k, frequencies, streaming(workload), rounds=3)
        yield within(f"frequencies, k={k}: time over our listing", *times, 2)
    counted, listing = race(pairs, 6, count, streaming(workload), rounds=3)
    yield faster("count, k=6: speed-up on our listing", counted, listing, 5)
    for what, k, bound, call in (
        ("path subgraph, k=6", 6, 5, graph.path_subgraph),
        ("1,000 samples, k=10", 10, 1, functools.partial(graph.sample_paths, n=1000, seed=1)),
        ("1% estimate, k=10", 10, 1, functools.partial(graph.estimate_count, seed=1)),
    ):
        (total,) = timed(lambda call=call, k=k: [call(*pair, k) and 0 for pair in pairs], rounds=3)
        yield faster(f"{what}: speed-up on our listing at k=6", total / len(pairs), listing, bound)
