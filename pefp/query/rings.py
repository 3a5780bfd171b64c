"""How many cycles pass each node and edge, and how many each edge closes.

The engine for rings answers without listing. Under other rules, or none, the cycles are listed.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from pefp._native.host import PathSet, Question
from pefp.base.arrays import Array
from pefp.model.topology import Topology
from pefp.query.counting import check_matrix_size, is_padded
from pefp.query.dispatch import rings_for
from pefp.query.listing import Listing
from pefp.query.run import Run
from pefp.results.frequencies import PathFrequencies
from pefp.results.usage import EdgeUsage, Usage
from pefp.rules.timing import Timing


class Tally(NamedTuple):
    """Counts by key, where a key may come more than once."""

    keys: Array
    counts: Array

    @classmethod
    def of_pairs(cls, first: Array, second: Array, counts: Array | None = None) -> Tally:
        keys = first.astype(np.int64) << 32 | second
        return cls(*np.unique(keys, return_counts=True)) if counts is None else cls(keys, counts)

    def pairs(self) -> tuple[Array, Array]:
        return self.keys >> 32, self.keys & 0xFFFFFFFF


def added_up(tallies: Iterable[Tally]) -> Tally:
    """With each key once. It holds little more than its answer, however many `tallies` come."""

    def merged(parts: list[Tally]) -> Tally:
        keys, counts = map(np.concatenate, zip(*parts, strict=True))
        distinct, positions = np.unique(keys, return_inverse=True)
        sums = np.zeros(len(distinct), np.int64)
        np.add.at(sums, positions, counts)
        return Tally(distinct, sums)

    parts, waiting = [Tally(np.zeros(0, np.int64), np.zeros(0, np.int64))], 0
    for tally in tallies:
        parts.append(tally)
        waiting += len(tally.keys)
        if waiting > len(parts[0].keys) + (1 << 20):
            parts, waiting = [merged(parts)], 0
    return merged(parts)


class Passes(NamedTuple):
    """The cycles by the pairs of nodes that their hops join, and by edge id."""

    total: int
    hops: Tally
    by_id: Array  # Empty unless parallel edges are told apart.


def passes(view: Topology, question: Question, run: Run) -> Passes:
    rings = rings_for(view, run) if view.tells_edges_apart else None
    if rings is not None:
        total, by_id = rings.by_edge(question, view.table.num_edges, run.threads, run.deadline)
        ids, (from_nodes, to_nodes) = np.flatnonzero(by_id), view.adjacency.ends_by_id()
        return Passes(total, Tally.of_pairs(from_nodes[ids], to_nodes[ids], by_id[ids]), by_id)

    total, by_id = 0, np.zeros(view.table.num_edges * view.tells_edges_apart, np.int64)

    def hops() -> Iterator[Tally]:
        nonlocal total
        for batch in Listing(view, run, "cycles").batches(question):
            total += len(batch)
            rows = batch.to_numpy()
            following = np.roll(rows, -1, axis=1)
            following = np.where(following < 0, rows[:, :1], following)
            yield Tally.of_pairs(rows[rows >= 0], following[rows >= 0])
            if view.tells_edges_apart:
                ids = batch.edges.to_numpy()
                np.add.at(by_id, ids[ids >= 0], 1)

    tally = added_up(hops())
    return Passes(total, tally, by_id)


def frequencies(view: Topology, parts: list[Passes]) -> PathFrequencies:
    hops = added_up(part.hops for part in parts)
    nodes, node_counts = added_up([Tally(hops.pairs()[1], hops.counts)])
    by_edge = None
    if view.tells_edges_apart:
        by_id = np.sum([part.by_id for part in parts], axis=0)
        ids = np.flatnonzero(by_id)
        by_edge = EdgeUsage(len(by_id), ids, by_id[ids])
    if view.goes_either_way:
        hops = _as_given(view, hops, by_edge)
    no_ends, total = np.ones(len(nodes), np.uint32), sum(part.total for part in parts)
    usage = Usage(total, nodes, no_ends, no_ends, node_counts, *hops.pairs(), hops.counts)
    return PathFrequencies(view.labels, usage, by_edge, "cycles")


def _as_given(view: Topology, hops: Tally, by_edge: EdgeUsage | None) -> Tally:
    """Which way round a cycle was read is chance, so each edge counts the way that it was given.

    Where parallel edges are merged, the first of them stands for all.
    """
    if by_edge is not None:
        from_nodes, to_nodes = (end[by_edge.ids] for end in view.adjacency.ends_by_id())
        return added_up([Tally.of_pairs(from_nodes, to_nodes, by_edge.counts)])

    def unordered(first: Array, second: Array) -> Array:
        low, high = np.sort([first, second], axis=0).astype(np.int64)
        return low << 32 | high  # type: ignore[no-any-return]

    from_nodes, to_nodes = view.adjacency.ends()
    pairs, firsts = np.unique(unordered(from_nodes, to_nodes), return_index=True)
    chosen = firsts[np.searchsorted(pairs, unordered(*hops.pairs()))]
    return added_up([Tally.of_pairs(from_nodes[chosen], to_nodes[chosen], hops.counts)])


def closings(view: Topology, question: Question, run: Run) -> Tally:
    """The cycles by their length, and by their last edge: the last in time, and then by id."""
    assert view.rules is not None and view.rules.timing is not None
    timing = view.rules.timing
    if view.adjacency.direction == "in" and view.rules.are_for_rings:
        view = view.along_the_edges
    rings, merges = rings_for(view, run), not view.tells_edges_apart
    if rings is not None:
        return Tally.of_pairs(*rings.by_last_hop(question, merges, run.threads, run.deadline))
    batches = Listing(view.by_each_edge, run, "cycles").batches(question)
    seen: set[tuple[int, frozenset[Any]]] = set()

    def tally(batch: PathSet) -> Tally:
        ids = batch.edges.to_numpy()
        last, lengths = _last_edges(ids, timing), (ids >= 0).sum(axis=1)
        if merges:  # An edge closes the same nodes once, however they are read.
            is_new = np.zeros(len(batch), bool)
            for i, hops in enumerate(_hops_of(batch, view.goes_either_way)):
                is_new[i] = (key := (int(last[i]), hops)) not in seen
                seen.add(key)
            last, lengths = last[is_new], lengths[is_new]
        return Tally.of_pairs(last, lengths)

    return added_up(map(tally, batches))


def _last_edges(ids: Array, timing: Timing) -> Array:
    for times in (timing.starts, timing.ends):
        at = np.where(ids >= 0, times[ids], np.iinfo(np.int64).min)
        ids = np.where(at == at.max(axis=1, keepdims=True), ids, -1)
    last: Array = ids.max(axis=1)
    return last


def _hops_of(cycles: PathSet, either_way: bool) -> Iterator[frozenset[Any]]:
    for row in cycles.to_numpy().tolist():
        nodes = [v for v in row if v >= 0]
        hops = zip(nodes, nodes[1:] + nodes[:1], strict=True)
        yield frozenset(map(frozenset, hops) if either_way else hops)


def require_time(view: Topology) -> None:
    if view.rules is None or view.rules.timing is None:
        raise ValueError(
            "cycle_features needs to know which hop of a cycle is last; "
            "write graph.constrain(time=...).cycle_features(...)"
        )


def by_length(
    size: int, rows: Array, lengths: Array, counts: Array, max_hops: int | None, advice: str
) -> Array:
    """Counts as a matrix with a column for each number of hops."""
    width = 1 + int((max_hops or 0) if is_padded(max_hops) else lengths.max(initial=0))
    check_matrix_size((size, width), advice)
    matrix = np.zeros((size, width), np.int64)
    np.add.at(matrix, (rows, lengths), counts)
    return matrix


def features(view: Topology, parts: list[Tally], max_hops: int | None) -> Array:
    tally = parts[0] if len(parts) == 1 else added_up(parts)
    return by_length(view.table.num_edges, *tally.pairs(), tally.counts, max_hops, "lower max_hops")
