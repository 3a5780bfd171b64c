"""What a query searches: an edge table, as one view of it shows it."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from pefp._native import host
from pefp.base.any_node import ANY
from pefp.base.arrays import Array, unmasked
from pefp.errors import NodeNotFound, UnsupportedQuery
from pefp.model.edge_table import EdgeTable
from pefp.model.links import Links
from pefp.rules import Flaw, RuleSet
from pefp.rules.columns import Column
from pefp.rules.patterns import Pattern
from pefp.values import arguments

DIRECTIONS = ("out", "in", "both")
_FLAGS = {bool, np.bool_}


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
        self.shelf = host.Shelf()

    def ends_by_id(self) -> tuple[Array, Array]:
        """The tail and the head of every edge in the table, swapped under ``direction="in"``."""
        ends = self.table.from_nodes, self.table.to_nodes
        return ends[::-1] if self.direction == "in" else ends

    def ends(self) -> tuple[Array, Array]:
        """The same, for just the edges that are shown."""
        from_nodes, to_nodes = self.ends_by_id()
        if self.edge_ids is None:
            return from_nodes, to_nodes
        return from_nodes[self.edge_ids], to_nodes[self.edge_ids]

    @functools.cached_property
    def searchable(self) -> host.Searchable:
        csr = self._csr or host.build_csr(len(self.table.labels), *self.ends(), self.both_ways)
        return host.Searchable(csr)

    @functools.cached_property
    def loops(self) -> Array:
        from_nodes, to_nodes = self.ends()
        return np.unique(from_nodes[from_nodes == to_nodes])

    @functools.cached_property
    def links(self) -> Links:
        return Links(self.ends_by_id(), self.edge_ids, self.both_ways)

    @functools.cached_property
    def has_parallel_edges(self) -> bool:
        from_nodes, to_nodes = self.ends()
        arcs = int(np.count_nonzero(from_nodes != to_nodes)) * (2 if self.both_ways else 1)
        loops = int(np.count_nonzero(from_nodes == to_nodes))
        return arcs > self.searchable.arrays[0][-1] or loops > len(self.loops)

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


class Shown(NamedTuple):
    """What a result keeps of its view. The view keeps its engines, which keep this."""

    table: EdgeTable
    edge_ids: Array | None  # None for all.
    direction: str  # "both" if a path may take an edge either way.
    rules: RuleSet | None


class Topology:
    """A view: the edges that it shows, the nodes that it hides, and its rules."""

    def __init__(
        self,
        adjacency: Adjacency,
        hidden: Array | None = None,
        rules: RuleSet | None = None,
    ) -> None:
        self.adjacency = adjacency
        self.table = adjacency.table
        self.labels = adjacency.table.labels
        self.hidden = hidden
        self.rules = rules
        self.tells_edges_apart = rules is not None and not rules.merges_parallel
        self.is_ruled = self.tells_edges_apart or bool(rules and rules.parts)
        # Engines, made on demand. Without rules, views that only hide other nodes share them.
        self.runners: dict[Any, Any] = adjacency.cache if rules is None else {}

    @classmethod
    def of(cls, table: EdgeTable) -> Topology:
        return cls(Adjacency(table, None, "out", table.csr))

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (
            self.table,
            self.adjacency.edge_ids,
            self.adjacency.direction,
            self.hidden,
            self.rules,
        )

    def shown(self) -> Shown:
        direction = "both" if self.goes_either_way else self.adjacency.direction
        return Shown(self.table, self.adjacency.edge_ids, direction, self.rules)

    def with_rules(self, rules: RuleSet | None) -> Topology:
        return self if rules is self.rules else Topology(self.adjacency, self.hidden, rules)

    def constrained(self, keywords: Mapping[str, Any]) -> Topology:
        return self.with_rules((self.rules or RuleSet()).added(keywords, self))

    def column(self, keyword: str, given: Any, *, of_nodes: bool = False) -> Column:
        return self.table.for_rules[of_nodes].column(keyword, given)

    def node_flags(self, keyword: str, nodes: Any) -> Array:
        flags = np.zeros(len(self.labels), np.uint8)
        try:
            flags[self._chosen(keyword, nodes)] = 1
        except NodeNotFound as error:
            raise self.table.with_hint(error) from None
        return flags

    def by_edge(self, keywords: Mapping[str, Any], order: Any) -> Topology:
        """With more rules, for a query whose answer is edge ids."""
        if not keywords and self.rules is None:
            return self.under_no_rules
        view = self.constrained(keywords)
        if "weight" in keywords and "max_weight" not in keywords and order != "lightest":
            raise ValueError("weight needs max_weight as well, or order='lightest'")
        if "amount" in keywords and "ratio" not in keywords and order != "widest":
            raise ValueError("amount needs ratio as well, or order='widest'")
        if not view.tells_edges_apart:
            raise UnsupportedQuery("edge paths need parallel='each', and this view has 'merge'")
        return view

    @functools.cached_property
    def under_no_rules(self) -> Topology:
        """The same edges under an empty set of rules, so that parallel ones are told apart."""
        return Topology(self.adjacency, self.hidden, RuleSet())

    @functools.cached_property
    def along_the_edges(self) -> Topology:
        """For a view with ``direction="in"``: the same view, following its edges forwards."""
        return self.filtered(None, None, None, "in")

    @property
    def goes_either_way(self) -> bool:
        """Whether a path may take some edge in both directions."""
        pattern = self.rules and self.rules.part(Pattern)
        return self.adjacency.both_ways or bool(pattern and pattern.goes_against)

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

    def degrees(self, direction: str) -> Array:
        arguments.one_of("direction", direction, DIRECTIONS)
        ends = self.adjacency.ends_by_id()
        shown = slice(None) if self.is_whole else self.visible_edges()
        out, into = (np.bincount(end[shown], minlength=len(self.labels)) for end in ends)
        if direction == "both" or self.adjacency.both_ways:
            return out + into
        return out if direction == "out" else into

    def refuse(self, flaw: Flaw) -> None:
        """Raises if the view shows an edge that has the flaw."""
        edges = flaw.positions
        if len(edges) and self.adjacency.edge_ids is not None:
            edges = edges[np.isin(edges, self.adjacency.edge_ids)]
        if len(edges) and self.hidden is not None:
            ends = self.table.from_nodes[edges], self.table.to_nodes[edges]
            edges = edges[(self.hidden[ends[0]] | self.hidden[ends[1]]) == 0]
        if len(edges):
            raise flaw.error(int(edges[0]), f"edge {edges[0]}")

    def hops_allowed(self, min_hops: int, max_hops: int) -> tuple[int, int]:
        """The bounds, as the rules narrow them."""
        if self.rules is None:
            return min_hops, max_hops
        min_hops, max_hops = self.rules.narrow(min_hops, max_hops)
        for flaw in self.rules.flaws_without_a_bound() if max_hops == host.UNBOUNDED else ():
            self.refuse(flaw)
        return min_hops, max_hops

    def part(self, nodes: Array, edges: Array) -> EdgeTable:
        adjacency = self.adjacency
        return self.table.part(
            nodes, edges, reverse=adjacency.direction == "in", directed=not adjacency.both_ways
        )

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
                hidden[self._chosen("nodes", nodes)] = 0
            if exclude_nodes is not None:
                hidden[self._chosen("exclude_nodes", exclude_nodes)] = 1
            if self.hidden is not None:
                hidden |= self.hidden
        mask = None if edges is None else self._edge_mask(edges)
        return Topology(self.adjacency.changed(mask, direction), hidden, self.rules)

    def _chosen(self, keyword: str, nodes: Any) -> Array | list[int] | slice:
        if nodes is ANY:
            return slice(None)
        if not is_mask(nodes, self.labels):
            return self.indices(nodes)
        mask = unmasked(nodes)
        if mask.dtype != bool and not set(map(type, nodes)) <= _FLAGS:
            raise ValueError(
                f"{keyword}, as a mask, must hold only True and False, with none missing"
            )
        if mask.shape != (len(self.labels),):
            raise ValueError(
                f"{keyword}, as a mask, must have one flag for each of the {len(self.labels)} "
                f"node indices, not the shape {mask.shape}"
            )
        return mask.astype(bool, copy=False)

    def _edge_mask(self, edges: Any) -> Array:
        mask = unmasked(edges)
        if mask.dtype == object and hasattr(edges, "filled"):
            raise ValueError("edges, as a mask, must hold only True and False, with none missing")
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
        if isinstance(nodes, (str, bytes)) or not isinstance(nodes, Iterable):
            return [labels.index(nodes)]
        # A tuple may be meant as one node, and then it is the one to name.
        if isinstance(nodes, (tuple, frozenset)) and not all(node in labels for node in nodes):
            raise NodeNotFound(nodes)
        return list(dict.fromkeys(map(labels.index, nodes)))


def is_mask(nodes: Any, labels: host.Labels) -> bool:
    """Whether `nodes` holds flags. Python has True == 1, so it is their types that tell."""
    if not isinstance(nodes, (list, tuple)):
        if not hasattr(nodes, "__array__") or np.ndim(nodes) == 0:
            return False
        nodes = np.asarray(nodes)
    if len(nodes) == 0 or (isinstance(nodes, tuple) and nodes in labels):
        return False
    are_objects = not isinstance(nodes, np.ndarray) or nodes.dtype == object
    are_flags = not _FLAGS.isdisjoint(map(type, nodes)) if are_objects else nodes.dtype == bool
    return are_flags and not any(
        flag in labels and labels[labels.index(flag)] is flag for flag in (False, True)
    )


def _restore(
    table: EdgeTable,
    ids: Array | None,
    direction: str,
    hidden: Array | None,
    rules: RuleSet | None,
) -> Topology:
    csr = table.csr if ids is None and direction == "out" else None
    return Topology(Adjacency(table, ids, direction, csr), hidden, rules)
