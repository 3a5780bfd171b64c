"""The share of a GPU's threads that each OpenCL kernel can keep in flight. It needs no GPU.

python -m bench.occupancy

A kernel is compiled by clang with libclc, and for NVIDIA assembled by ptxas. A driver's own
compiler may choose other registers.
"""

from __future__ import annotations

import functools
import importlib.util
import itertools
import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import pefp
from pefp.backend import opencl
from pefp.backend.device import WORD_BYTES

LIBCLC = Path("/usr/lib/clc")
KERNELS = {"kernel.cl": 0.5, "batch.cl": 0.3}  # And the least share that each should keep.


class Gpu(NamedTuple):
    """What one compute unit holds, from the vendors' programming guides."""

    name: str
    architecture: str
    threads: int
    local_kib: int
    most_groups: int
    wave: int = 32

    @property
    def is_nvidia(self) -> bool:
        return self.architecture.startswith("sm_")


GPUS = (
    Gpu("NVIDIA H100", "sm_90", 2048, 228, 32),
    Gpu("NVIDIA A100", "sm_80", 2048, 164, 32),
    Gpu("NVIDIA RTX 4090", "sm_89", 1536, 100, 24),
    Gpu("AMD MI250", "gfx90a", 2048, 64, 16, wave=64),
    Gpu("AMD RX 7900", "gfx1100", 2048, 128, 32),
)


class Compiled(NamedTuple):
    registers: int
    threads: int  # As many as the registers of a compute unit allow.
    spilled_bytes: int


def clang() -> str | None:
    return shutil.which("clang-19") or shutil.which("clang")


def ptxas() -> str | None:
    """The one in NVIDIA's nvidia-cuda-nvcc-cu12 package, or else CUDA's."""
    package = importlib.util.find_spec("nvidia")
    folders = package.submodule_search_locations or [] if package else []
    found = [path for folder in folders for path in Path(folder).glob("cuda_nvcc/bin/ptxas")]
    return str(found[0]) if found else shutil.which("ptxas")


def missing_tools() -> list[str]:
    tools = {"clang": clang(), "ptxas": ptxas(), "libclc": LIBCLC.is_dir()}
    return [name for name, found in tools.items() if not found]


def _output(*command: object, text: str | None = None) -> str:
    done = subprocess.run(list(map(str, command)), input=text, capture_output=True, text=True)
    if done.returncode != 0:
        raise RuntimeError(done.stderr)
    return done.stdout or done.stderr


def _number(pattern: str, report: str) -> int:
    return max(map(int, re.findall(pattern, report)))


@functools.cache
def compile_for(gpu: Gpu, kernel: str) -> Compiled:
    target = "nvptx64--nvidiacl" if gpu.is_nvidia else "amdgcn--amdhsa"
    processor = f"-march={gpu.architecture}" if gpu.is_nvidia else f"-mcpu={gpu.architecture}"
    assembly = _output(
        *(clang(), "-x", "cl", "-cl-std=CL1.2", "-O3", "-Werror", "-DPEFP_COOPERATIVE=1"),
        *("-target", target, processor, "-nogpulib"),
        *("-Xclang", "-mlink-builtin-bitcode", "-Xclang", LIBCLC / f"{target}.bc"),
        *("-S", "-o", "-", "-"),
        text=opencl.kernel_source(kernel),
    )
    if not gpu.is_nvidia:
        waves = _number(r"; Occupancy: (\d+)", assembly)  # For each of a unit's four SIMDs.
        registers, spilled = (
            _number(rf"; {key}: (\d+)", assembly) for key in ("NumVgprs", "ScratchSize")
        )
        return Compiled(registers, 4 * waves * gpu.wave, spilled)
    with tempfile.TemporaryDirectory() as folder:
        (source := Path(folder, "kernel.ptx")).write_text(assembly)
        report = _output(ptxas(), "-v", "-arch", gpu.architecture, source, "-o", f"{source}.cubin")
    registers = _number(r"Used (\d+) registers", report)
    # Each quarter of a unit has 16,384 registers, which go to threads eight at a time.
    waves = 16384 // (-(-registers // 8) * 8 * gpu.wave)
    return Compiled(registers, 4 * waves * gpu.wave, _number(r"(\d+) bytes stack frame", report))


def local_bytes(max_hops: int) -> int:
    """What a group takes with the default settings, where 48 KiB are allowed."""
    layout = opencl.fitted_layout(
        pefp.OpenCLBackend(), max_hops, opencl.GPU_GROUP_SIZE, (48 << 10) // WORD_BYTES
    )
    return opencl.local_words(layout) * WORD_BYTES


def occupancy(gpu: Gpu, kernel: str, max_hops: int) -> float:
    reserved = 1024 if gpu.is_nvidia else 0  # For each group.
    groups = min(
        gpu.most_groups,
        min(gpu.threads, compile_for(gpu, kernel).threads) // opencl.GPU_GROUP_SIZE,
        (gpu.local_kib << 10) // (local_bytes(max_hops) + reserved),
    )
    return groups * opencl.GPU_GROUP_SIZE / gpu.threads


if __name__ == "__main__":
    if missing_tools():
        raise SystemExit(f"install {', '.join(missing_tools())}")
    for name, each in itertools.product(KERNELS, GPUS):
        taken = f"{compile_for(each, name).registers} registers, {local_bytes(5):,} B"
        print(f"{name}, {each.name}: {taken}, {occupancy(each, name, 5):.0%}")
