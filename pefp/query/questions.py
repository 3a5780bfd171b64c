"""From users' labels and bounds to questions in node indices."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sized
from typing import Any

import numpy as np

from pefp._native.host import Question, find_integers
from pefp.base.any_node import ANY
from pefp.base.arrays import Array, fits_int64
from pefp.errors import NodeNotFound
from pefp.model.topology import Topology, is_mask
from pefp.values import arguments

_PAIRS_AT_ONCE = 1024


def without_ends(view: Topology, least: int, most: int) -> Question:
    """The hops and the hidden nodes, for a batch that has its own ends."""
    return Question([], [], *view.hops_allowed(least, most), view.hidden)


def path_question(
    view: Topology, source: Any, target: Any, min_hops: Any, max_hops: Any, *, hints: bool = True
) -> Question:
    """A caller that passes over unknown nodes saves time with `hints=False`."""
    least, most = arguments.hop_range(min_hops, max_hops)
    if view.rules is not None:
        least, most = view.hops_allowed(least, most)
    first, last = view.labels._find(source), view.labels._find(target)
    if first >= 0 and last >= 0:
        return Question(first, last, least, most, view.hidden)
    return Question(_end(view, source, hints), _end(view, target, hints), least, most, view.hidden)


def _end(view: Topology, nodes: Any, hints: bool = True) -> Any:
    if nodes is ANY:
        return ANY
    if is_mask(nodes, view.labels):
        raise TypeError("expected nodes, not a mask; graph.nodes[mask] gives its nodes")
    try:
        indices = view.indices(nodes)
    except NodeNotFound as error:
        raise (view.table.with_hint(error) if hints else error) from None
    return indices[0] if len(indices) == 1 else indices


def axis_of(view: Topology, nodes: Any) -> Array:
    """The index of each of a matrix's sources or targets, in order, repeats and all."""
    if type(nodes) is np.ndarray and nodes.ndim == 1 and fits_int64(nodes):
        found = find_integers(view.labels, np.require(nodes, np.int64, "A"))
        if (found < len(view.labels)).all():
            return found
    if isinstance(nodes, Iterable) and not isinstance(nodes, Sized):
        nodes = list(nodes)
    distinct = _end(view, nodes)
    if distinct is ANY:
        return np.arange(len(view.labels), dtype=np.uint32)
    has_repeats = nodes not in view.labels and len(nodes) != np.size(distinct)
    return np.array(
        [*map(view.labels.index, nodes)] if has_repeats else distinct, np.uint32, ndmin=1
    )


def cycle_question(
    view: Topology, through: Any, starting_at: Any, min_hops: Any, max_hops: Any
) -> Question:
    hops = view.hops_allowed(*arguments.hop_range(min_hops, max_hops))
    asked = {"through": through, "starting_at": starting_at}
    asked = {name: node for name, node in asked.items() if node is not None and node is not ANY}
    if not asked:
        return Question(ANY, None, *hops, view.hidden)
    if len(asked) > 1:
        raise ValueError("through cannot go with starting_at; give one of them")
    [(keyword, node)] = asked.items()
    instead = ", or write constrain(through=...)" * (keyword == "through")
    is_several = isinstance(node, Iterable) and not isinstance(node, str | bytes)
    if is_several and node not in view.labels:
        raise NodeNotFound(node, f"{keyword} takes one node, so ask about each in turn{instead}")
    try:
        return Question(
            view.labels.index(node), None, *hops, view.hidden, None, keyword == "through"
        )
    except NodeNotFound as error:
        raise view.table.with_hint(error) from None


def chunks(questions: Iterable[Question]) -> Iterator[list[Question]]:
    """Lists of questions. If one is bad, those before it are still answered."""
    chunk: list[Question] = []
    try:
        for question in questions:
            chunk.append(question)
            if len(chunk) == _PAIRS_AT_ONCE:
                yield chunk
                chunk = []
    except (KeyError, TypeError, ValueError):
        yield chunk
        raise
    yield chunk
