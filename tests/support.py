"""Oracles, generators and stand-ins that the tests share."""

import ctypes
import functools
import itertools
import os
import random
import subprocess
import sys
import textwrap
from dataclasses import dataclass
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import pefp
from pefp.backend import device, fpga

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
METHODS = ["auto", "pefp", "join", "bcdfs", "tdfs", "tdfs2", "hp-index"]


@dataclass
class Case:
    """A small random graph and a question about it."""

    rng: random.Random
    size: int
    edges: list
    directed: bool
    source: int
    target: int
    max_hops: int | None

    def graph(self, **options):
        return pefp.Graph.from_edges(
            self.edges, nodes=range(self.size), directed=self.directed, **options
        )

    def oracle(self):
        graph = nx.DiGraph() if self.directed else nx.Graph()
        graph.add_nodes_from(range(self.size))
        graph.add_edges_from(self.edges)
        return graph

    @property
    def question(self):
        return self.source, self.target, self.max_hops

    def expected(self, min_hops=0):
        paths = nx.all_simple_paths(self.oracle(), *self.question)
        return sorted(path for path in paths if len(path) > min_hops)


def random_case(seed, most_nodes=9):
    """Mostly small and dense; every fourth is sparse, with long paths and side blocks."""
    rng = random.Random(seed)
    if seed % 4 == 3:
        size = rng.randint(10, 26)
        edges = [(v, v + 1) for v in range(size - 1) if rng.random() < 0.95]
        for _ in range(rng.randint(2, 13)):
            u = rng.randrange(size)
            edges.append((u, min(max(u + rng.randint(-6, 4), 0), size - 1)))
        source, target = rng.randrange(3), size - 1 - rng.randrange(4)
        max_hops = rng.choice([None, rng.randint(5, 24)])
    else:
        size = rng.randint(2, most_nodes)
        edges = [
            (rng.randrange(size), rng.randrange(size)) for _ in range(rng.randrange(size * size))
        ]
        source, target = rng.randrange(size), rng.randrange(size)
        max_hops = rng.choice([None, *range(size + 1)])
    return Case(rng, size, edges, rng.random() < 0.8, source, target, max_hops)


def cases(count, most_nodes=9):
    return (random_case(seed, most_nodes) for seed in range(count))


def complete(size):
    return pefp.Graph.from_edges(np.array(list(itertools.permutations(range(size), 2))))


def dense(size):
    """Four edges in five, at random. A complete graph is easy to count, as its nodes are alike."""
    edges = np.array(list(itertools.permutations(range(size), 2)))
    rng = random.Random(size)
    return pefp.Graph.from_edges(edges[[rng.random() < 0.8 for _ in edges]], nodes=range(size))


def endless():
    """A graph, and a question that no machine can finish listing or counting."""
    return dense(60), 0, 1, 13


def trap(size=22):
    """A clique that can be entered from node 1, and left only through nodes 1 and 2 again."""
    clique = range(10, 10 + size)
    edges = [(0, 1), (1, 2), (2, 3), *itertools.permutations(clique, 2)]
    edges += [edge for v in clique for edge in ((2, v), (v, 1), (v, 2))]
    return pefp.Graph.from_edges(edges)


def sorted_rows(paths):
    """Rows of node indices in one order, for comparing large results."""
    rows = paths.to_numpy()
    return rows[np.lexsort(rows.T)]


def canonical(cycles, directed=True):
    def turned(cycle):
        start = cycle.index(min(cycle))
        cycle = cycle[start:] + cycle[:start]
        return cycle if directed else min(cycle, cycle[:1] + cycle[:0:-1])

    return sorted(map(turned, cycles))


def need(what, is_present):
    """CI names what it has installed, so that those tests cannot be skipped unseen."""
    if not is_present:
        is_promised = os.environ.get("PEFP_TESTS_NEED") in ("everything", what.partition(":")[0])
        (pytest.fail if is_promised else pytest.skip)(f"needs {what}")


def python(script, *, env=None, timeout=120):
    """Run a script in a new interpreter, for what would harm this one."""
    return subprocess.run(
        [sys.executable, "-c", textwrap.dedent(script)],
        capture_output=True,
        text=True,
        timeout=timeout,
        env=os.environ | (env or {}),
        cwd=ROOT / "examples",
    )


def make(*arguments):
    return subprocess.run(
        ["make", "-s", "-C", ROOT / "hls", *arguments], capture_output=True, text=True
    )


class SimulatedCard(fpga.Card):
    """The C simulation in the card's place: only loading the program and running it differ."""

    def load(self, xclbin):
        kernel = ctypes.CDLL(str(xclbin)).pefp_kernel
        kernel.argtypes = [ctypes.c_void_p] * 4 + [ctypes.c_uint32] * 2
        kernel.restype = None
        return kernel

    def run(self, *arguments):
        cl = device.opencl()
        # As on a card, the host cannot map the spill area.
        spill = cl.Buffer(self.context, cl.mem_flags.READ_WRITE, arguments[2].size)
        cl.enqueue_copy(self.queue, spill, arguments[2])
        flags = cl.map_flags.READ | cl.map_flags.WRITE
        arrays = [
            cl.enqueue_map_buffer(self.queue, buffer, flags, 0, (buffer.size,), np.uint8)[0]
            for buffer in (*arguments[:2], spill, arguments[3])
        ]
        self.kernel(*(array.ctypes.data for array in arrays), *map(int, arguments[4:]))
        for array in arrays:
            array.base.release()
        cl.enqueue_copy(self.queue, arguments[2], spill)


@functools.cache
def simulated_card():
    return SimulatedCard(device.all_devices()[0])


@dataclass(frozen=True, kw_only=True)
class SimulatedFpga(pefp.FpgaBackend):
    def _open(self):
        return fpga.FpgaDevice(simulated_card(), Path(self.xclbin), self)


def build_card(folder, *arguments):
    flags = "CXXFLAGS=-O2 -DPEFP_CARD_CACHED_NODES=4 -DPEFP_CARD_CACHED_EDGES=16"
    built = make("library", f"BUILD={folder}", flags, *arguments)
    assert built.returncode == 0, built.stderr
    return lambda **sizes: SimulatedFpga(xclbin=folder / "libpefp_kernel.so", **sizes)
