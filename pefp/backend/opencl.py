"""The core on any OpenCL 1.2 device, built from source."""

from __future__ import annotations

import contextlib
import ctypes.util
import functools
import math
import os
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pefp._native import host
from pefp.backend import device as shared
from pefp.backend import trial
from pefp.backend.batch_launches import check_a_known_batch
from pefp.backend.device import KERNEL_NAME, WORD_BYTES, BatchDevice, Device, Layout
from pefp.backend.device_runner import DeviceBackend, check_a_known_answer
from pefp.base.headers import get_include
from pefp.errors import BackendUnavailable, BeyondBackend

GPU_GROUP_SIZE = 128
# Half of the threads that a compute unit can hold fit AMD's 64 KiB at this much each.
_WORDS_PER_ITEM = 16
_ITEMS_PER_GPU_UNIT = 1024
_SCRATCH_BYTES = 2 << 20
_GET_A_DRIVER = (
    "install your GPU's driver, or to run on the CPU, PoCL 3.1 or later, or Intel's runtime "
    "(pip install intel-opencl-rt intel-cmplr-lib-rt)"
)
_REGISTER_NVIDIA = (
    "CUDA is installed, but its OpenCL driver is not registered or finds no GPU. In a container, "
    "set OCL_ICD_FILENAMES=libnvidia-opencl.so.1; WSL2 has no such driver. "
    f"Otherwise {_GET_A_DRIVER}"
)


@dataclass(frozen=True, kw_only=True)
class OpenCLBackend(DeviceBackend):
    """The OpenCL backend, with settings. Sizes left out follow from what the device reports.

    Parameters
    ----------
    device : int, str or pyopencl.Device, optional
        A position in `backends`, or part of a name. By default ``PEFP_OPENCL_DEVICE``, or else
        the first that works, with GPUs first and CPUs last.
    work_items, group_size : int, optional
        How many work-items share a job, and how many make a work-group, which shares one stack.
        Multiples of 16 suit a GPU. A group of one runs its lanes as a vector, which suits a CPU.
    local_bytes : int, optional
        Use no more local memory than this in a work-group.
    buffer_paths, processing_paths, output_paths, spill_paths : int, optional
        The sizes of each work-group's areas, in records. The spill area grows when it fills.
    scratch_bytes : int, optional
        About the most global memory in which a work-group prepares a pair of a batch; by default
        2 MiB, and at most 16. The host prepares a pair that needs more.
    """

    name = "opencl"

    device: Any = None
    work_items: int | None = None
    group_size: int | None = None
    local_bytes: int | None = None
    buffer_paths: int | None = None
    processing_paths: int | None = None
    output_paths: int | None = None
    spill_paths: int | None = None
    scratch_bytes: int | None = None

    def __post_init__(self) -> None:
        self._check_sizes(*(name for name in self.__dataclass_fields__ if name != "device"))

    def _devices(self) -> list[str]:
        return [shared.describe(device) for device in _working(_candidates(), None)]

    def _open(self) -> Device:
        wanted = os.environ.get("PEFP_OPENCL_DEVICE") if self.device is None else self.device
        devices = _candidates()
        if str(wanted).isdecimal():  # A position counts only those that `backends` lists.
            devices = list(_working(devices, None))
        if wanted is not None:
            devices = [shared.pick(devices, wanted)]
        return OpenCLDevice(next(_working(devices, self.group_size)), self)


def _candidates() -> list[Any]:
    devices = [device for device in shared.all_devices() if device.compiler_available]
    if not devices:
        remedy = _REGISTER_NVIDIA if ctypes.util.find_library("cuda") else _GET_A_DRIVER
        raise BackendUnavailable(f"no OpenCL device was found; {remedy}")
    kinds = shared.opencl().device_type
    return sorted(devices, key=lambda each: (not each.type & kinds.GPU, each.type & kinds.CPU))


def _working(devices: list[Any], group_size: int | None) -> Iterator[Any]:
    """Those that pass a trial, lazily; it raises if none does. A build depends on the size."""
    failures = []
    for device in devices:
        if failure := trial.failure_of(_answer_a_test_query, _identity(device), group_size):
            failures.append(f"{shared.describe(device)} cannot run the kernel: {failure}")
        else:
            yield device
    if len(failures) == len(devices):
        raise BackendUnavailable("; ".join([*failures, _GET_A_DRIVER]))


def _identity(device: Any) -> str:
    """The same in another process."""
    return f"{shared.describe(device)} {device.driver_version}"


def _device_on_trial(identity: str, group_size: int | None) -> OpenCLDevice:
    device = {_identity(each): each for each in shared.load_devices()}[identity]
    return OpenCLDevice(device, OpenCLBackend(group_size=group_size, work_items=1))


def _answer_a_test_query(identity: str, group_size: int | None) -> None:
    with contextlib.suppress(BeyondBackend):
        check_a_known_answer(_device_on_trial(identity, group_size))


def _answer_a_test_batch(identity: str, group_size: int) -> None:
    check_a_known_batch(_device_on_trial(identity, group_size))


def kernel_source(name: str = "kernel.cl") -> str:
    """The kernel with its headers in place, so that caches of built programs see their changes."""
    text = Path(get_include(), "pefp", "core", name).read_text(encoding="utf-8")
    return re.sub(r'^#include "(.+)"$', lambda match: kernel_source(match[1]), text, flags=re.M)


