"""What a query searches: an edge table, as one view of it shows it."""

from __future__ import annotations

import functools
from collections.abc import Iterable
from typing import Any

import numpy as np

from pefp._native import host
from pefp._native.host import Query
from pefp.base.arrays import Array
from pefp.errors import NodeNotFound
from pefp.model.edge_table import EdgeTable
from pefp.values import arguments

DIRECTIONS = ("out", "in", "both")


class Adjacency:
    """The neighbour lists of some of a table's edges, and whatever is derived from them.

    Views that differ only in the nodes they hide share one.
    """

    def __init__(
        self,
        table: EdgeTable,
        edge_ids: Array | None,
        direction: str,
        csr: tuple[Array, ...] | None = None,
    ) -> None:
        self.table = table
        self.edge_ids = edge_ids
        self.direction = direction
        self.both_ways = direction == "both" or not table.directed
        self._csr = csr
        self.cache: dict[Any, Any] = {}

    def ends(self) -> tuple[Array, Array]:
        """Both ends of our edges, the way round that a path takes them."""
        from_nodes, to_nodes = self.table.from_nodes, self.table.to_nodes
        if self.edge_ids is not None:
            from_nodes, to_nodes = from_nodes[self.edge_ids], to_nodes[self.edge_ids]
        return (to_nodes, from_nodes) if self.direction == "in" else (from_nodes, to_nodes)

    @functools.cached_property
    def searchable(self) -> host.Searchable:
        csr = self._csr or host.build_csr(len(self.table.labels), *self.ends(), self.both_ways)
        return host.Searchable(csr)

    @functools.cached_property
    def incidence(self) -> host.Incidence:
        return host.Incidence(self.searchable, *self.ends(), self.edge_ids, self.both_ways)

    @functools.cached_property
    def loops(self) -> Array:
        from_nodes, to_nodes = self.ends()
        return np.unique(from_nodes[from_nodes == to_nodes])

    def changed(self, mask: Array | None, direction: str) -> Adjacency:
        if direction == "out" or self.both_ways:
            direction = self.direction
        elif direction == "in" == self.direction:
            direction = "out"
        if mask is not None:
            ids = (
                np.flatnonzero(mask)
                if self.edge_ids is None
                else self.edge_ids[mask[self.edge_ids]]
            )
            return Adjacency(self.table, ids.astype(np.uint32), direction)
        if direction == self.direction:
            return self
        arrays = self.searchable.arrays
        reverse = None if direction == "both" else arrays[2:] + arrays[:2]
        return Adjacency(self.table, self.edge_ids, direction, reverse)


class Topology:
    def __init__(self, adjacency: Adjacency, hidden: Array | None = None) -> None:
        self.adjacency = adjacency
        self.table = adjacency.table
        self.labels = adjacency.table.labels
        self.hidden = hidden

    @classmethod
    def of(cls, table: EdgeTable) -> Topology:
        return cls(Adjacency(table, None, "out", table.csr))

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (
            self.table,
            self.adjacency.edge_ids,
            self.adjacency.direction,
            self.hidden,
        )

    @property
    def is_whole(self) -> bool:
        adjacency = self.adjacency
        return self.hidden is None and adjacency.edge_ids is None and adjacency.direction == "out"

    def visible_nodes(self) -> Array:
        return (
            np.arange(len(self.labels)) if self.hidden is None else np.flatnonzero(self.hidden == 0)
        )

    def visible_edges(self) -> Array:
        ids = self.adjacency.edge_ids
        shown = np.arange(self.table.num_edges) if ids is None else ids
        if self.hidden is None:
            return shown
        from_nodes, to_nodes = self.adjacency.ends()
        return shown[(self.hidden[from_nodes] | self.hidden[to_nodes]) == 0]  # type: ignore[no-any-return]

    def part(self, nodes: Array, edges: Array) -> EdgeTable:
        adjacency = self.adjacency
        return self.table.part(
            nodes, edges, reverse=adjacency.direction == "in", directed=not adjacency.both_ways
        )

    def behind(self, nodes: Array, from_nodes: Array, to_nodes: Array) -> EdgeTable:
        """The table of some nodes, and of the input edges behind some steps between them."""
        edges = np.sort(self.adjacency.incidence.behind(from_nodes, to_nodes))
        if self.adjacency.both_ways and len(edges):
            edges = edges[np.append(True, edges[1:] != edges[:-1])]
        return self.part(np.sort(nodes), edges)

    def as_table(self) -> EdgeTable:
        """What the view shows, as a table of its own."""
        return (
            self.table if self.is_whole else self.part(self.visible_nodes(), self.visible_edges())
        )

    def filtered(self, nodes: Any, exclude_nodes: Any, edges: Any, direction: str) -> Topology:
        arguments.one_of("direction", direction, DIRECTIONS)
        hidden = self.hidden
        if nodes is not None or exclude_nodes is not None:
            # Zeros come from untouched pages, so hiding a few nodes costs little on any graph.
            hidden = (np.zeros if nodes is None else np.ones)(len(self.labels), np.uint32)
            if nodes is not None:
                hidden[self.indices(nodes)] = 0
            if exclude_nodes is not None:
                hidden[self.indices(exclude_nodes)] = 1
            if self.hidden is not None:
                hidden |= self.hidden
        mask = None if edges is None else self._edge_mask(edges)
        return Topology(self.adjacency.changed(mask, direction), hidden)

    def _edge_mask(self, edges: Any) -> Array:
        mask = np.asarray(edges)
        if mask.size and mask.dtype != bool:
            raise TypeError(f"edges must be a boolean mask, not an array of {mask.dtype}")
        if mask.shape != (self.table.num_edges,):
            raise ValueError(
                f"edges must have one flag for each of the {self.table.num_edges} edge ids, "
                f"not the shape {mask.shape}"
            )
        return mask.astype(bool, copy=False)

    def indices(self, nodes: Any) -> list[int]:
        """The distinct indices of one node, or of a collection of them."""
        labels = self.labels
        index = labels._find(nodes)
        if index >= 0:
            return [index]
        if isinstance(nodes, str | bytes) or not isinstance(nodes, Iterable):
            return [labels.index(nodes)]
        # A tuple may be meant as one node, and then it is the one to name.
        if isinstance(nodes, tuple | frozenset) and not all(node in labels for node in nodes):
            raise NodeNotFound(nodes)
        return list(dict.fromkeys(map(labels.index, nodes)))

    def query(self, source: Any, target: Any, min_hops: int, max_hops: int) -> Query:
        first, last = self.labels._find(source), self.labels._find(target)
        if first >= 0 and last >= 0:
            return Query(first, last, min_hops, max_hops, self.hidden)
        sources, targets = self.indices(source), self.indices(target)
        if len(sources) == len(targets) == 1:
            return Query(sources[0], targets[0], min_hops, max_hops, self.hidden)
        return Query(sources, targets, min_hops, max_hops, self.hidden)

    def cycle_query(self, through: Any, min_hops: int, max_hops: int) -> Query:
        root = None if through is None else self.labels.index(through)
        return Query(root, None, min_hops, max_hops, self.hidden)


def _restore(table: EdgeTable, ids: Array | None, direction: str, hidden: Array | None) -> Topology:
    csr = table.csr if ids is None and direction == "out" else None
    return Topology(Adjacency(table, ids, direction, csr), hidden)
