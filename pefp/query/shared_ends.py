"""Lists the pairs of a batch that have an end in common by one search.

Under rules, most of a pair's time goes on preparing its search, and that is what they share.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from pefp._native.host import PathSet, Question
from pefp.results.cases import parts_of
from pefp.results.links import end_nodes

_LEAST_PAIRS = 4
# The answers wait for their turn. Where they are larger, writing them is the cost anyway.
_PATHS_FOR_EACH_PAIR = 2000


def listed_together(
    questions: list[Question], collect: Callable[[Question, int], PathSet]
) -> dict[int, PathSet]:
    """By position, the answers of some of them. `collect` takes a limit."""
    pairs: dict[int, tuple[Any, Any]] = {
        i: (each.source, each.target) for i, each in enumerate(questions) if each.is_one_pair
    }
    uses = Counter(end for ends in pairs.values() for end in enumerate(ends))
    groups: dict[tuple[int, int], list[int]] = defaultdict(list)
    for i, ends in pairs.items():
        groups[max(enumerate(ends), key=uses.__getitem__)].append(i)
    answers: dict[int, PathSet] = {}
    for (side, near), group in groups.items():
        if len(group) < _LEAST_PAIRS:
            continue
        far, like = [pairs[i][1 - side] for i in group], questions[group[0]]
        distinct = list(set(far))
        ends = (near, distinct) if side == 0 else (distinct, near)
        question = Question(ends[0], ends[1], like.min_hops, like.max_hops, like.hidden)
        paths = collect(question, _PATHS_FOR_EACH_PAIR * len(distinct))
        if paths.truncated:
            break
        answers.update(zip(group, _split(paths, far, at_last=side == 0), strict=True))
    return answers


def _split(paths: PathSet, far: list[int], *, at_last: bool) -> list[PathSet]:
    ends = end_nodes(paths, last=at_last)
    order = np.argsort(ends, kind="stable")
    firsts, lasts = (np.searchsorted(ends[order], far, side) for side in ("left", "right"))
    return list(parts_of(paths, (order[i:j] for i, j in zip(firsts, lasts, strict=True))))
