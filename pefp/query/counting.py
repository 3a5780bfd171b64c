"""Counts, and the forms in which they are given."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any

from pefp._native.host import Question, allowed_bytes
from pefp.errors import CountOverflow, ResultTooLarge
from pefp.model.topology import Topology
from pefp.query import dispatch
from pefp.query.questions import chunks
from pefp.query.run import Run

# A list by length is padded out to the bound, unless that is plainly meant as "no bound".
_LONGEST_PADDING = 10_000

# Calls `task(view, share, run)` for each share of a question, here or on a cluster.
InShares = Callable[[Callable[..., Any], Topology, Question, Run], list[Any]]


def count_by_hops(
    view: Topology, questions: Iterable[Question], run: Run, kind: str = "paths", *, by_length: bool
) -> list[list[int]]:
    """For each question, its paths by hops, as `Runner.count_many` gives them."""
    runner = dispatch.runner_for(view, run, kind)
    return [
        counts
        for chunk in chunks(questions)
        for counts in runner.count_many(chunk, run.threads, run.deadline, by_length)
    ]


def count_cycles(view: Topology, question: Question, run: Run, by_length: bool) -> list[int]:
    return count_by_hops(view, [question], run, "cycles", by_length=by_length)[0]


def check_matrix_size(shape: tuple[int, ...], advice: str, cells: int | None = None) -> None:
    size = 8 * math.prod(shape)
    if size > (cap := allowed_bytes(size)):
        extent = " by ".join(f"{n:,}" for n in shape) if cells is None else f"{cells:,} cells"
        raise ResultTooLarge(
            f"a matrix of {extent} needs {size >> 20:,} MiB, "
            f"and a result may take {cap >> 20:,} MiB; {advice}"
        )


def too_many_for_an_array() -> CountOverflow:
    return CountOverflow("there are 2^63 paths or cycles or more, too many to count by edge")


def is_padded(max_hops: int | None) -> bool:
    return max_hops is not None and max_hops <= _LONGEST_PADDING


def num_lengths(max_hops: int | None, longest: int = 0) -> int:
    """The size of an axis of hops: up to the bound, or without one to the `longest` path."""
    return 1 + int((max_hops or 0) if is_padded(max_hops) else longest)


def total_or_list(by_hops: list[int], max_hops: int | None, by_length: bool) -> Any:
    """The sum, or with `by_length` the list, padded out to the bound."""
    if not by_length:
        return sum(by_hops)
    while by_hops and not by_hops[-1]:
        by_hops.pop()
    return by_hops + [0] * (num_lengths(max_hops) - len(by_hops))
