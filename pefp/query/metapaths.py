"""Each pair's paths, counted by their sequence of types."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Generator, Iterator
from typing import Any, NamedTuple

import numpy as np

from pefp._native.host import Question, Shelf
from pefp.base.arrays import Array
from pefp.base.extras import require
from pefp.model.topology import Topology
from pefp.query import sparse
from pefp.query.dispatch import engine_for
from pefp.query.matrices import edge_weights_of
from pefp.query.run import Run
from pefp.rules.patterns import named_types

Metapath = tuple[int, ...]  # For each hop, twice its type's code, plus 1 if against the edge.
Found = tuple[sparse.Entries, list[Metapath]]  # Some rows, and the metapath of each column.
Call = tuple[list[Question], Run, Any, Any]  # The arguments of `count`, after the view.

_NO_HOPS = ".{0}"


class EdgeTypes(NamedTuple):
    codes: Array
    are_directed: bool
    weights: Array | None


def count(
    view: Topology, questions: list[Question], run: Run, edge_type: Any, edge_weight: Any
) -> Found:
    """In this process."""
    column = view.column("edge_type", edge_type)
    weights = None if edge_weight is None else edge_weights_of(view, edge_weight)
    types = EdgeTypes(column.derived(named_types).codes, view.table.directed, weights)
    cache = view.adjacency.cache if column.name is not None else {}
    shelf = cache.setdefault(("types", column.name), Shelf())
    engine = engine_for(view if view.rules else view.under_no_rules, run)
    entries, parents, symbols = engine.metapaths(questions, types, shelf, run.threads, run.deadline)
    metapaths: list[Metapath] = [()]
    for parent, symbol in zip(parents[1:].tolist(), symbols[1:].tolist(), strict=True):
        metapaths.append((*metapaths[parent], symbol))
    return entries, metapaths


def table(
    view: Topology,
    call: Call,
    num_parts: int,
    map_calls: Callable[[Callable[..., Found], list[Any]], Generator[Found, None, None]],
) -> tuple[Any, list[str]]:
    """The matrix, and the names of its columns: the shortest first, and then by their text."""
    require("scipy.sparse")
    questions, run, edge_type, edge_weight = call
    types = view.column("edge_type", edge_type).derived(named_types)
    view.refuse(types.flaw)
    num_parts = max(min(num_parts, len(questions)), 1)
    calls = [(questions[i::num_parts], run, edge_type, edge_weight) for i in range(num_parts)]
    column_of: dict[Metapath, int] = {}

    def placed(parts: Iterator[Found]) -> Iterator[sparse.Entries]:
        for i, ((rows, columns, values), metapaths) in enumerate(parts):
            used = np.flatnonzero(np.bincount(columns))
            ours = np.zeros(len(metapaths), np.int32)
            ours[used] = [column_of.setdefault(metapaths[j], len(column_of)) for j in used.tolist()]
            yield rows * num_parts + i, ours[columns], values

    with contextlib.closing(map_calls(count, calls)) as parts:
        dtype = np.int64 if edge_weight is None else np.float64
        rows, columns, values = sparse.joined(placed(parts), dtype)
    steps = [mark + name for name in types.names for mark in ("", "^")]
    names = [(len(each), "/".join([steps[i] for i in each]) or _NO_HOPS) for each in column_of]
    order = sorted(range(len(names)), key=names.__getitem__)
    columns = np.argsort(order).astype(np.int32)[columns]
    matrix = sparse.to_csr((rows, columns, values), (len(questions), len(names)))
    matrix.eliminate_zeros()
    return matrix, [names[i][1] for i in order]
