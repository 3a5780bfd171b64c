"""Listed paths as rows of numbers: the nodes that they pass, and the links that they take."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from pefp._native.host import PathSet
from pefp.base.arrays import Array
from pefp.model.edge_table import EdgeTable

_CELLS_AT_ONCE = 1 << 19
_ALL = slice(None)


def nodes_passed(paths: PathSet, rows: slice = _ALL) -> Array:
    """A row for each path, padded with -1. A cycle has its first node at its end too."""
    if paths._origin.kind == "edges":
        return paths._nodes_passed()[rows]
    nodes = np.pad(paths.to_numpy()[rows], ((0, 0), (0, 1)), constant_values=-1)
    if paths._origin.kind == "cycles":
        nodes[np.arange(len(nodes)), (nodes >= 0).sum(axis=1)] = nodes[:, 0]
    return nodes


def end_nodes(paths: PathSet, *, last: bool) -> Array:
    """The index of each path's first node, or of its last."""
    nodes = nodes_passed(paths)
    column = (nodes >= 0).sum(axis=1) - 1 if last else 0
    return nodes[np.arange(len(nodes)), column]  # type: ignore[no-any-return]


def in_chunks(rows: Array) -> Iterator[slice]:
    """Slices of the rows, to keep temporary arrays small."""
    step = max(_CELLS_AT_ONCE // rows.shape[1], 1)
    return (slice(first, first + step) for first in range(0, len(rows), step))


class Links:
    """Numbers what a hop takes: its edge, or its pair of nodes if a result has no edge ids.

    A path of no hops takes a link of its own for its node, numbered from `num_edges`. `table` is
    None where the result does not know its graph.
    """

    def __init__(self, paths: PathSet, *, for_whole_view: bool = False) -> None:
        """With `for_whole_view`, the numbers serve any result of the same view."""
        origin = paths._origin
        self.table: EdgeTable | None = (origin.by_edge or origin).edges
        self.are_edges = self.table is not None
        self.direction = origin.shown.direction if origin.shown else "out"
        if self.table is not None:
            self.first_nodes = self.table.from_nodes
        else:
            if for_whole_view and origin.shown:
                self._number_pairs_shown(origin.shown.table, origin.shown.edge_ids)
            else:
                nodes = nodes_passed(paths)
                keys = [np.unique(self._keys(nodes[rows])) for rows in in_chunks(nodes)]
                self._pairs = np.unique(np.concatenate([[-1], *keys]))[1:]
            self.first_nodes = self._pairs >> 32
        self.labels = origin.labels if self.table is None else self.table.labels
        self.num_edges = len(self.first_nodes)
        self.size = self.num_edges + len(self.labels)

    def _number_pairs_shown(self, table: EdgeTable, ids: Array | None) -> None:
        ids = np.arange(table.num_edges) if ids is None else ids
        ends = table.from_nodes[ids], table.to_nodes[ids]
        keys = self._keys(np.column_stack(ends[::-1] if self.direction == "in" else ends))[:, 0]
        order = np.argsort(keys, kind="stable")
        self._pairs, firsts = np.unique(keys[order], return_index=True)
        self.table, self._ids, self._bounds = table, ids[order], np.append(firsts, len(ids))

    def _keys(self, nodes: Array) -> Array:
        """One number for each hop's pair of nodes, and -1 for the padding."""
        tails, heads = nodes[:, :-1].astype(np.int64), nodes[:, 1:].astype(np.int64)
        if self.direction == "both":
            tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
        keys: Array = tails << 32 | heads
        return np.maximum(keys, -1, out=keys)

    def taken_by(self, paths: PathSet) -> Iterator[tuple[Array, Array]]:
        """For each chunk of rows, the nodes passed and the links taken. Both are padded with -1."""
        all_nodes = nodes_passed(paths)
        for rows in in_chunks(all_nodes):
            nodes = all_nodes[rows]
            if self.are_edges:
                links = paths.edges.to_numpy()[rows].astype(np.int64)
            else:
                keys = self._keys(nodes)
                links = np.where(keys < 0, -1, self._pairs.searchsorted(keys))
            is_alone = links[:, 0] < 0
            links[is_alone, 0] = nodes[is_alone, 0].astype(np.int64) + self.num_edges
            yield nodes[:, : links.shape[1] + 1], links

    def edges_of(self, links: Array) -> tuple[Array, Array]:
        """The ids of the edges that serve the links, and the position in `links` of each."""
        positions = np.flatnonzero(links < self.num_edges)
        links = links[positions]
        if self.are_edges or self.table is None:
            return links, positions
        firsts, sizes = self._bounds[links], self._bounds[links + 1] - self._bounds[links]
        shifts = np.repeat(firsts - (np.cumsum(sizes) - sizes), sizes)
        return self._ids[np.arange(len(shifts)) + shifts], np.repeat(positions, sizes)

    def as_table(self) -> EdgeTable:
        """Where the graph is not known, each pair of nodes stands for an edge."""
        if self.table is not None:
            return self.table
        return EdgeTable(self.labels, self.first_nodes, self._pairs & 0xFFFFFFFF)
