"""The cycle model of the FPGA kernel."""

from __future__ import annotations

from dataclasses import dataclass

from pefp._native import host
from pefp.backend.base import HostBackend
from pefp.model.topology import Adjacency
from pefp.values import arguments


@dataclass(frozen=True, kw_only=True)
class SimBackend(HostBackend):
    """The cycle model of the FPGA kernel, with settings.

    It finds the true paths on the CPU, and puts the kernel's modelled cycles in `PathSet.stats`.

    Parameters
    ----------
    pre_bfs, batch_dfs, caching, data_separation : bool
        Turn one off for the paper's ablation of it.
    lanes : {1, 2, 4, 8, 16}
        The successors that are checked at once.
    edge_cut, numbering, early_stop, finish_in_step, runs, read_ahead : bool
        Turn one off to see what it gains. The paper has one lane and none of these.
    clock_hz, bram_cycles, dram_cycles, burst_words : float
        The clock, the cycles of one access to each memory, and the words that a burst moves in a
        cycle.
    axi_cycles : float
        What the kernel's port adds to the DRAM's latency.
    pcie_bytes_per_second, pcie_latency_seconds : float
        The link to the host.
    buffer_paths, processing_paths, cached_nodes, cached_edges : int
        The sizes of the on-chip areas. They default to the kernel's.
    """

    name = "sim"

    pre_bfs: bool = True
    batch_dfs: bool = True
    caching: bool = True
    data_separation: bool = True
    lanes: int = host.LANES
    edge_cut: bool = True
    numbering: bool = True
    early_stop: bool = True
    finish_in_step: bool = True
    runs: bool = True
    read_ahead: bool = True
    clock_hz: float = 300e6
    bram_cycles: float = 1
    dram_cycles: float = 7.5
    axi_cycles: float = 64
    burst_words: float = 16
    pcie_bytes_per_second: float = 12e9
    pcie_latency_seconds: float = 10e-6
    buffer_paths: int = host.CARD_BUFFER_PATHS
    processing_paths: int = host.CARD_PROCESSING_PATHS
    cached_nodes: int = host.CARD_CACHED_NODES
    cached_edges: int = host.CARD_CACHED_EDGES

    def __post_init__(self) -> None:
        self._check_sizes("buffer_paths", "processing_paths")
        if arguments.whole("lanes", self.lanes, 1) not in (1, 2, 4, 8, 16):
            raise ValueError(f"lanes must be 1, 2, 4, 8 or 16, not {self.lanes}")
        self._check_sizes("cached_nodes", "cached_edges", least=0)
        for name in ("bram_cycles", "dram_cycles", "axi_cycles", "pcie_latency_seconds"):
            arguments.non_negative(name, getattr(self, name))
        for name in ("clock_hz", "burst_words", "pcie_bytes_per_second"):
            if arguments.non_negative(name, getattr(self, name)) == 0:
                raise ValueError(f"{name} must be more than 0")

    def _devices(self) -> list[str]:
        return [f"a model of an Alveo U200 at {self.clock_hz / 1e6:g} MHz"]

    def _method(self, adjacency: Adjacency, method: str) -> host.Method:
        from pefp._native import core

        graph = adjacency.searchable
        return host.Method(core.model_method(self, graph.capsule()), graph)
