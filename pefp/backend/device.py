"""What the OpenCL and FPGA backends share: a device, its limits, and one job's launches.

The two differ only in `Device.load_program`, `Device.launch` and `Device.layout`.
"""

from __future__ import annotations

import contextlib
import os
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from pefp._native import host
from pefp.base.arrays import Array
from pefp.base.extras import require
from pefp.errors import BackendUnavailable, BeyondBackend, MissingExtra

WORD_BYTES = 4
KERNEL_NAME = "pefp_kernel"

# Short enough for Ctrl-C, and far inside a display's watchdog.
_LAUNCH_SECONDS = 0.03
_OUTPUT_WORDS = 4 << 20
_first_process: int | None = None


def opencl() -> Any:
    """The pyopencl module, if this process can use it."""
    global _first_process
    try:
        module = require("pyopencl")
    except MissingExtra as error:
        raise BackendUnavailable(str(error)) from None
    _first_process = _first_process or os.getpid()
    if _first_process != os.getpid():
        raise BackendUnavailable(
            "OpenCL drivers do not survive a fork; use multiprocessing's 'spawn' start method"
        )
    return module


def all_devices() -> list[Any]:
    cl = opencl()
    devices = []
    with contextlib.suppress(cl.Error):  # OpenCL reports "none" as an error.
        for platform in cl.get_platforms():
            with contextlib.suppress(cl.Error):
                devices += platform.get_devices()
    return devices


def describe(device: Any) -> str:
    return f"{device.name.strip()} ({device.platform.name.strip()})"


def pick(devices: list[Any], wanted: Any) -> Any:
    """The device with that position, or with that text in its description, or a device itself."""
    if wanted is None:
        return devices[0]
    if not isinstance(wanted, int | str):
        return wanted
    if str(wanted).isdecimal() and int(wanted) < len(devices):
        return devices[int(wanted)]
    for device in devices:
        if isinstance(wanted, str) and wanted.lower() in describe(device).lower():
            return device
    listing = "; ".join(f"{i}: {describe(device)}" for i, device in enumerate(devices))
    raise BackendUnavailable(f"no device matches {wanted!r}; there are {listing}")


class Layout(NamedTuple):
    """How a job is laid out. The areas' sizes are for each worker."""

    record_words: int
    buffer_paths: int
    processing_paths: int
    workers: int = 1
    group_size: int = 1
    output_paths: int = 0


