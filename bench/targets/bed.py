"""What the targets are measured on."""

from __future__ import annotations

import functools
import statistics
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from bench.capped import Capped, run_capped
from bench.contenders import Contender
from bench.workloads import Pairs, Workload

PEER_SECONDS = 45
GIGABYTES = 10
EPINIONS, SLASHDOT = "soc-Epinions1.txt.gz", "soc-Slashdot0902.txt.gz"


@dataclass
class Bed:
    """The folder of real graphs, and the paths of whichever peers are at hand."""

    graphs: Path
    yardstick: str | None
    join: str | None
    hot_pairs: str | None
    released: str | None
    ibm: str | None

    @functools.cached_property
    def epinions(self) -> Workload:
        return Workload(str(self.graphs / EPINIONS))

    def peer(self, make: Callable[[], Contender], pairs: Pairs, max_hops: int) -> float:
        """A peer that hits its cap counts as the cap."""
        try:
            timing = run_capped(lambda: make()(pairs, max_hops), PEER_SECONDS, GIGABYTES / 2)
        except Capped:
            return PEER_SECONDS / len(pairs)
        assert timing.counts == self.epinions.graph.count_many(pairs, max_hops)
        return timing.total / len(pairs)

    def typical(self, pairs: Pairs, max_hops: int) -> tuple[int, int]:
        counts = self.epinions.graph.count_many(pairs, max_hops)
        return pairs[counts.index(statistics.median_high(counts))]
