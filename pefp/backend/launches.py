"""One job on a device, from its first launch to its last."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from pefp._native import host
from pefp.backend.device import WORD_BYTES, Device, Layout, errors_of
from pefp.base.arrays import Array
from pefp.errors import BackendUnavailable

# Short enough for Ctrl-C, and far inside a display's watchdog.
_LAUNCH_SECONDS = 0.03
# The most keeps a worker's totals within 32 bits.
_LEAST_WORK, _FIRST_WORK, _MOST_WORK = 1 << 10, 1 << 17, 1 << 25


class Pace:
    """Sizes launches by time, since devices differ in speed by orders of magnitude.

    `work` is a worker's in one launch, in words of records or in edges.
    """

    def __init__(self, device: Device, seconds: float) -> None:
        self.work = _FIRST_WORK
        self._device, self._seconds = device, seconds

    def start(self, last_command: Any) -> None:
        self._started, self._event = host.now(), last_command
        self._device.submit()

    def wait(self) -> None:
        complete = self._device.cl.command_execution_status.COMPLETE
        had_ended = self._event.command_execution_status == complete
        self._event.wait()
        factor = self._seconds / max(host.now() - self._started, 1e-6)
        # If the host came late, the launch may have been far shorter than it seems.
        self._factor = min(max(factor, 1 if had_ended else 0.5), 4)

    def adjust(self) -> None:
        """After a launch that used up its work."""
        self.work = min(max(int(self.work * self._factor), _LEAST_WORK), _MOST_WORK)


def _worth_seeding(layout: Layout, queries: list[host.DeviceQuery]) -> Layout:
    """With only the workers that are worth making seeds for. The host's time grows with the seeds,
    and the device's with the paths in each, so their sum is least at a square root."""
    paths = sum(query.most_paths for query in queries)
    return layout._replace(workers=int(min(layout.workers, 32 + math.sqrt(paths) / 16)))


