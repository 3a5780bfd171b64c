"""What the OpenCL and FPGA backends share: finding a device, its limits and its errors."""

from __future__ import annotations

import contextlib
import os
import sys
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pefp._native import host
from pefp.backend import trial
from pefp.base.arrays import Array
from pefp.base.extras import require
from pefp.errors import BackendUnavailable, BeyondBackend, MissingExtra

WORD_BYTES = 4
KERNEL_NAME = "pefp_kernel"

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
    opencl()
    # The wheel of Intel's CPU runtime does not register it with the loader.
    from_pip = Path(sys.prefix, "lib", "libintelocl.so")
    if from_pip.exists() and "OCL_ICD_VENDORS" not in os.environ:
        os.environ.setdefault("OCL_ICD_FILENAMES", str(from_pip))
    if failure := trial.failure_of(load_devices):
        raise BackendUnavailable(f"an OpenCL driver cannot be loaded: {failure}")
    return load_devices()


def load_devices() -> list[Any]:
    """In this process, whatever that costs it."""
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
    """How a job is laid out. The workers share the output; the other areas are each one's own."""

    record_words: int
    buffer_paths: int
    processing_paths: int
    lanes: int
    workers: int = 1
    group_size: int = 1
    is_card: bool = False
    output_paths: int = 0


class Device(ABC):
    """A device with one backend's settings. `output_paths` and `spill_paths` are for a worker."""

    usual_output_words = 8 << 20  # Where the settings give no size.
    most_kept_bytes: float = 64 << 20  # The largest buffer that is kept for the next job.

    def __init__(self, session: Session, output_paths: int | None, spill_paths: int | None) -> None:
        self.cl = opencl()
        self.session = session
        self.device = device = session.device
        self.context, self.queue = session.context, session.queue
        self.output_paths = output_paths
        self.spill_paths = spill_paths
        # Indices on the device are 32-bit, and a job's buffers must fit its memory together.
        most_bytes = min(device.max_mem_alloc_size, device.global_mem_size // 4, 4 << 30)
        self.most_words: int = most_bytes // WORD_BYTES - 1
        self.lock = threading.Lock()  # Setting a kernel's arguments is not thread-safe.

    @abstractmethod
    def layout(self, max_hops: int) -> Layout:
        """A layout for paths of that many hops, or `BeyondBackend`."""

    @abstractmethod
    def launch(self, layout: Layout, *arguments: Any) -> None:
        """Enqueue the kernel on the arguments that core/job.h describes."""

    def submit(self) -> None:
        """Have what is in the queue begin, without waiting for it."""
        self.queue.flush()

    def copy(self, destination: Any, source: Any) -> Any:
        """Enqueue it, and return its event."""
        return self.cl.enqueue_copy(self.queue, destination, source, is_blocking=False)

    def buffer(self, what: str, words: int, content: Array | None = None, flags: int = 0) -> Any:
        """One that was kept as `what`, if it is large enough, or else a new one."""
        if words > self.most_words:
            raise BeyondBackend(
                f"the {what} needs {words * WORD_BYTES:,} bytes, but {describe(self.device)} "
                f"allows {self.most_words * WORD_BYTES:,}; lower max_hops, or use backend='cpu'"
            )
        if (spare := self._spare(what, words)) is not None:
            if content is not None:
                self.cl.enqueue_copy(self.queue, spare, content)
            return spare
        if not flags & (self.cl.mem_flags.READ_ONLY | self.cl.mem_flags.WRITE_ONLY):
            flags |= self.cl.mem_flags.READ_WRITE
        if content is None:
            return self.cl.Buffer(self.context, flags, words * WORD_BYTES)
        return self.cl.Buffer(
            self.context, flags | self.cl.mem_flags.COPY_HOST_PTR, hostbuf=content
        )

    def host_buffer(self, what: str, words: int) -> Array:
        """Of bytes. It is not pinned: pyopencl aborts when it cannot unmap from a failed device."""
        spare = self._spare(what, words)
        return np.empty(words * WORD_BYTES, np.uint8) if spare is None else spare

    def keep(self, buffers: dict[str, Any], most_bytes: float) -> None:
        """Take back a finished job's buffers, since the first use of a new one is slow."""
        for what, buffer in buffers.items():
            if buffer.size <= most_bytes:
                self.session.spares[what] = buffer

    def _spare(self, what: str, words: int) -> Any:
        spare = self.session.spares.pop(what, None)
        return spare if spare is not None and spare.size >= words * WORD_BYTES else None


class BatchDevice(Device):
    """A device that can also run Pre-BFS, and so take a batch as bare pairs."""

    scratch_words: int  # For each worker.

    @abstractmethod
    def takes_batches(self) -> bool:
        """Whether the kernel for them works here."""

    @abstractmethod
    def launch_batch(self, layout: Layout, *arguments: Any) -> None:
        """Enqueue that kernel on the arguments that core/batch.h describes."""


@contextlib.contextmanager
def errors_of(device: Any) -> Iterator[None]:
    try:
        yield
    except opencl().Error as error:
        raise BackendUnavailable(
            f"{describe(device)} failed, so the answer is incomplete: {error}"
        ) from error


class Session:
    """A context, its queue, and the buffers that are kept for the next job.

    Some drivers drop a context that only its queue refers to.
    """

    def __init__(self, device: Any) -> None:
        cl = opencl()
        self.device = device
        self.spares: dict[str, Any] = {}
        with errors_of(device):
            self.context = cl.Context([device])
            self.queue = cl.CommandQueue(self.context)


def too_many_hops(hops: int, record_words: int, where: str, remedy: str = "") -> BeyondBackend:
    """`record_words` is the most that the device has for a record."""
    most = record_words - host.RECORD_HEADER_WORDS + 1
    most = most if record_words >= host.record_words_for(0) else 0
    return BeyondBackend(
        f"{where} holds paths of at most {most} hops, and this query needs {hops} "
        f"(sets of nodes add 2); lower max_hops, {remedy}or use backend='cpu'"
    )
