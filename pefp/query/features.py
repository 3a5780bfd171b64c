"""Features for a model: the cycles and the paths whose last hop is each edge."""

from __future__ import annotations

import numpy as np

from pefp._native.host import Question
from pefp.base.arrays import Array
from pefp.errors import UnsupportedQuery
from pefp.model.topology import Topology
from pefp.query.counting import check_matrix_size, is_padded, num_lengths, too_many_for_an_array
from pefp.query.dispatch import engine_for
from pefp.query.run import Run
from pefp.rules.nodes import Chordless
from pefp.rules.patterns import Pattern
from pefp.rules.timing import Timing

Closings = tuple[Array, Array, Array]  # Edge ids, lengths, and the cycles; a pair may repeat.


def closings(view: Topology, question: Question, run: Run) -> Closings:
    """The cycles by their length, and by their last edge: the last in time, and then by id."""
    # A cycle is the same either way round, but for a pattern, which follows the path.
    if view.adjacency.direction == "in" and not _has_pattern(view):
        view = view.along_the_edges
    return engine_for(view, run, "cycles").closings(question, run.threads, run.deadline)


def require_time(view: Topology) -> None:
    if view.rules is None or Timing not in view.rules.parts:
        raise ValueError(
            "cycle_features needs to know which hop of a cycle is last; "
            "write graph.constrain(time=...).cycle_features(...)"
        )
    _refuse_later_chords(view)


def _refuse_later_chords(view: Topology) -> None:
    if view.rules is not None and {Timing, Chordless} <= view.rules.parts.keys():
        raise UnsupportedQuery(
            "a chord may come after a path's last hop, so with chordless the features would use "
            "later edges; leave chordless out"
        )


def by_length(
    size: int, rows: Array, lengths: Array, counts: Array, max_hops: int | None, advice: str
) -> Array:
    """Counts as a matrix with a column for each number of hops."""
    width = num_lengths(max_hops, lengths.max(initial=0))
    check_matrix_size((size, width), advice)
    matrix = np.zeros((size, width), np.int64)
    np.add.at(matrix, (rows, lengths), counts)
    return matrix


def of_cycles(view: Topology, parts: list[Closings], max_hops: int | None) -> Array:
    ids, lengths, counts = map(np.concatenate, zip(*parts, strict=True))
    return by_length(view.table.num_edges, ids, lengths, counts, max_hops, "lower max_hops")


def endings(view: Topology, question: Question, run: Run) -> list[Array]:
    """By hops, the paths that end with each edge id. An empty array is all zeros."""
    return engine_for(view, run).by_last_edge(question, run.threads, run.deadline)


def latest_last(view: Topology) -> Topology:
    """The same paths, each read so that its last hop is its latest."""
    _refuse_later_chords(view)
    if view.adjacency.direction != "in" or view.rules is None or Timing not in view.rules.parts:
        return view
    if _has_pattern(view):
        raise UnsupportedQuery(
            "under direction='in' a path runs back in time, so its features would use later "
            "edges; leave direction out, and write the pattern from the earliest hop"
        )
    return view.along_the_edges


def _has_pattern(view: Topology) -> bool:
    parts = view.rules.parts.values() if view.rules else ()
    return any(isinstance(part, Pattern) for part in parts)


def check_size(view: Topology, max_hops: int | None) -> None:
    if is_padded(max_hops):
        check_matrix_size((view.table.num_edges, num_lengths(max_hops)), "lower max_hops")


def of_paths(view: Topology, parts: list[list[Array]], max_hops: int | None) -> Array:
    columns = [(hops, each) for part in parts for hops, each in enumerate(part) if each.any()]
    longest = max((hops for hops, _ in columns), default=0)
    shape = view.table.num_edges, num_lengths(max_hops, longest)
    check_matrix_size(shape, "lower max_hops")
    matrix = np.zeros(shape, np.int64)
    for hops, column in columns:
        total = column if len(parts) == 1 else column + matrix[:, hops]
        if total.min() < 0:
            raise too_many_for_an_array()
        matrix[:, hops] = total
    return matrix
