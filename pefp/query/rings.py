"""How many cycles pass each node and edge, and how many each edge closes.

The engine for rings answers without listing. Under other rules, or none, the cycles are listed.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from pefp._native.host import PathSet, Question
from pefp.base.arrays import Array
from pefp.model.topology import Topology
from pefp.query.counting import check_matrix_size, is_padded
from pefp.query.dispatch import rings_for
from pefp.query.listing import Listing
from pefp.query.run import Run
from pefp.results.summaries import PathFrequencies
from pefp.results.usage import EdgeUsage, Usage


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
    from_nodes, to_nodes = hops.pairs()
    nodes, node_counts = added_up([Tally(to_nodes, hops.counts)])
    no_ends = np.ones(len(nodes), np.uint32)
    total = sum(part.total for part in parts)
    usage = Usage(total, nodes, no_ends, no_ends, node_counts, from_nodes, to_nodes, hops.counts)
    if not view.tells_edges_apart:
        return PathFrequencies(view.labels, usage)
    by_id = np.sum([part.by_id for part in parts], axis=0)
    ids = np.flatnonzero(by_id)
    return PathFrequencies(view.labels, usage, EdgeUsage(len(by_id), ids, by_id[ids]))


def closings(view: Topology, question: Question, run: Run) -> Tally:
    """The cycles by their last edge and their length."""
    rings = rings_for(view, run)
    if rings is not None:
        merges = not view.tells_edges_apart
        return Tally.of_pairs(*rings.by_last_hop(question, merges, run.threads, run.deadline))
    seen: set[tuple[int, tuple[int, ...]]] = set()

    def tallies() -> Iterator[Tally]:
        for batch in Listing(view.by_each_edge, run, "cycles").batches(question):
            ids = batch.edges.to_numpy()
            lengths = (ids >= 0).sum(axis=1)
            last = ids[np.arange(len(ids)), lengths - 1]
            if not view.tells_edges_apart:  # An edge closes the same nodes once, either way round.
                is_new = np.zeros(len(batch), bool)
                for i, nodes in enumerate(_indices_of(batch)):
                    key = int(last[i]), min(tuple(nodes), tuple(nodes[::-1]))
                    is_new[i] = key not in seen
                    seen.add(key)
                last, lengths = last[is_new], lengths[is_new]
            yield Tally.of_pairs(last, lengths)

    return added_up(tallies())


def _indices_of(cycles: PathSet) -> Iterator[list[int]]:
    return ([v for v in row if v >= 0] for row in cycles.to_numpy().tolist())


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
