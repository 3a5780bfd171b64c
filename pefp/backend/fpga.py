"""The core on an Alveo card, from a binary that hls/ builds. It has never run on one."""

from __future__ import annotations

import functools
import gc
import os
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pefp._native import host
from pefp.backend import device as shared
from pefp.backend.device import KERNEL_NAME, Device, Layout
from pefp.backend.device_runner import DeviceBackend
from pefp.errors import BackendUnavailable

_HOW_TO_BUILD = (
    "build one with Vitis (`make -C hls xclbin TARGET=hw` in the source tree), and name it in "
    "PEFP_XCLBIN or FpgaBackend(xclbin=...)"
)


@dataclass(frozen=True, kw_only=True)
class FpgaBackend(DeviceBackend):
    """The FPGA backend, with settings. Its kernel has been simulated, but never run on a card.

    Parameters
    ----------
    xclbin : path, optional
        The kernel's binary. By default, ``PEFP_XCLBIN``. A card holds one at a time.
    device : int, str or pyopencl.Device, optional
        A position in `backends`, or part of a name. By default, the first card.
    buffer_paths, processing_paths : int
        How much of the kernel's two on-chip areas to use. By default, all.
    output_paths, spill_paths : int, optional
        The sizes of the areas in DRAM. The spill area grows when it fills.
    """

    name = "fpga"

    xclbin: str | os.PathLike[str] | None = None
    device: Any = None
    buffer_paths: int = host.CARD_BUFFER_PATHS
    processing_paths: int = host.CARD_PROCESSING_PATHS
    output_paths: int | None = None
    spill_paths: int | None = None

    def __post_init__(self) -> None:
        self._check_sizes("buffer_paths", "processing_paths", "output_paths", "spill_paths")

    def _find(self) -> tuple[list[Any], Path]:
        missing = []
        cards = []
        try:
            cards = [
                card for card in shared.all_devices() if "xilinx" in card.platform.name.lower()
            ]
            if not cards:
                missing.append("no Alveo card was found (it needs XRT, whose platform is 'Xilinx')")
        except BackendUnavailable as error:
            missing.append(str(error))
        xclbin = Path(self.xclbin or os.environ.get("PEFP_XCLBIN", ""))
        if not xclbin.is_file():
            named = f" at {str(xclbin)!r}" if xclbin.name else ""
            missing.append(f"there is no .xclbin{named}: {_HOW_TO_BUILD}")
        if missing:
            raise BackendUnavailable("; and ".join(missing))
        return cards, xclbin

    def _devices(self) -> list[str]:
        return [shared.describe(card) for card in self._find()[0]]

    def _open(self) -> Device:
        cards, xclbin = self._find()
        return FpgaDevice(_card(shared.pick(cards, self.device)), xclbin, self)


class Card(shared.Session):
    """What XRT allows only once for a card: its context, and the program that it holds.

    XRT refuses another binary while anything still refers to the program, so nothing else does.
    """

    def __init__(self, device: Any) -> None:
        super().__init__(device)
        self.lock = threading.Lock()
        self.kernel: Any = None
        self.binary: tuple[Path, int, int] | None = None  # Its path, time and size.
        self.record_words = 0

    def hold(self, xclbin: Path) -> None:
        """Load the binary, unless it is there already and has not been rebuilt."""
        try:
            stat = xclbin.stat()
            binary = xclbin, stat.st_mtime_ns, stat.st_size
            if binary == self.binary:
                return
            with shared.errors_of(self.device):
                self.queue.finish()
                self.kernel = self.binary = None
                self.spares.clear()  # They lie in the memory banks of the old binary.
                gc.collect()  # A finished query's traceback may still refer to the program.
                self.kernel = self.load(xclbin)
                built_for = self._ask_kernel()
        except OSError as error:
            raise BackendUnavailable(f"cannot read {str(xclbin)!r}: {error.strerror}") from None
        if built_for[host.SHARED_VERSION] != host.LAYOUT_VERSION:
            raise BackendUnavailable(
                f"{str(xclbin)!r} was built by another version of pefp: its layout version is "
                f"{built_for[host.SHARED_VERSION] or 1}, not {host.LAYOUT_VERSION}; {_HOW_TO_BUILD}"
            )
        self.binary, self.record_words = binary, built_for[host.SHARED_RECORD_WORDS]

    def load(self, xclbin: Path) -> Any:
        cl = shared.opencl()
        program = cl.Program(self.context, [self.device], [xclbin.read_bytes()]).build()
        return cl.Kernel(program, KERNEL_NAME)

    def run(self, *arguments: Any) -> None:
        self.kernel(self.queue, (1,), (1,), *arguments)

    def _ask_kernel(self) -> list[int]:
        """Every kernel declines a job of version 0, and all but the first say what they are."""
        cl = shared.opencl()
        words = np.zeros(2 * host.BEAT_WORDS, np.uint32)
        flags = cl.mem_flags.READ_WRITE | cl.mem_flags.COPY_HOST_PTR
        buffers = [cl.Buffer(self.context, flags, hostbuf=words) for _ in range(4)]
        self.run(*buffers, np.uint32(0), np.uint32(0))
        cl.enqueue_copy(self.queue, words, buffers[1])
        return [int(word) for word in words]


_card = functools.cache(Card)


class FpgaDevice(Device):
    def __init__(self, card: Card, xclbin: Path, settings: FpgaBackend) -> None:
        super().__init__(card, settings.output_paths, settings.spill_paths)
        self.card = card
        self.xclbin = xclbin.resolve()
        self.settings = settings
        self.lock = card.lock

    def layout(self, max_hops: int) -> Layout:
        with self.lock:
            self.card.hold(self.xclbin)
            record_words = self.card.record_words
        if host.record_words_for(max_hops) > record_words:
            remedy = "build it with more HOPS, "
            raise shared.too_many_hops(max_hops, record_words, "the FPGA kernel", remedy)
        records = self.settings.buffer_paths
        lines, lanes = host.consistent_sizes(records, self.settings.processing_paths, host.LANES)
        return Layout(record_words, records, lines, lanes, is_card=True)

    def launch(self, layout: Layout, *arguments: Any) -> None:
        if self.card.binary is None or self.card.binary[0] != self.xclbin:
            raise BackendUnavailable(
                "the card was given another xclbin in mid-query, so the answer is incomplete"
            )
        self.card.run(*arguments)

    def submit(self) -> None:
        """XRT begins each command as it is enqueued. Its flush would wait for the queue to empty,
        and pyopencl would hold the GIL meanwhile."""
