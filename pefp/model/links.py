"""The pairs of nodes that a view's edges join. Parallel edges are one link."""

from __future__ import annotations

import numpy as np

from pefp.base.arrays import Array


class Links:
    def __init__(self, ends: tuple[Array, Array], shown: Array | None, both_ways: bool) -> None:
        self._both_ways = both_ways
        ids = slice(None) if shown is None else shown
        self.keys, positions = np.unique(self._key(ends[0][ids], ends[1][ids]), return_inverse=True)
        # An edge that is not shown gets the position after the last.
        self.by_edge_id = np.full(len(ends[0]), len(self.keys), np.uint32)
        self.by_edge_id[ids] = positions

    def find(self, tails: Array, heads: Array) -> Array:
        """The position of each hop's link."""
        return np.searchsorted(self.keys, self._key(tails, heads))

    def _key(self, tails: Array, heads: Array) -> Array:
        if self._both_ways:
            tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
        keys: Array = tails.astype(np.int64) << 32 | heads
        return keys
