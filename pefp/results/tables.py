"""A PathSet as an Arrow table or a pandas DataFrame."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from pefp._native.host import Labels, PathSet, allowed_bytes
from pefp.base.arrays import Array, without_name_clashes
from pefp.base.cells import for_arrow
from pefp.base.extras import require
from pefp.base.memory import IN_PARTS, refusing_too_large
from pefp.errors import ResultTooLarge

_ROWS_SAMPLED = 256
_FEW_CELLS = 1 << 14


def _check_size(paths: PathSet, bytes_for: Callable[[Array], float]) -> None:
    """Refuses beforehand, since a container kills a process instead of failing its allocation.

    `bytes_for` gives the size of the table for some of the rows, from which the whole is judged.
    """
    rows = paths.to_numpy()
    if rows.size <= _FEW_CELLS:
        return
    sample = rows[:: max(len(rows) // _ROWS_SAMPLED, 1)]
    size = int(bytes_for(sample) * len(rows) / len(sample))
    if size > (cap := allowed_bytes(size)):
        raise ResultTooLarge(
            f"a table of these {len(rows):,} rows needs about {size >> 20:,} MiB, and a result "
            f"may take {cap >> 20:,} MiB; {IN_PARTS}"
        )


def _bytes_of(cells: Array, *, copies_text: bool) -> int:
    if cells.dtype != object or not copies_text:
        return cells.nbytes
    return cells.nbytes + sum(len(cell) for cell in cells if isinstance(cell, str))


def _pandas_copies_text() -> bool:
    """From version 3, pandas keeps text in Arrow's form, instead of sharing Python's strings."""
    return getattr(require("pandas").Series([""]).dtype, "storage", None) == "pyarrow"


def _bytes_by_node(paths: PathSet, rows: Array, *, is_padded: bool) -> int:
    """pandas has a cell for the padding too, and Arrow does not."""
    copies_text = not is_padded or _pandas_copies_text()
    labels = _bytes_of(paths._origin.labels[rows[rows >= 0]], copies_text=copies_text)
    return labels + 8 * (len(rows) + int((rows < 0).sum()) * is_padded)


def _bytes_by_hop(paths: PathSet, rows: Array, *, copies_text: bool) -> int:
    table, edges = paths._origin.edges, rows[rows >= 0]
    ends = [table.labels[end[edges]] for end in (table.from_nodes, table.to_nodes)]
    columns = ends + [column[edges] for column in table.edge_data.values()]
    ours = 21 * len(edges)  # path, hop, edge and reversed.
    return ours + sum(_bytes_of(cells, copies_text=copies_text) for cells in columns)


def _hops(paths: PathSet, sizes: Array) -> Array:
    return sizes - 1 if paths._origin.kind == "paths" else sizes


def _weights(paths: PathSet) -> dict[str, Array]:
    return {"weight": paths.weights} if paths._origin.ranked else {}


def arrow_labels(labels: Labels, indices: Array) -> Any:
    """The same type for every batch from one graph, whichever labels the batch holds."""
    pa = require("pyarrow")
    values = labels[indices]
    if values.dtype != object:
        return pa.array(values)
    if labels._all_text():
        return pa.array(values, pa.string())
    try:
        return pa.array(for_arrow(np.asarray(labels))).take(indices)
    except (pa.ArrowException, OverflowError) as error:
        raise TypeError(f"Arrow needs labels of one type ({error}); use to_pandas") from None


@refusing_too_large
def to_arrow(paths: PathSet, by_hop: bool = False) -> Any:
    pa = require("pyarrow")
    if by_hop:
        _check_size(paths, lambda rows: _bytes_by_hop(paths, rows, copies_text=True))
        return pa.table(hop_columns(paths))
    _check_size(paths, lambda rows: _bytes_by_node(paths, rows, is_padded=False))
    rows = paths.to_numpy()
    present = rows >= 0
    sizes = present.sum(axis=1)
    offsets = np.concatenate([[0], sizes.cumsum()])
    nodes = arrow_labels(paths._origin.labels, rows[present])
    return pa.table(
        {
            "hops": _hops(paths, sizes).astype(np.int32),
            "path": pa.LargeListArray.from_arrays(offsets, nodes),
        }
        | _weights(paths)
    )


@refusing_too_large
def to_pandas(paths: PathSet) -> Any:
    pd = require("pandas")
    rows = paths.to_numpy()
    if paths._origin.edges is not None:
        _check_size(
            paths, lambda rows: _bytes_by_hop(paths, rows, copies_text=_pandas_copies_text())
        )
        frame = pd.DataFrame(hop_columns(paths), copy=False)
    else:
        _check_size(paths, lambda rows: _bytes_by_node(paths, rows, is_padded=True))
        columns = {"hops": _hops(paths, (rows >= 0).sum(axis=1))}
        for position, indices in enumerate(rows.T):
            values = paths._origin.labels[np.maximum(indices, 0)]
            if values.dtype == object:
                values[indices < 0] = None
            else:  # A float column would round large labels.
                values = pd.arrays.IntegerArray(values, indices < 0)
            columns[f"node_{position}"] = values
        frame = pd.DataFrame(columns | _weights(paths), copy=False)
    frame.attrs["truncated"] = paths.truncated
    return frame


@refusing_too_large
def hop_values(paths: PathSet, column: Any) -> Any:
    values = paths._origin.edges.for_rules[0].column("column", column).values
    _check_size(paths, lambda rows: rows.size * (values.itemsize + 1))
    rows = paths.to_numpy()
    is_padding = rows < 0
    cells = np.zeros(rows.shape, values.dtype)
    cells[~is_padding] = values[rows[~is_padding]]
    return np.ma.MaskedArray(cells, is_padding)


def hops_to_arrow(paths: PathSet) -> Any:
    return to_arrow(paths, by_hop=True)


def hop_columns(paths: PathSet) -> dict[str, Array]:
    """One entry for each hop of some edge paths. Our own names give way to the edges' columns."""
    rows, nodes, table = paths.to_numpy(), paths._nodes_passed(), paths._origin.edges
    path, hop = np.nonzero(rows >= 0)
    edges = rows[path, hop]
    stored = table.from_nodes[edges], table.to_nodes[edges]
    left, reached = stored if nodes is None else (nodes[path, hop], nodes[path, hop + 1])
    ours = {
        "path": path,
        "hop": hop,
        "edge": paths._origin.labels[edges] if paths._origin.labels._integers is None else edges,
        "source": table.labels[left],
        "target": table.labels[reached],
    }
    users = {name: column[edges] for name, column in table.edge_data.items()}
    last = {"reversed": left != stored[0]}
    return without_name_clashes(ours, users) | users | without_name_clashes(last, users)
