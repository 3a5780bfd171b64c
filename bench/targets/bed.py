"""What the targets are measured on."""

from __future__ import annotations

import functools
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import pefp
from bench.capped import Capped, run_capped
from bench.contenders import Contender
from bench.programs import read_pathenum_pairs
from bench.workloads import GENERATED, Pairs, Workload

PEER_SECONDS = 45
GIGABYTES = 10
SOLVERS = ("pefp", "tldc", "graphillion")
EPINIONS, SLASHDOT, CNR = "soc-Epinions1.txt.gz", "soc-Slashdot0902.txt.gz", "cnr-2000.txt.gz"


@dataclass
class Bed:
    """The folder of real graphs, and the paths of whichever peers are at hand."""

    graphs: Path
    pathenum: str | None = None
    pathenum_pairs: Path | None = None
    join: str | None = None
    ibm: str | None = None
    released: str | None = None
    orca: str | None = None
    tldc: str | None = None
    tldc_2023: str | None = None
    # The rest is for the group "long".
    instances: Path | None = None
    matching: Sequence[str] = ("*",)
    solvers: Sequence[str] = SOLVERS
    each_instance: bool = False

    def workload(self, graph: str) -> Workload:
        """`graph` is a generated graph's name, or a file in the folder."""
        return Workload(graph if graph in GENERATED else str(self.graphs / graph))

    @functools.cached_property
    def epinions(self) -> Workload:
        return self.workload(EPINIONS)

    def published_pairs(self, kind: str) -> Pairs:
        """One of PathEnum's sets for Epinions, if they are at hand.

        They name the file's ids, which have gaps that a workload's numbers close.
        """
        if self.pathenum_pairs is None:
            return []
        number = pefp.read_graph(self.graphs / EPINIONS).nodes.index
        pairs = read_pathenum_pairs(self.pathenum_pairs / f"{kind}_pairs.bin")
        return [(number(source), number(target)) for source, target in pairs]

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
