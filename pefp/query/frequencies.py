"""How many paths or cycles pass each node and edge, in all or by their length."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pefp._native.host import Question
from pefp.base.arrays import Array
from pefp.errors import ResultTooLarge
from pefp.model.topology import Topology
from pefp.query.counting import (
    InShares,
    check_matrix_size,
    count_by_hops,
    num_lengths,
    too_many_for_an_array,
)
from pefp.query.dispatch import engine_for
from pefp.query.listing import Listing
from pefp.query.run import Run
from pefp.results.frequencies import PathFrequencies
from pefp.results.usage import Usage
from pefp.rules import RuleSet

_EACH = "for by_edge_id, use parallel='each'"
_TRIES_EVERY_LENGTH = 6  # Under a longer bound, a count first says which lengths there are.


class Part(NamedTuple):
    """Some of the paths or cycles. For cycles, `usage` has only their total."""

    usage: Usage
    ids: Array  # They may repeat. Of merged parallel edges, a cycle names one, and a path none.
    counts: Array


def _kind_of(question: Question) -> str:
    return "cycles" if question.target is None else "paths"


def _part(view: Topology, question: Question, run: Run) -> Part:
    engine = engine_for(view, run, _kind_of(question))
    fields, ids, counts = engine.frequencies(question, run.threads, run.deadline)
    return Part(Usage(**fields), ids, counts)


def _lengths(view: Topology, question: Question, run: Run) -> list[int]:
    [by_hops] = count_by_hops(view, [question], run, _kind_of(question), by_length=True)
    return [hops for hops, count in enumerate(by_hops) if count]


def in_all(view: Topology, question: Question, run: Run, in_shares: InShares) -> PathFrequencies:
    parts = [(0, part) for part in in_shares(_part, view, question, run)]
    return PathFrequencies(view.labels, Passes(view, question, run, parts, 0), _kind_of(question))


def by_length(
    view: Topology, question: Question, run: Run, in_shares: InShares, max_hops: int | None
) -> PathFrequencies:
    lengths = [*range(question.min_hops, min(question.max_hops, _TRIES_EVERY_LENGTH) + 1)]
    if question.max_hops > _TRIES_EVERY_LENGTH:
        lengths = sorted(set().union(*in_shares(_lengths, view, question, run)))
    parts = [
        (hops, part)
        for hops in lengths
        for part in in_shares(_part, view, question.between(hops, hops), run)
        if part.usage.total
    ]
    longest = max((hops for hops, _ in parts), default=0)
    passes = Passes(view, question, run, parts, num_lengths(max_hops, longest))
    return PathFrequencies(view.labels, passes, _kind_of(question))


class Passes:
    """Each form of the answer is worked out from the parts when it is first wanted.

    A part comes with its position on the axis of hops, whose size is `width`, or 0 without one.
    """

    def __init__(
        self,
        view: Topology,
        question: Question,
        run: Run,
        parts: list[tuple[int, Part]],
        width: int,
    ) -> None:
        self.view, self.question, self.run = view, question, run._replace(deadline=math.inf)
        self.parts, self.width = parts, width
        self.are_cycles = question.target is None
        self.total = sum(part.usage.total for _, part in parts)
        if self.total >= 2**63:
            raise too_many_for_an_array()

    def usage(self) -> Usage:
        if len(self.parts) == 1 and not self.are_cycles:
            return self.parts[0][1].usage
        none = [np.empty(0, np.int64)]
        edges = zip(*(self._hops(part) for _, part in self.parts), none * 3, strict=True)
        tails, heads, counts = map(np.concatenate, edges)
        hops, positions = np.unique(tails << 32 | heads, return_inverse=True)
        by_hop = np.zeros(len(hops), np.int64)
        np.add.at(by_hop, positions, counts)
        by_node = self._by_node(0)
        nodes = np.flatnonzero(by_node)
        # Cycles have no ends, so none of their nodes is 0 hops from one.
        distances = np.full((2, len(by_node)), 1 if self.are_cycles else 2**32 - 1, np.uint32)
        for usage in (part.usage for _, part in self.parts):
            own = usage.depths, usage.barriers
            distances[:, usage.nodes] = np.minimum(distances[:, usage.nodes], own)
        depths, barriers = distances[:, nodes]
        ends = hops >> 32, hops & 0xFFFFFFFF
        return Usage(self.total, nodes, depths, barriers, by_node[nodes], *ends, by_hop)

    def by_node_index(self) -> Array:
        return self._by_node(self.width)

    def by_edge_id(self) -> Array:
        view, adjacency = self.view, self.view.adjacency
        if self._depends_on_the_choice():
            return self._added_up(view.table.num_edges, self.width, [self._served()])
        if view.tells_edges_apart or (self.are_cycles and not adjacency.has_parallel_edges):
            by_id = ((hops, part.ids, part.counts) for hops, part in self.parts)
            return self._added_up(view.table.num_edges, self.width, by_id)
        links = adjacency.links
        terms = (
            (hops, links.find(tails, heads), counts)
            for hops, part in self.parts
            for tails, heads, counts in [self._hops(part)]
        )
        by_link = self._added_up(len(links.keys) + 1, self.width, terms)
        self._check_size(view.table.num_edges, self.width)
        return by_link[links.by_edge_id]

    def _hops(self, part: Part) -> tuple[Array, Array, Array]:
        """Which way round a cycle was read is chance, so each edge counts as it was given."""
        if self.are_cycles:
            tails, heads = (end[part.ids] for end in self.view.adjacency.ends_by_id())
            return tails, heads, part.counts
        return part.usage.from_nodes, part.usage.to_nodes, part.usage.edge_counts

    def _by_node(self, width: int) -> Array:
        size = len(self.view.labels)
        if not self.are_cycles:
            terms = [(hops, part.usage.nodes, part.usage.node_counts) for hops, part in self.parts]
            return self._added_up(size, width, terms)
        # Each cycle through a node has two ends of edges there. Twice a count may need the top bit.
        terms = [
            (hops, end[part.ids], part.counts)
            for hops, part in self.parts
            for end in self.view.adjacency.ends_by_id()
        ]
        return (self._added_up(size, width, terms).view(np.uint64) >> 1).view(np.int64)

    def _added_up(
        self, size: int, width: int, terms: Iterable[tuple[int | Array, Array, Array]]
    ) -> Array:
        """From positions on the axis of hops, rows, and counts."""
        self._check_size(size, width)
        sums = np.zeros(size * max(width, 1), np.int64)
        for hops, rows, counts in terms:
            np.add.at(sums, rows * np.int64(width) + hops if width else rows, counts)
        return sums.reshape(size, width) if width else sums

    @staticmethod
    def _check_size(size: int, width: int) -> None:
        check_matrix_size((size, max(width, 1)), "lower max_hops, or leave out by_length")

    def _depends_on_the_choice(self) -> bool:
        """Whether only some of a hop's merged edges may serve a sequence of nodes."""
        view, adjacency = self.view, self.view.adjacency
        if view.rules is None or view.tells_edges_apart:
            return False
        if view.goes_either_way and not adjacency.both_ways:
            return True
        # Two undirected edges make a cycle of one hop taken twice.
        can_tell = view.is_ruled or (self.are_cycles and adjacency.both_ways)
        return can_tell and adjacency.has_parallel_edges

    def _served(self) -> tuple[Array, Array, Array]:
        """A term for each sequence of nodes, and each edge that some choice of its edges takes."""
        view, given = self.view, (self.view.rules or RuleSet()).given
        each = view.with_rules(RuleSet(given | {"parallel": "each"}))
        try:
            found = Listing(each, self.run, _kind_of(self.question)).collect(self.question)
        except ResultTooLarge:
            raise ResultTooLarge(
                f"the choices among parallel edges are too many; {_EACH}"
            ) from None
        nodes, edges = found.to_numpy(), found.edges.to_numpy()
        check_matrix_size((4 * len(nodes), nodes.shape[1]), _EACH)
        if self.are_cycles:
            nodes = _first_readings(nodes, view.goes_either_way)
        _, first, sequences = np.unique(nodes, axis=0, return_index=True, return_inverse=True)
        is_edge = edges >= 0
        keys = np.unique((sequences.reshape(-1, 1) << 32 | edges)[is_edge])
        hops = is_edge[first].sum(axis=1)[keys >> 32]
        return hops, keys & 0xFFFFFFFF, np.ones(len(keys), np.int64)


def _first_readings(cycles: Array, go_either_way: bool) -> Array:
    """Rows padded with -1, each turned to start at its least node, and go to the lesser next."""
    is_node = cycles >= 0
    rows, sizes = np.arange(len(cycles)), is_node.sum(axis=1)
    starts = cycles.view(np.uint32).argmin(axis=1) if cycles.size else rows
    is_reversed = cycles[rows, (starts - 1) % sizes] < cycles[rows, (starts + 1) % sizes]
    steps = np.outer(np.where(is_reversed & go_either_way, -1, 1), np.arange(cycles.shape[1]))
    positions = (starts[:, None] + steps) % sizes[:, None]
    return np.where(is_node, np.take_along_axis(cycles, positions, axis=1), -1)
