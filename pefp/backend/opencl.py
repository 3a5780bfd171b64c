"""The core on any OpenCL 1.2 device, built from source."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pefp._native import host
from pefp.backend import device as shared
from pefp.backend.device import KERNEL_NAME, WORD_BYTES, Device, Layout
from pefp.backend.device_runner import DeviceBackend
from pefp.base.headers import get_include
from pefp.errors import BackendUnavailable


@dataclass(frozen=True, kw_only=True)
class OpenCLBackend(DeviceBackend):
    """The OpenCL backend, with settings. Sizes left out follow from what the device reports.

    Parameters
    ----------
    device : int, str or pyopencl.Device, optional
        A position in `backends`, or part of a name. By default ``PEFP_OPENCL_DEVICE``, or else
        the first, with GPUs ahead of CPUs.
    work_items, group_size : int, optional
        How many work-items share a job, and how many make a work-group.
    local_bytes : int, optional
        Use no more local memory than this in a work-group.
    buffer_paths, processing_paths, output_paths, spill_paths : int, optional
        The sizes of each work-item's areas. The spill area grows when it fills.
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

    def __post_init__(self) -> None:
        self._check_sizes(*(name for name in self.__dataclass_fields__ if name != "device"))

    def _devices(self) -> list[str]:
        return [shared.describe(device) for device in _usable_devices()]

    def _open(self) -> Device:
        wanted = os.environ.get("PEFP_OPENCL_DEVICE") if self.device is None else self.device
        return OpenCLDevice(shared.pick(_usable_devices(), wanted), self)


def _usable_devices() -> list[Any]:
    found = [device for device in shared.all_devices() if device.compiler_available]
    # A PoCL older than the processor calls it "generic", and then can build nothing.
    devices = [d for d in found if not re.search(r"(?i)pocl.*x86_64.*-generic$", d.version)]
    if found and not devices:
        raise BackendUnavailable(
            "the installed PoCL is too old for this processor; install 3.1 or later, such as "
            "Debian's pocl-opencl-icd or conda-forge's pocl"
        )
    if not devices:
        raise BackendUnavailable(
            "no OpenCL device was found; install your GPU's driver, or PoCL to run on the CPU"
        )
    cpu = shared.opencl().device_type.CPU
    return sorted(devices, key=lambda device: bool(device.type & cpu))


def kernel_source(name: str = "kernel.cl") -> str:
    """The kernel with its headers in place, so that caches of built programs see their changes."""
    text = Path(get_include(), "pefp", "core", name).read_text(encoding="utf-8")
    return re.sub(r'^#include "(.+)"$', lambda match: kernel_source(match[1]), text, flags=re.M)


class OpenCLDevice(Device):
    def __init__(self, device: Any, settings: OpenCLBackend) -> None:
        self.settings = settings
        super().__init__(device, settings.output_paths, settings.spill_paths)
        info = self.cl.kernel_work_group_info
        ask = self.kernel.get_work_group_info
        # A CPU runs a group's work-items one after another, so there a group of one does best.
        is_cpu = self.device.type == self.cl.device_type.CPU
        group = settings.group_size or (1 if is_cpu else 32)
        self.group_size = min(group, ask(info.WORK_GROUP_SIZE, device))
        self.groups_per_unit = 8 if is_cpu else 4
        free = device.local_mem_size - ask(info.LOCAL_MEM_SIZE, device)
        self.local_words = min(free, settings.local_bytes or free) // WORD_BYTES

    def load_program(self) -> Any:
        program = self.cl.Program(self.context, kernel_source()).build(["-cl-std=CL1.2"])
        return self.cl.Kernel(program, KERNEL_NAME)

    def layout(self, record_words: int) -> Layout:
        settings = self.settings
        lane_words = record_words + host.LANE_ARRAYS
        least_words = lane_words + record_words
        if least_words > self.local_words:
            most = (self.local_words - host.LANE_ARRAYS) // 2
            where = f"the local memory of {shared.describe(self.device)}"
            raise shared.too_many_hops(record_words, most, where)
        group = min(self.group_size, self.local_words // least_words)
        words = self.local_words // group
        lanes = min(settings.processing_paths or 256, max(words // (2 * lane_words), 1))
        records = min(settings.buffer_paths or 2048, (words - lanes * lane_words) // record_words)
        workers = (
            settings.work_items or self.device.max_compute_units * self.groups_per_unit * group
        )
        return Layout(record_words, records, lanes, -(-workers // group) * group, group)

    def launch(self, layout: Layout, *arguments: Any) -> None:
        words = (layout.buffer_paths + layout.processing_paths) * layout.record_words
        words += host.LANE_ARRAYS * layout.processing_paths
        local = self.cl.LocalMemory(layout.group_size * words * WORD_BYTES)
        self.kernel(self.queue, (layout.workers,), (layout.group_size,), *arguments, local)
