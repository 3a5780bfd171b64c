"""Graphs, read or generated, and seeded queries on them."""

from __future__ import annotations

import functools
from pathlib import Path

import numpy as np
from scipy import sparse

import pefp

Pairs = list[tuple[int, int]]

# By name: nodes, edges, and the exponent of the degrees' skew, or None for a road-like lattice.
GENERATED = {
    "tiny": (2_000, 12_000, 0.6),
    "sparse": (330_000, 930_000, 0.35),  # The size of the paper's Amazon graph.
    "dense": (6_300, 147_000, 0.5),  # The size of its Reactome graph.
    "lattice": (250_000, 900_000, None),
    "skewed": (650_000, 10_000_000, 0.6),
    "livejournal-size": (4_000_000, 68_000_000, 0.6),
}


# The bounds to try, by a graph's name. Sparse graphs take longer paths to get busy.
HOPS = {
    "tiny": (3, 4),
    "sparse": (8, 10, 12),
    "dense": (4, 5, 6),
    "lattice": (8, 12, 16),
    "livejournal-size": (4, 5, 6),
}
USUAL_HOPS = (3, 4, 5, 6)


def skewed_edges(nodes: int, edges: int, skew: float, seed: int = 0) -> np.ndarray:
    """Chung and Lu's model: the node of rank r is an end in proportion to r ** -skew."""
    rng = np.random.default_rng(seed)
    names = rng.permutation(nodes).astype(np.int32)
    pairs = np.empty((edges, 2), np.int32)
    for start in range(0, edges, 1 << 22):
        block = pairs[start : start + (1 << 22)]
        block[:] = names[(nodes * rng.random(block.shape) ** (1 / (1 - skew))).astype(np.int64)]
    return pairs


def lattice_edges(nodes: int, edges: int, seed: int = 0) -> np.ndarray:
    grid = np.arange(int(nodes**0.5) ** 2).reshape(int(nodes**0.5), -1)
    steps = [(grid[:, :-1], grid[:, 1:]), (grid[:-1], grid[1:])]
    pairs = np.concatenate([np.column_stack([a.ravel(), b.ravel()]) for a, b in steps])
    return np.random.default_rng(seed).permutation(np.concatenate([pairs, pairs[:, ::-1]]))[:edges]


def load(name: str) -> np.ndarray:
    """The edges of a generated graph or of a file, with nodes numbered from 0."""
    if name in GENERATED:
        nodes, edges, skew = GENERATED[name]
        return lattice_edges(nodes, edges) if skew is None else skewed_edges(nodes, edges, skew)
    matrix = pefp.read_graph(name).to_scipy().tocoo()
    return np.column_stack([matrix.row, matrix.col])


def short_name(name: str) -> str:
    return Path(name).name.partition(".")[0]


class Workload:
    def __init__(self, name: str) -> None:
        self.origin, self.name = name, short_name(name)
        self._edges = load(name)
        self.size = int(self._edges.max()) + 1
        self.graph = pefp.Graph.from_edges(self._edges)

    @functools.cached_property
    def matrix(self) -> sparse.csr_array:
        ones = np.ones(len(self._edges), bool)
        return sparse.csr_array((ones, tuple(self._edges.T)), shape=(self.size, self.size))

    def simple_edges(self) -> np.ndarray:
        """Without loops or parallel edges, on which the peers disagree."""
        entries = self.matrix.tocoo()
        return np.column_stack([entries.row, entries.col])[entries.row != entries.col]

    def pairs(self, kind: str, max_hops: int, count: int, seed: int = 1) -> Pairs:
        """The paper's method: s at random, and t at random within `max_hops` of it.

        For "hub" pairs, both are among the top 1% by degree.
        """
        matrix, rng = self.matrix, np.random.default_rng(seed)
        degrees = np.diff(matrix.indptr) + np.bincount(matrix.indices, minlength=self.size)
        pool = np.arange(self.size)
        if kind == "hub":
            pool = np.argsort(-degrees, kind="stable")[: max(self.size // 100, 2)]
        pairs: Pairs = []
        for source in rng.choice(pool, 100 * count).tolist():
            seen = np.zeros(self.size, bool)
            seen[source] = True
            frontier = np.array([source])
            for _ in range(max_hops):
                fresh = np.zeros(self.size, bool)
                fresh[matrix[frontier].indices] = True
                frontier = np.flatnonzero(fresh & ~seen)
                seen |= fresh
            seen[source] = False
            if len(near := pool[seen[pool]]):
                pairs.append((source, int(rng.choice(near))))
            if len(pairs) == count:
                break
        return pairs
