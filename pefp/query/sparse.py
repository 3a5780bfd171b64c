"""Sparse matrices: their cells as the engine gives them, and the rows that need no search."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from pefp.base.arrays import Array
from pefp.base.extras import require
from pefp.model.topology import Topology
from pefp.query.counting import check_matrix_size

Entries = tuple[Array, Array, Array]  # Rows, columns and values, in no order.

_WORDS_PER_CELL = 5  # At the peak, while the cells are put in order.


def check_size(cells: int) -> None:
    check_matrix_size((cells, _WORDS_PER_CELL), "ask for some of its rows at a time", cells)


def joined(parts: Iterable[Entries], dtype: Any) -> Entries:
    arrived: list[Entries] = [(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0, dtype))]
    size = 0
    for part in parts:
        check_size(size := size + len(part[0]))
        arrived.append(part)
    rows, columns, values = map(np.concatenate, zip(*arrived, strict=True))
    return rows, columns, values


def to_csr(entries: Entries, shape: tuple[int, int]) -> Any:
    rows, columns, values = entries
    cells = require("scipy.sparse").coo_array((values, (rows, columns)), shape=shape)
    cells.has_canonical_format = True  # No cell repeats, so SciPy need not sort them to find out.
    return cells.tocsc().tocsr()  # Two counting sorts leave each row in order.


def most_by_end(
    view: Topology, edge_weights: Array, node_weights: Array | None, max_hops: int
) -> tuple[Array, Array] | None:
    """By node index, bounds on a sum over the paths that start there, and that end there.

    Suppose that the weights into each node add up to at most 1, as a company's shares do. They are
    then the chances of a walk that goes backwards, and the paths from u to v are ways for it to get
    from v to u, of which at most one comes true. So they add up to at most 1, and a sum is at most
    that of its first hops, or of its last. The same holds with out for in.
    """
    if view.goes_either_way or (node_weights is not None and (abs(node_weights) > 1).any()):
        return None
    ids = view.adjacency.edge_ids
    sizes = abs(edge_weights if ids is None else edge_weights[ids])
    out, into = (np.bincount(end, sizes, len(view.labels)) for end in view.adjacency.ends())
    excess = min(out.max(initial=1), into.max(initial=1)) * (1 + 1e-12)  # With room for rounding.
    with np.errstate(over="ignore"):
        growth = excess ** min(max_hops, len(view.labels))
    return (out * growth, into * growth) if growth < 1e6 else None