class Launches:
    """It starts at once, and `step` carries it on. With `counts`, only totals come back.

    A `cramped` job has areas so small that even a test query spills, pauses and resumes.
    """

    def __init__(
        self, device: Device, queries: list[host.DeviceQuery], counts: bool, cramped: bool = False
    ) -> None:
        self.device = device
        max_hops = max(query.max_hops for query in queries)
        layout = device.layout(max_hops)
        layout = layout._replace(output_paths=self._output_paths(layout, queries, counts))
        spill_paths = device.spill_paths
        if cramped:
            records = min(layout.buffer_paths, 4)
            lines, lanes = host.consistent_sizes(records, layout.processing_paths, layout.lanes)
            layout = layout._replace(buffer_paths=records, processing_paths=lines, lanes=lanes)
            layout, spill_paths = layout._replace(workers=1, output_paths=32), 1
        self.job = host.DeviceJob(queries, _worth_seeding(layout, queries), counts)
        self.counters = dict.fromkeys(
            ["launches", "spills", "pauses", "expansions", "returned_bytes"], 0
        )
        self.counters["work_items"] = layout.workers * layout.group_size
        self.layout = layout = layout._replace(workers=min(layout.workers, self.job.seeds))

        # The stack holds at most one batch of each length, and asks for room for one more.
        self.spill_paths = spill_paths or layout.processing_paths * min(max_hops, 16) + 1
        # Each worker may pass the output's capacity by a batch, and the card by a run's empty mate.
        self.most_written = layout.output_paths + layout.workers * (layout.processing_paths + 1)
        self.unread: Array = np.empty((0, 1), np.uint32)
        self.running = True
        self.pace = Pace(device, _LAUNCH_SECONDS)
        with errors_of(device.device):
            words = self.job.words
            states = np.zeros((1 + layout.workers, host.BEAT_WORDS), np.uint32)
            output_words = self.most_written * self.job.output_words
            # XRT uploads a new buffer, however empty, unless its flags say that it need not.
            output_flags = device.cl.mem_flags.WRITE_ONLY if layout.is_card else 0
            self.buffers = {
                "subgraph": device.buffer("subgraph", words.size, words),
                "state": device.buffer("state", states.size, states),
                "spill area": self._new_spill_area(),
                "output": device.buffer("output", output_words, flags=output_flags),
                "records": device.host_buffer("records", output_words),
            }
            self._start()

    def step(self) -> bool:
        """Hand about a batch of results to the queries. False if they were the last."""
        if not len(self.unread):
            with errors_of(self.device.device):
                self._end_launch()
        if len(self.unread):
            self.unread = self.unread[self.job.unpack(self.unread) :]
        if self.running or len(self.unread):
            return True
        self.device.keep(self.buffers, self.device.most_kept_bytes)
        self.buffers = {}
        return False

    def _output_paths(self, layout: Layout, queries: list[host.DeviceQuery], counts: bool) -> int:
        device = self.device
        fitting = device.most_words // 2 // layout.record_words
        if device.output_paths is not None:
            return min(device.output_paths * layout.workers, fitting + 1)
        usual = device.usual_output_words // layout.record_words
        likely = 1 << 16 if counts else sum(query.most_paths for query in queries)
        return int(min(fitting, usual, likely)) + 1

    def _new_spill_area(self) -> Any:
        words = self.layout.workers * self.spill_paths * self.layout.record_words
        flags = self.device.cl.mem_flags.HOST_NO_ACCESS
        return self.device.buffer("spill area", words, flags=flags)

    def _start(self) -> None:
        device, layout = self.device, self.layout
        fuel = max(self.pace.work // (layout.processing_paths * layout.record_words), 1)
        buffers = [self.buffers[what] for what in ("subgraph", "state", "spill area", "output")]
        with device.lock:
            device.launch(layout, *buffers, np.uint32(self.spill_paths), np.uint32(fuel))
        self.seen = np.empty((1 + layout.workers, host.BEAT_WORDS), np.uint32)
        self.pace.start(device.copy(self.seen, self.buffers["state"]))
        self.counters["launches"] += 1

    def _end_launch(self) -> None:
        """Wait for the launch and fetch what it wrote. The next one runs while that is read."""
        self.pace.wait()
        shared, workers = self.seen[0], self.seen[1:]
        statuses = set(workers[:, host.STATE_STATUS].tolist())
        written = int(shared[host.SHARED_WRITTEN])
        if shared[host.SHARED_REFUSAL]:
            raise BackendUnavailable(
                "the kernel declined the job: it was built with smaller areas or other records; "
                "lower buffer_paths and processing_paths, or build it again"
            )
        if max(statuses) > host.SPILL_FULL or written > self.most_written:
            raise BackendUnavailable("the device returned a corrupt state")
        self.counters["spills"] += int(workers[:, host.STATE_FLUSHES].sum())
        self.counters["expansions"] += int(workers[:, host.STATE_EXPANSIONS].sum())
        self.counters["pauses"] += bool(statuses & {host.OUTPUT_FULL, host.SPILL_FULL})
        if host.RUNNING in statuses:
            self.pace.adjust()

        records: Array = np.ndarray(
            (written, self.job.output_words), np.uint32, self.buffers["records"]
        )
        self.counters["returned_bytes"] += (records.size + self.seen.size) * WORD_BYTES
        copies = [self.device.copy(records, self.buffers["output"])] if written else []
        self.running = statuses != {host.DONE}
        if self.running:
            if host.SPILL_FULL in statuses:
                self._grow_spill(workers[:, host.STATE_SPILLED].tolist())
            shared[host.SHARED_WRITTEN] = 0
            copies.append(self.device.copy(self.buffers["state"], shared))
            self._start()
        for copy in copies:
            copy.wait()
        self.unread = records

    def _grow_spill(self, spilled: list[int]) -> None:
        """Each worker's records move on the device."""
        device, old, old_paths = self.device, self.buffers["spill area"], self.spill_paths
        self.spill_paths = 2 * old_paths + self.layout.processing_paths
        new = self.buffers["spill area"] = self._new_spill_area()
        record_bytes = self.layout.record_words * WORD_BYTES
        for worker in np.flatnonzero(spilled).tolist():
            device.cl.enqueue_copy(
                device.queue,
                new,
                old,
                byte_count=spilled[worker] * record_bytes,
                src_offset=worker * old_paths * record_bytes,
                dst_offset=worker * self.spill_paths * record_bytes,
            )
