"""Each pair's paths, counted by their sequence of types."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np

from pefp._native.host import Question, Shelf, now
from pefp.base.arrays import Array
from pefp.base.extras import require
from pefp.errors import QueryTimeout
from pefp.model.topology import Topology
from pefp.query import sparse
from pefp.query.dispatch import engine_for
from pefp.query.matrices import edge_factors_of
from pefp.query.run import Run
from pefp.rules.columns import Column
from pefp.rules.patterns import named_types

Found = tuple[sparse.Entries, list[str], Array]  # Some rows, and each column's name and hops.
Call = tuple[list[Question], Run, Any, Any]  # The arguments of `count`, after the view.

T = TypeVar("T")

_NO_HOPS = ".{0}"


class EdgeTypes(NamedTuple):
    codes: Array
    are_directed: bool
    weights: Array | None


def count(
    view: Topology, questions: list[Question], run: Run, edge_type: str | Column, edge_weight: Any
) -> Found:
    """In this process."""
    column = view.column("edge_type", edge_type) if isinstance(edge_type, str) else edge_type
    named = column.derived(named_types)
    weights = None if edge_weight is None else edge_factors_of(view, edge_weight).values
    types = EdgeTypes(named.codes, view.table.directed, weights)
    cache = view.adjacency.cache if column.name is not None else {}
    shelf = cache.setdefault(("types", column.name), Shelf())
    engine = engine_for(view if view.rules else view.under_no_rules, run)
    entries, parents, symbols = engine.metapaths(questions, types, shelf, run.threads, run.deadline)
    steps = [mark + name for name in named.names for mark in ("", "^")]
    names, hops = [_NO_HOPS], [0]
    for parent, symbol in _in_time(
        zip(parents[1:].tolist(), symbols[1:].tolist(), strict=True), run
    ):
        names.append(f"{names[parent]}/{steps[symbol]}" if parent else steps[symbol])
        hops.append(hops[parent] + 1)
    return entries, names, np.array(hops)


def _in_time(items: Iterable[T], run: Run) -> Iterator[T]:
    """With many types, naming the metapaths may take longer than counting them."""
    rest = iter(items)
    while some := list(itertools.islice(rest, 1 << 14)):
        if now() >= run.deadline:
            raise QueryTimeout("the query ran past its timeout")
        yield from some


def table(
    view: Topology,
    call: Call,
    num_parts: int,
    map_calls: Callable[[Callable[..., Found], list[Any]], Generator[Found, None, None]],
) -> tuple[Any, list[str]]:
    """The matrix, and the names of its columns: the shortest first, and then by their text."""
    require("scipy.sparse")
    questions, run, edge_type, edge_weight = call
    column = view.column("edge_type", edge_type)
    view.refuse(column.derived(named_types).flaw)
    # Workers have the graph's own columns. An array keeps what has been derived from it.
    edge_type = column if column.name is None else column.name
    num_parts = max(min(num_parts, len(questions)), 1)
    calls = [(questions[i::num_parts], run, edge_type, edge_weight) for i in range(num_parts)]
    column_of: dict[str, int] = {}
    hops_of: dict[int, int] = {}

    def placed(parts: Iterator[Found]) -> Iterator[sparse.Entries]:
        for i, ((rows, columns, values), names, hops) in enumerate(parts):
            used, ours = np.flatnonzero(np.bincount(columns)), np.zeros(len(names), np.int32)
            ours[used] = [
                column_of.setdefault(names[j], len(column_of)) for j in _in_time(used.tolist(), run)
            ]
            hops_of.update(zip(ours[used].tolist(), hops[used].tolist(), strict=True))
            yield rows * num_parts + i, ours[columns], values

    with contextlib.closing(map_calls(count, calls)) as parts:
        dtype = np.int64 if edge_weight is None else np.float64
        rows, columns, values = sparse.joined(placed(parts), dtype)
    names = list(column_of)
    order = sorted(sorted(hops_of, key=names.__getitem__), key=hops_of.__getitem__)
    columns = np.argsort(order).astype(np.int32)[columns]
    matrix = sparse.to_csr((rows, columns, values), (len(questions), len(names)))
    matrix.eliminate_zeros()
    return matrix, [names[i] for i in _in_time(order, run)]
