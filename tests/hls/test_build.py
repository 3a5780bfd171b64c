"""What `make xclbin` asks of Vitis, with a script in the place of v++."""

import os
import re
from collections.abc import Callable
from pathlib import Path

import pytest

from tests.support import ROOT, make

U55C = "PLATFORM=xilinx_u55c_gen3x16_xdma_3_202210_1"
STAND_IN = """#!/bin/sh
echo "$@"
while [ "$1" != --output ]; do shift; done
touch "$2"
"""

Build = Callable[..., list[str]]


@pytest.fixture
def build(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Build:
    """Returns the arguments of each call of v++."""
    (tmp_path / "v++").write_text(STAND_IN)
    (tmp_path / "v++").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)

    def run(*settings: str) -> list[str]:
        result = make("xclbin", f"BUILD={tmp_path}", *settings)
        assert result.returncode == 0, result.stderr
        return list(result.stdout.splitlines())

    return run


@pytest.mark.parametrize(
    ("settings", "memory"),
    [
        ([], "DDR[0]"),
        ([U55C], "HBM[0:31]"),
        (["PLATFORM=/platforms/xilinx_u50_gen3x16_xdma_5_202210_1.xpfm"], "HBM[0:31]"),
        ([U55C, "MEMORY=HBM[0:7]"], "HBM[0:7]"),
    ],
)
def test_every_port_is_linked_to_a_memory_that_the_card_has(
    build: Build, settings: list[str], memory: str
) -> None:
    ports = re.findall(r"m_axi port=(\w+)", (ROOT / "hls/pefp_kernel.cpp").read_text())
    _, link = build(*settings)
    asked = link + (ROOT / "hls/link.cfg").read_text()
    connections = re.findall(r"sp[ =]pefp_kernel_1\.(\w+):(\S+)", asked)
    assert sorted(connections) == sorted((port, memory) for port in ports)


def test_a_binary_is_built_again_only_for_another_card(build: Build, tmp_path: Path) -> None:
    assert len(build()) == 2
    assert build() == []
    # The stand-in is so quick that the next build could fall in the same tick of the clock.
    for built in (tmp_path / "hw").iterdir():
        os.utime(built, (built.stat().st_mtime - 1,) * 2)
    assert len(build(U55C)) == 2
