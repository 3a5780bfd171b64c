"""A batch whose pairs a device prepares itself, from its first launch to its last."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from pefp._native import host
from pefp.backend.device import WORD_BYTES, BatchDevice, describe, errors_of, opencl
from pefp.backend.launches import Pace
from pefp.base.arrays import Array
from pefp.errors import BackendUnavailable, BeyondBackend

# A launch ends by waiting for its slowest pair, so these are longer than those of one query.
_LAUNCH_SECONDS = 0.1
# A pair's edges in Pre-BFS, and its words of records in the core. One that needs more is better
# split among all the work-groups, and would keep a launch from ending.
_PAIR_STEPS = 1 << 21
_FIRST_PAIRS, _MOST_PAIRS = 1 << 14, 1 << 18  # For one launch.
_SHARE_FOR_SCRATCH = 1 / 16  # Of the device's memory.


class ResidentGraph:
    """A graph's copy on a device. It is made for the first batch, and lives with the graph."""

    def __init__(self, graph: host.Searchable) -> None:
        self._arrays = graph.arrays
        self._lists: list[Any] = []
        self._hidden: tuple[Array | None, Any] = None, None

    def buffers(self, device: BatchDevice, ranks: Array, hidden: Array | None) -> list[Any]:
        """The lists, and then the ranks. The last that were a view's `hidden` are kept too."""

        def copy_of(array: Array) -> Any:
            return device.buffer("graph", array.size, array, device.cl.mem_flags.READ_ONLY)

        if not self._lists:
            distinct = {id(array): array for array in self._arrays}  # Two, if it is undirected.
            copies = {key: copy_of(array) for key, array in distinct.items()}
            self._lists = [copies[id(array)] for array in self._arrays]
        if hidden is None:
            return [*self._lists, copy_of(ranks) if len(ranks) else self._lists[0]]
        kept = self._hidden
        if kept[0] is not hidden:
            kept = self._hidden = hidden, copy_of(hidden)
        return [*self._lists, kept[1]]