class Device(ABC):
    def __init__(self, device: Any, output_paths: int | None, spill_paths: int | None) -> None:
        self.cl = opencl()
        self.device = device
        self.output_paths = output_paths
        self.spill_paths = spill_paths
        # Indices on the device are 32-bit, and a job's buffers must fit its memory together.
        most_bytes = min(device.max_mem_alloc_size, device.global_mem_size // 4, 4 << 30)
        self.most_words: int = most_bytes // WORD_BYTES - 1
        self.lock = threading.Lock()  # Setting a kernel's arguments is not thread-safe.
        self.words_per_launch = 1 << 15
        with self.errors():
            self.context = self.cl.Context([device])
            self.queue = self.cl.CommandQueue(self.context)
            self.kernel = self.load_program()

    @abstractmethod
    def load_program(self) -> Any:
        """The kernel."""

    @abstractmethod
    def layout(self, record_words: int) -> Layout:
        """A layout for records of at least that size, or `BeyondBackend`."""

    @abstractmethod
    def launch(self, layout: Layout, *arguments: Any) -> None:
        """Enqueue the kernel on the arguments that core/worker.h describes."""

    @contextlib.contextmanager
    def errors(self) -> Iterator[None]:
        try:
            yield
        except self.cl.Error as error:
            raise BackendUnavailable(
                f"{describe(self.device)} failed, so the answer is incomplete: {error}"
            ) from error

    def buffer(self, what: str, words: int, content: Array | None = None) -> Any:
        if words > self.most_words:
            raise BeyondBackend(
                f"the {what} needs {words * WORD_BYTES:,} bytes, but {describe(self.device)} "
                f"allows {self.most_words * WORD_BYTES:,}; lower max_hops, or use backend='cpu'"
            )
        flags = self.cl.mem_flags
        if content is None:
            return self.cl.Buffer(self.context, flags.READ_WRITE, words * WORD_BYTES)
        return self.cl.Buffer(self.context, flags.READ_WRITE | flags.COPY_HOST_PTR, hostbuf=content)


def too_many_hops(record_words: int, most_words: int, where: str) -> BeyondBackend:
    hops, most = (words - host.RECORD_HEADER_WORDS for words in (record_words, most_words))
    return BeyondBackend(
        f"{where} holds paths of at most {max(most, 0)} hops, and this query needs {hops} "
        "(sets of nodes add 2); lower max_hops, or use backend='cpu'"
    )


class Launches:
    """One job on the device. It starts at once, and `step` carries it on."""

    def __init__(self, device: Device, queries: list[host.DeviceQuery]) -> None:
        self.device = device
        self.layout = layout = self._sized_layout(queries)
        self.job = host.DeviceJob(queries, layout)
        self.counters = {"launches": 0, "spills": 0, "pauses": 0, "work_items": layout.workers}
        self.row_words = layout.record_words - host.RECORD_HEADER_WORDS
        self.spill_paths = (
            device.spill_paths or layout.processing_paths * min(self.row_words, 16) + 1
        )
        with device.errors():
            words = self.job.words
            states = np.zeros((layout.workers, host.STATE_WORDS), np.uint32)
            self.words = device.buffer("subgraph", words.size, words)
            self.states = device.buffer("state", states.size, states)
            self.spill = device.buffer("spill area", self._spill_words())
            self.output_words = layout.workers * layout.output_paths * self.row_words
            self.output = device.buffer("output", self.output_words)
            self._start()

    def _sized_layout(self, queries: list[host.DeviceQuery]) -> Layout:
        layout = self.device.layout(max(query.record_words for query in queries))
        words = min(_OUTPUT_WORDS, self.device.most_words)
        rows = words // (layout.workers * (layout.record_words - host.RECORD_HEADER_WORDS))
        wanted = 2 * sum(query.most_paths + 1 for query in queries) / layout.workers + 64
        # A launch needs a row that names the query, and one for a path.
        return layout._replace(
            output_paths=max(self.device.output_paths or int(min(rows, wanted)), 2)
        )

    def _spill_words(self) -> int:
        return self.layout.workers * self.spill_paths * self.layout.record_words

    def _start(self) -> None:
        device, layout = self.device, self.layout
        fuel = max(device.words_per_launch // (layout.processing_paths * layout.record_words), 1)
        self.seen_states = np.empty((layout.workers, host.STATE_WORDS), np.uint32)
        self.seen_output = np.empty(self.output_words, np.uint32)
        buffers = self.words, self.states, self.spill, self.output
        with device.lock:
            self.started = host.now()
            device.launch(layout, *buffers, np.uint32(self.spill_paths), np.uint32(fuel))
        self.copies = [
            device.cl.enqueue_copy(device.queue, array, buffer, is_blocking=False)
            for array, buffer in ((self.seen_states, self.states), (self.seen_output, self.output))
        ]
        device.queue.flush()
        self.counters["launches"] += 1

    def step(self) -> bool:
        """Wait for the launch, start the next, and hand the rows to the queries. False if last."""
        with self.device.errors():
            self.device.cl.wait_for_events(self.copies)
            states, output = self.seen_states, self.seen_output
            statuses = set(states[:, host.STATE_STATUS].tolist())
            if not statuses <= {host.DONE, host.RUNNING, host.OUTPUT_FULL, host.SPILL_FULL}:
                raise BackendUnavailable(
                    "the kernel declined the job: it was built from another version of pefp, or "
                    "with smaller areas; build it again"
                )
            self.counters["spills"] += int(states[:, host.STATE_FLUSHES].sum())
            self.counters["pauses"] += bool(statuses & {host.OUTPUT_FULL, host.SPILL_FULL})
            self._pace(host.RUNNING in statuses)
            if host.SPILL_FULL in statuses:
                self._grow_spill()
            more = statuses != {host.DONE}
            if more:
                self._start()
        self.job.unpack(states, output)
        return more

    def _pace(self, ran_out_of_fuel: bool) -> None:
        """Size launches by time, since devices differ in speed by orders of magnitude."""
        device = self.device
        seconds = host.now() - self.started
        if ran_out_of_fuel:
            factor = min(max(_LAUNCH_SECONDS / max(seconds, 1e-6), 0.5), 4)
            device.words_per_launch = min(
                max(int(device.words_per_launch * factor), 1 << 10), 1 << 25
            )

    def _grow_spill(self) -> None:
        device, layout = self.device, self.layout
        old = np.empty(self._spill_words(), np.uint32).reshape(layout.workers, -1)
        device.cl.enqueue_copy(device.queue, old, self.spill)
        self.spill_paths = 2 * self.spill_paths + layout.processing_paths
        self.spill = device.buffer("spill area", self._spill_words())
        new = np.pad(old, ((0, 0), (0, self._spill_words() // layout.workers - old.shape[1])))
        device.cl.enqueue_copy(device.queue, self.spill, new)
