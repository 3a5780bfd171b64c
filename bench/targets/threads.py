"""Two threads on one query, against what the machine gives two processes."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from bench.capped import Sandbox
from bench.contenders import Contender, Timing, counting, streaming
from bench.targets.bed import GIGABYTES, PEER_SECONDS, Bed
from bench.targets.figures import Figure, ms, race
from bench.workloads import Pairs

# Then how often a round asks, so that the two processes overlap throughout, and the most percent.
CASES = (
    (5, "listing", streaming, 20, 5),
    (5, "counting", counting, 20, 18),
    (6, "listing", streaming, 1, 5),
    (6, "counting", counting, 5, 5),
)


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


def threads(bed: Bed) -> Iterator[Figure]:
    workload = bed.epinions
    pair = bed.typical(workload.pairs("hub", 5, 20), 5)
    for k, verb, make, repeats, bound in CASES:
        with _in_two_processes(make(workload)) as processes:
            runners = make(workload), make(workload, threads=2), processes
            one, two, apart = race([pair] * repeats, k, *runners, rounds=9)
        # Amdahl's law: two threads take (1 + s) / 2 of one's time, where processes take a half.
        yield Figure(
            f"one hub pair, k={k}, {verb}: the serial share, from two threads",
            100 * max(two / apart - 1, 0),
            bound,
            True,
            f"{ms(two, one)}: {one / two:.2f}x, where processes reach {one / apart:.2f}x",
            unit="%",
        )
