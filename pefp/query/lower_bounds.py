"""A limit under a loose bound: any paths will do, and short ones are the cheapest by far.

A loose bound prepares most of the graph, and lets a depth-first search stray into long paths.
"""

from __future__ import annotations

from collections.abc import Callable

from pefp._native.host import PathSet, Question
from pefp.base.any_node import ANY
from pefp.model.topology import Topology
from pefp.query.run import Run

# Hops above `min_hops`. In a small world the work grows exponentially with the first few.
_SPARE_HOPS = (4, 6, 9, 14, *(14 * 4**power for power in range(1, 9)))
_TIGHT_BOUND = 8
_SMALL_GRAPH = 1000  # Edges.
# A trial that falls short is thrown away, so it must be small.
_MOST_WORDS = 1 << 22


def may_serve(view: Topology, run: Run) -> bool:
    """Under rules, few paths are the usual case. A named method should answer what it was asked."""
    return (
        run.order == "any"
        and run.method == "auto"
        and run.backend in ("auto", "cpu")
        and (view.rules is None or not view.rules.parts)
        and view.table.num_edges > _SMALL_GRAPH
    )


def first_paths(
    view: Topology, question: Question, limit: int, collect: Callable[[Question], PathSet]
) -> PathSet | None:
    """A truncated answer, if `collect` gives one under a bound well below the question's."""
    is_every_cycle = question.source is ANY and question.target is None
    if question.max_hops <= _TIGHT_BOUND or is_every_cycle:
        return None
    longest, kept = min(question.max_hops, len(view.labels)), 0
    for bound in (question.min_hops + spare for spare in _SPARE_HOPS):
        if 3 * bound > 2 * longest or bound * limit > _MOST_WORDS:
            break
        paths = collect(question.between(question.min_hops, bound))
        if paths.truncated:
            paths._pad_like(collect(question.between(question.max_hops + 1, question.max_hops)))
            return paths
        # Once the subgraph stops growing, each trial costs about as much as the question.
        if 4 * paths.stats.kept_edges < 5 * kept:
            break
        kept = paths.stats.kept_edges
    return None