class BatchLaunches:
    """Call `step` while the batch has pairs waiting. Where memory runs out, it hands them back."""

    def __init__(
        self,
        device: BatchDevice,
        graph: ResidentGraph,
        batch: host.DeviceBatch,
        counts: bool,
        limit: int = host.NO_LIMIT,
        hidden: Array | None = None,
    ) -> None:
        opencl()
        self.device, self.batch = device, batch
        self.pace = Pace(device, _LAUNCH_SECONDS)
        self.most_pairs = min(batch.num_waiting, _MOST_PAIRS)
        self.sent = 0
        with self._handing_back():
            self._lay_out(counts, limit)
            self.graph = graph.buffers(device, batch.ranks(), hidden)
            self.buffers = self._allocate()
            self._start(_FIRST_PAIRS)

    def step(self, deadline: float) -> dict[str, Any]:
        """Take in a launch, while the next runs. Returns its figures."""
        start = host.now()
        figures: dict[str, Any] = {}
        if start >= deadline or not self.batch.num_waiting:
            self.batch.give_up()
            return figures
        with self._handing_back():
            figures = self._end_launch()
            answered = figures["queries_in_transfer"]
            if self.batch.num_waiting:
                self._start(max(4 * answered, 64 * self.layout.workers))
            else:
                self.device.keep(self.buffers, math.inf)
        return figures | {"query_seconds": host.now() - start}

    @contextlib.contextmanager
    def _handing_back(self) -> Iterator[None]:
        """Some drivers only allocate a buffer when a launch first uses it."""
        with errors_of(self.device.device):
            try:
                yield
            except (BeyondBackend, self.device.cl.MemoryError):
                self.batch.give_up()
                self.buffers = {}

    def _lay_out(self, counts: bool, limit: int) -> None:
        device, max_hops = self.device, self.batch.max_hops
        layout = device.layout(max_hops)
        rows = device.usual_output_words // (max_hops + 1)
        if device.output_paths is not None:
            rows = device.output_paths * layout.workers
        rows = 0 if counts else min(rows, device.most_words // 2 // (max_hops + 1))
        layout = layout._replace(output_paths=rows)
        self.scratch_words, self.report_words, self.row_words = self.batch.lay_out(
            layout, counts, device.scratch_words, _PAIR_STEPS, limit
        )
        share = int(device.device.global_mem_size * _SHARE_FOR_SCRATCH) // WORD_BYTES
        fitting = max(min(share, device.most_words) // self.scratch_words, 1)
        self.layout = layout._replace(workers=min(layout.workers, fitting, self.most_pairs))

    def _allocate(self) -> dict[str, Any]:
        sizes = {
            "pairs": host.PAIRS_AT + 2 * self.most_pairs,
            "reports": self.most_pairs * self.report_words,
            "rows": self.layout.output_paths * self.row_words + 1,
        }
        buffers = {}
        for what, words in sizes.items():
            buffers[what] = self.device.buffer(what, words)
            buffers[f"host's {what}"] = self.device.host_buffer(f"host's {what}", words)
        buffers["scratch"] = self.device.buffer("scratch", self.layout.workers * self.scratch_words)
        return buffers

    def _on_host(self, what: str, words: int) -> Array:
        return np.ndarray(words, np.uint32, self.buffers[f"host's {what}"])

    def _start(self, most_pairs: int) -> None:
        device, buffers = self.device, self.buffers
        most_pairs = min(most_pairs, self.most_pairs)
        pairs = self._on_host("pairs", host.PAIRS_AT + 2 * most_pairs)
        self.sent, header = self.batch.send(pairs, most_pairs, self.pace.work)
        # Dropping a copy's event would wait for it.
        self.upload = device.copy(buffers["pairs"], pairs[: host.PAIRS_AT + 2 * self.sent])
        areas = [buffers[what] for what in ("pairs", "reports", "rows", "scratch")]
        with device.lock:
            device.launch_batch(self.layout, header, *self.graph, *areas)
        self.counters = np.empty(host.PAIRS_AT, np.uint32)
        self.pace.start(device.copy(self.counters, buffers["pairs"]))

    def _end_launch(self) -> dict[str, Any]:
        self.pace.wait()
        layout, counters = self.layout, self.counters.tolist()
        claimed = min(counters[host.NEXT_PAIR], self.sent)
        written = min(counters[host.ROWS_WRITTEN], layout.output_paths)
        reports = self._on_host("reports", claimed * self.report_words)
        rows = self._on_host("rows", written * self.row_words)
        fetched = {"reports": reports, "rows": rows}
        for copy in [self.device.copy(to, self.buffers[w]) for w, to in fetched.items() if len(to)]:
            copy.wait()
        postponed = self.batch.receive(reports.reshape(claimed, self.report_words), rows)
        if claimed < self.sent and not postponed:
            self.pace.adjust()
        return {
            "preprocess_seconds": 0.0,
            "queries_in_transfer": claimed,
            "launches": 1,
            "pauses": int(postponed > 0),
            "returned_bytes": reports.nbytes + rows.nbytes + self.counters.nbytes,
            "work_items": layout.workers * layout.group_size,
        }


def check_a_known_batch(device: BatchDevice) -> None:
    """A driver that builds the kernel wrongly loses paths without any other sign."""
    size, max_hops, strides, ends = 11, 5, (1, 2, 6), [(0, 1), (3, 0), (2, 9)]

    def paths(path: list[int], target: int) -> list[list[int]]:
        if path[-1] == target:
            return [path + [2**32 - 1] * (max_hops + 1 - len(path))]
        onward = {(path[-1] + stride) % size for stride in strides if len(path) <= max_hops}
        return [found for v in sorted(onward - {*path}) for found in paths([*path, v], target)]

    edges = np.array([(u, (u + stride) % size) for u in range(size) for stride in strides])
    tails, heads = edges.astype(np.uint32).T.copy()
    sources, targets = np.array(ends, np.uint32).T.copy()
    graph = host.Searchable(host.build_csr(size, tails, heads, False))
    bounds, origin = (
        host.Question([], [], 0, max_hops),
        host.Origin(host.Labels(range(size)), "", ""),
    )
    counts = np.zeros(len(ends), np.int64)
    for cells in (counts, None):
        batch = host.DevicePairs(graph, bounds, (sources, targets), cells)
        launches = BatchLaunches(device, ResidentGraph(graph), batch, cells is not None)
        while batch.num_waiting:
            launches.step(math.inf)
    expected = [paths([source], target) for source, target in ends]
    listed = [
        sorted(batch.take_rows(i, origin, {}).to_numpy().astype(np.uint32).tolist())
        for i in range(len(ends))
        if batch.has_listing(i)
    ]
    if listed != expected or counts.tolist() != [*map(len, expected)]:
        raise BackendUnavailable(f"{describe(device.device)} gave a wrong answer to a test batch")
