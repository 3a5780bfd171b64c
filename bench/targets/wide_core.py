"""The paper's core: on the CPU against JOIN, on OpenCL against the first release, and modelled."""

from __future__ import annotations

import collections
import contextlib
import functools
import itertools
import time
from collections.abc import Callable, Iterator
from typing import Any
from unittest import mock

import numpy as np

from bench import occupancy, programs
from bench.contenders import counting, streaming
from bench.released import Released
from bench.targets.bed import CNR, EPINIONS, SLASHDOT, Bed
from bench.targets.figures import Figure, against, faster, medians, race, within
from bench.workloads import HOPS, USUAL_HOPS, Pairs, Workload
from pefp.backend.launches import Pace

MOST_PATHS = 1e8


def on_the_cpu(bed: Bed) -> Iterator[Figure]:
    workload = bed.epinions
    core, join = (streaming(workload, method=method) for method in ("pefp", "join"))
    times = race(workload.pairs("hub", 5, 20), 5, core, join)
    yield faster("the core, Epinions, k=5, 20 hub pairs: speed-up on our `join`", *times, 3)

    if bed.join is not None and (pairs := bed.published_pairs("hot2hot")[:20]):
        times = race(pairs, 5, core, programs.authors_join(bed.join, workload), rounds=3)
        task = 'list with `method="pefp"`: Epinions, 20 `hot2hot` pairs, k=5'
        yield against("the authors' JOIN", task, *times, 100)


def everywhere(bed: Bed) -> Iterator[Figure]:
    """The evaluation's workloads. The worst is shown, and every other that misses."""
    files = (SLASHDOT, EPINIONS, "email-Eu-core.txt.gz", CNR)
    figures = []
    for name in (*files, "sparse", "dense", "lattice"):
        workload = bed.workload(name)
        core, join = (streaming(workload, method=method) for method in ("pefp", "join"))
        for k in HOPS.get(name, USUAL_HOPS):
            for kind, count in (("random", 20), ("hub", 5)):
                pairs = workload.pairs(kind, k, count)
                if sum(workload.graph.count_many(pairs, k)) < MOST_PATHS:
                    what = f"{workload.name}, k={k}, {kind} pairs"
                    figures.append(faster(what, *race(pairs, k, core, join), 1))
    figures.sort(key=lambda figure: figure.value)
    for rank, figure in enumerate(figures):
        if rank == 0 or figure.value < 1:
            place = f"the core against `join`, number {rank + 1} from the worst of {len(figures)}"
            yield figure._replace(what=f"{place}: {figure.what}")


def _for_each_path(workload: Workload, pairs: Pairs, backend: str) -> dict[str, float]:
    totals: collections.Counter[str] = collections.Counter()
    for pair in pairs:
        for batch in workload.graph.iter_batches(*pair, 5, backend=backend):
            totals["paths"] += len(batch)
        totals.update({k: v for k, v in batch.stats.items() if not isinstance(v, str)})
    return {name: total / totals["paths"] for name, total in totals.items()}


def on_devices(bed: Bed) -> Iterator[Figure]:
    workload = bed.epinions
    pairs = workload.pairs("hub", 5, 20)
    if bed.released is not None:
        with contextlib.closing(Released(bed.released, workload)) as released:
            for verb, make, bound in (("listing", streaming, 8), ("counting", counting, 15)):
                options = {"backend": "opencl", "threads": None}
                runners = make(workload, **options), released.contender(make, **options)
                race(pairs[:1], 5, *runners, rounds=1)  # Builds the programs.
                what = f"OpenCL on PoCL, those hub pairs, {verb}: speed-up on release 0.1.0"
                yield faster(what, *race(pairs, 5, *runners, rounds=3), bound)

    def at_most(what: str, value: Any, bound: float, unit: str = "") -> Figure:
        return Figure(f"those hub pairs, for each path: {what}", value, bound, True, unit=unit)

    opencl, model = (_for_each_path(workload, pairs, backend) for backend in ("opencl", "sim"))
    yield at_most("successors expanded", opencl["expansions"], 2)
    yield at_most("bytes returned by OpenCL", opencl["returned_bytes"], 8, " B")
    yield at_most("bytes returned by the card, modelled", model["returned_bytes"], 8, " B")
    yield at_most("cycles of the card, modelled", model["modelled_cycles"], 2)

    gpus = () if occupancy.missing_tools() else occupancy.GPUS
    for (kernel, least), gpu in itertools.product(occupancy.KERNELS.items(), gpus):
        detail = (
            f"{occupancy.compile_for(gpu, kernel).registers} registers, and "
            f"{occupancy.local_bytes(5):,} B of local memory for a group"
        )
        what = f"threads of {kernel} in flight on an {gpu.name}, worked out"
        yield Figure(
            what, 100 * occupancy.occupancy(gpu, kernel, 5), 100 * least, False, detail, "%"
        )


def _host_seconds(work: Callable[[], object]) -> float:
    """This thread's CPU time, less what it spends waiting for kernels: a driver may spin there."""
    wait, waiting = Pace.wait, []

    def timed_wait(pace: Pace) -> None:
        start = time.thread_time()
        wait(pace)
        waiting.append(time.thread_time() - start)

    with mock.patch.object(Pace, "wait", timed_wait):
        start = time.thread_time()
        work()
        return time.thread_time() - start - sum(waiting)


def device_batches(bed: Bed) -> Iterator[Figure]:
    graph = bed.epinions.graph
    pairs = np.random.default_rng(1).choice(np.asarray(graph.nodes), (100_000, 2))
    on_device, auto = (
        functools.partial(graph.count_many, pairs, 4, as_array=True, threads=1, backend=backend)
        for backend in ("opencl", "auto")
    )
    assert (on_device() == auto()).all()
    times = medians(*(functools.partial(_host_seconds, work) for work in (on_device, auto)))
    what = "100,000 random pairs of Epinions, k=4, counted on OpenCL"
    yield within(f"{what}: the host's own time over all of `auto`'s", *times, 0.1)
