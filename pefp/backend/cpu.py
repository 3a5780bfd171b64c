"""The CPU, which runs every method."""

from __future__ import annotations

import platform
from collections.abc import Callable
from dataclasses import dataclass, field

from pefp._native import host
from pefp.backend.base import HostBackend
from pefp.errors import BackendUnavailable
from pefp.model.topology import Adjacency
from pefp.values import arguments


@dataclass(frozen=True, kw_only=True)
class CpuBackend(HostBackend):
    """The CPU backend, with settings. None of them changes an answer.

    Parameters
    ----------
    instruction_set : {"avx512", "avx2", "neon", "portable"}, optional
        For ``method="auto"`` and ``"pefp"``. By default, the best that the processor has.
    cache_bytes : int
        For ``method="auto"``: about the most memory that a query's cached tails take.
    cut : int, optional
        For ``method="auto"``: the depth at which heads meet tails, instead of the planner's choice.
    buffer_paths, processing_paths, output_paths : int
        For ``method="pefp"``: the sizes of the core's buffer area, processing area and output,
        in records.
    """

    name = "cpu"

    instruction_set: str | None = None
    cache_bytes: int = 96 << 20
    cut: int | None = None
    buffer_paths: int = 4096
    processing_paths: int = 256
    output_paths: int = 1024
    _group_heads: bool | None = field(default=None, repr=False)  # For tests: overrides the planner.

    def __post_init__(self) -> None:
        self._check_sizes("cut", "buffer_paths", "processing_paths", "output_paths")
        arguments.whole("cache_bytes", self.cache_bytes)
        present = host.instruction_sets()
        if self.instruction_set is not None and self.instruction_set not in present:
            raise BackendUnavailable(
                f"this processor has {', '.join(present)}; not {self.instruction_set!r}"
            )

    def _devices(self) -> list[str]:
        cores = arguments.threads_of(None)
        return [f"{platform.machine()}, {cores} cores, {host.instruction_sets()[0]}"]

    def _cut(self) -> int:
        return self.cut or 0

    def _method(self, adjacency: Adjacency, method: str) -> host.Method:
        return _FACTORIES[method](self, adjacency)


def _tuned(cpu: CpuBackend, _: Adjacency) -> host.Method:
    instruction_set = cpu.instruction_set or host.instruction_sets()[0]
    return host.tuned_method(instruction_set, cpu.cache_bytes, cpu._cut(), cpu._group_heads)


def _core(cpu: CpuBackend, _: Adjacency) -> host.Method:
    from pefp._native import core

    sizes = cpu.buffer_paths, cpu.processing_paths, cpu.output_paths
    present = host.instruction_sets()
    return host.method_in(core.cpu_method(*sizes, present.index(cpu.instruction_set or present[0])))


def _hp_index(_: CpuBackend, adjacency: Adjacency) -> host.Method:
    if "hp-index" not in adjacency.cache:
        adjacency.cache["hp-index"] = host.hp_index_method(adjacency.searchable)
    return adjacency.cache["hp-index"]  # type: ignore[no-any-return]


_FACTORIES: dict[str, Callable[[CpuBackend, Adjacency], host.Method]] = {
    "auto": _tuned,
    "pefp": _core,
    "join": lambda *_: host.join_method(),
    "bcdfs": lambda *_: host.bcdfs_method(),
    "tdfs": lambda *_: host.tdfs_method(),
    "tdfs2": lambda *_: host.tdfs2_method(),
    "hp-index": _hp_index,
}