@functools.lru_cache(maxsize=16)
def _program(session: shared.Session, source: str, cooperative: bool) -> Any:
    # Without -w, PoCL warns of the calling convention for vectors wider than the processor's.
    options = ["-cl-std=CL1.2", "-w", f"-DPEFP_COOPERATIVE={int(cooperative)}"]
    cl = shared.opencl()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cl.CompilerWarning)  # Some drivers log every build.
        return cl.Program(session.context, source).build(options)


_session_of = functools.cache(shared.Session)


def local_words(layout: Layout) -> int:
    """What core/opencl.cl lays out: the two areas, the children and the findings; and for a group,
    core/group.cl's scratch space."""
    lines = layout.processing_paths
    words = (layout.buffer_paths + lines) * layout.record_words + 4 * lines
    return words + (4 + 3 * lines + lines // host.SUM_ROW if layout.group_size > 1 else 0)


def fitted_layout(settings: OpenCLBackend, max_hops: int, group: int, most_words: int) -> Layout:
    """The areas of one work-group, in at most `most_words` of local memory if they can be."""
    record_words = host.record_words_for(max_hops)
    empty = Layout(record_words, 0, 0, 1, group_size=group)
    line_words = local_words(empty._replace(processing_paths=1)) - local_words(empty)
    words = most_words - local_words(empty)
    if group > 1 and not (settings.buffer_paths or settings.processing_paths):
        # Groups share a GPU's local memory, so the less each takes, the more of them run at once.
        least = host.LANES * (line_words + 3 * record_words)
        words = min(words, max(group * _WORDS_PER_ITEM - local_words(empty), least))
    # A group has a work-item for each line, and sums their sizes in 16 bits.
    most_lines = min(group, 255) if group > 1 else 1 << 15
    lines = min(settings.processing_paths or 256, words // (line_words + 3 * record_words))
    lines = max(min(lines, most_lines), 1)
    words -= local_words(empty._replace(processing_paths=lines)) - local_words(empty)
    records = max(min(settings.buffer_paths or 2048, words // record_words), 1)
    # A batch ends once it has no room for a full line's children, so a group leaves room for two.
    lanes = host.LANES if group == 1 else min(math.gcd(group, host.LANES), max(lines // 2, 1))
    lines, lanes = host.consistent_sizes(records, lines, lanes)
    return Layout(record_words, records, lines, lanes, group_size=group)


class OpenCLDevice(BatchDevice):
    def __init__(self, device: Any, settings: OpenCLBackend) -> None:
        session = _session_of(device)
        super().__init__(session, settings.output_paths, settings.spill_paths)
        self.settings = settings
        self.scratch_words = (settings.scratch_bytes or _SCRATCH_BYTES) // WORD_BYTES
        is_cpu = device.type == self.cl.device_type.CPU
        if is_cpu:
            # The host reads the output on the same cores, so it should stay in their caches.
            self.usual_output_words = 1 << 19
            self.most_kept_bytes = 0  # A new buffer costs less than a copy to an old one.
        group = settings.group_size or (1 if is_cpu else GPU_GROUP_SIZE)
        # PoCL builds a group of two wrongly. Nor is a group worth the last bytes of local memory.
        if group == 2 or (settings.local_bytes or math.inf) < 128:
            group = 1
        with shared.errors_of(device):
            self.kernel = self.cl.Kernel(_program(session, kernel_source(), group > 1), KERNEL_NAME)
            info, ask = self.cl.kernel_work_group_info, self.kernel.get_work_group_info
            most = ask(info.WORK_GROUP_SIZE, device)
            free = device.local_mem_size - ask(info.LOCAL_MEM_SIZE, device)
        if group > 1 and most <= 2:
            raise BackendUnavailable(f"{shared.describe(device)} needs group_size=1")
        self.group_size = min(group, most)
        self.local_words = min(free, settings.local_bytes or free) // WORD_BYTES
        items_per_unit = self.group_size if is_cpu else _ITEMS_PER_GPU_UNIT
        work_items = settings.work_items or device.max_compute_units * items_per_unit
        self.groups = -(-work_items // self.group_size)

    def layout(self, max_hops: int) -> Layout:
        layout = fitted_layout(self.settings, max_hops, self.group_size, self.local_words)
        if local_words(layout) > self.local_words:
            beside_records = local_words(layout._replace(record_words=0))
            where = f"the local memory of {shared.describe(self.device)}"
            raise shared.too_many_hops(max_hops, (self.local_words - beside_records) // 2, where)
        return layout._replace(workers=self.groups)

    def launch(self, layout: Layout, *arguments: Any) -> None:
        self._enqueue(self.kernel, layout, arguments)

    def takes_batches(self) -> bool:
        failure = trial.failure_of(_answer_a_test_batch, _identity(self.device), self.group_size)
        if failure:
            warnings.warn(
                f"{shared.describe(self.device)} cannot run the kernel for batches, so the host "
                f"prepares each pair, which is slower: {failure}",
                RuntimeWarning,
                stacklevel=1,
            )
        return not failure

    def launch_batch(self, layout: Layout, *arguments: Any) -> None:
        self._enqueue(self._batch_kernel, layout, arguments)

    @functools.cached_property
    def _batch_kernel(self) -> Any:
        """A program of its own, so that a single query does not wait for it to be built."""
        program = _program(self.session, kernel_source("batch.cl"), self.group_size > 1)
        return self.cl.Kernel(program, "pefp_batch_kernel")

    def _enqueue(self, kernel: Any, layout: Layout, arguments: tuple[Any, ...]) -> None:
        local = self.cl.LocalMemory(local_words(layout) * WORD_BYTES)
        sizes = (layout.workers * layout.group_size,), (layout.group_size,)
        kernel(self.queue, *sizes, *arguments, local)
