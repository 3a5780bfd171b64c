"""From users' labels and bounds to questions in node indices."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

from pefp._native.host import Question
from pefp.base.any_node import ANY
from pefp.errors import NodeNotFound
from pefp.model.topology import Topology, is_mask
from pefp.values import arguments

_PAIRS_AT_ONCE = 1024


def path_question(
    view: Topology, source: Any, target: Any, min_hops: Any, max_hops: Any
) -> Question:
    least, most = arguments.hop_range(min_hops, max_hops)
    if view.rules is not None:
        least, most = view.rules.narrow(least, most)
    first, last = view.labels._find(source), view.labels._find(target)
    if first >= 0 and last >= 0:
        return Question(first, last, least, most, view.hidden)
    return Question(_end(view, source), _end(view, target), least, most, view.hidden)


def _end(view: Topology, nodes: Any) -> Any:
    if nodes is ANY:
        return ANY
    if is_mask(nodes, view.labels):
        raise TypeError("expected nodes, not a mask; graph.nodes[mask] gives its nodes")
    indices = view.indices(nodes)
    return indices[0] if len(indices) == 1 else indices


def cycle_question(view: Topology, through: Any, min_hops: Any, max_hops: Any) -> Question:
    hops = arguments.hop_range(min_hops, max_hops)
    if view.rules is not None:
        hops = view.rules.narrow(*hops)
    if through is None or through is ANY:
        return Question(ANY, None, *hops, view.hidden)
    is_several = isinstance(through, Iterable) and not isinstance(through, str | bytes)
    if is_several and through not in view.labels:
        raise NodeNotFound(through, "through takes one node, so ask about each in turn")
    return Question(view.labels.index(through), None, *hops, view.hidden)


def path_questions(
    view: Topology, pairs: Iterable[Any], min_hops: Any, max_hops: Any
) -> Iterator[Question]:
    hops = arguments.hop_range(min_hops, max_hops)
    if hasattr(pairs, "to_numpy"):  # Iterating a dataframe would give its column names.
        pairs = pairs.to_numpy()

    def question(position: int, pair: Any) -> Question:
        try:
            source, target = [pair] if isinstance(pair, (str, bytes)) else pair
        except (TypeError, ValueError):
            raise ValueError(f"pair {position} is {pair!r}, not a source and a target") from None
        return path_question(view, source, target, *hops)

    return itertools.starmap(question, enumerate(pairs))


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
