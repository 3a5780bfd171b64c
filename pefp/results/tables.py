"""A PathSet as an Arrow table or a pandas DataFrame."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from pefp._native.host import Labels, PathSet, RowTables, allowed_bytes
from pefp.base.arrays import Array, without_name_clashes
from pefp.base.cells import for_arrow, for_pandas
from pefp.base.extras import require
from pefp.base.memory import IN_PARTS, refusing_too_large
from pefp.base.zones import zone_of
from pefp.errors import ResultTooLarge
from pefp.results import label_columns
from pefp.results.links import end_nodes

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


def _bytes_by_node(paths: PathSet, rows: Array, *, is_padded: bool) -> int:
    """pandas has a cell for the padding too, and Arrow does not."""
    copies_text = not is_padded or label_columns.pandas_copies_text()
    labels = _bytes_of(paths._origin.labels[rows[rows >= 0]], copies_text=copies_text)
    return labels + 8 * (len(rows) + int((rows < 0).sum()) * is_padded)


def _bytes_by_hop(paths: PathSet, rows: Array, *, copies_text: bool) -> int:
    table, edges = paths._origin.edges, rows[rows >= 0]
    ends = [table.labels[end[edges]] for end in (table.from_nodes, table.to_nodes)]
    columns = ends + [column[edges] for column in table.edge_data.values()]
    ours = 21 * len(edges)  # path, hop, edge and reversed.
    return ours + sum(_bytes_of(cells, copies_text=copies_text) for cells in columns)


def _nodes_over_hops(paths: PathSet) -> int:
    return 1 if paths._origin.kind == "paths" else 0


def _weights(paths: PathSet, convert: Callable[[Array], Any]) -> dict[str, Any]:
    return {"weight": convert(paths.weights)} if paths._origin.ranked else {}


def ends_of(paths: PathSet, *, last: bool) -> Array:
    """The label of each path's first node, or of its last."""
    origin = paths._origin
    labels = origin.edges.labels if origin.kind == "edges" else origin.labels
    return labels[end_nodes(paths, last=last)]


@refusing_too_large
def to_arrow(paths: PathSet, by_hop: bool = False) -> Any:
    pa, metadata = require("pyarrow"), {"truncated": str(paths.truncated).lower()}
    if by_hop:
        _check_size(paths, lambda rows: _bytes_by_hop(paths, rows, copies_text=True))
        columns = hop_columns(paths, label_columns.for_arrow_table)
        zoned = {name: for_arrow(column) for name, column in columns.items() if zone_of(column)}
        return pa.table(columns | zoned, metadata=metadata)
    _check_size(paths, lambda rows: _bytes_by_node(paths, rows, is_padded=False))
    chunks = label_columns.arrow_lists(
        paths._origin.labels, paths.to_numpy(), _nodes_over_hops(paths), paths._threads
    )
    hops, lists = map(pa.chunked_array, zip(*chunks, strict=True))
    return pa.table({"hops": hops, "path": lists} | _weights(paths, for_arrow), metadata=metadata)


@refusing_too_large
def to_pandas(paths: PathSet) -> Any:
    pd = require("pandas")
    if paths._origin.edges is not None:
        _check_size(
            paths,
            lambda rows: _bytes_by_hop(paths, rows, copies_text=label_columns.pandas_copies_text()),
        )
        by_hop = hop_columns(paths, label_columns.for_dataframe)
        columns = {name: for_pandas(column) for name, column in by_hop.items()}
    else:
        _check_size(paths, lambda rows: _bytes_by_node(paths, rows, is_padded=True))
        hops, nodes = label_columns.pandas_columns(
            paths._origin.labels, paths.to_numpy(), _nodes_over_hops(paths), paths._threads
        )
        columns = {"hops": hops} | {f"node_{i}": column for i, column in enumerate(nodes)}
        columns |= _weights(paths, for_pandas)
    frame = pd.DataFrame(columns, copy=False)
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


def hop_columns(
    paths: PathSet, labels_at: Callable[[Labels, Array, int], Any] = lambda own, at, _: own[at]
) -> dict[str, Array]:
    """One entry for each hop of some edge paths. Our own names give way to the edges' columns.

    `labels_at(labels, indices, threads)` makes a column of nodes.
    """
    table, threads = paths._origin.edges, paths._threads
    path, hop, edges, left, reached = RowTables(paths.to_numpy(), threads).hops(
        paths._nodes_passed()
    )
    stored_from = table.from_nodes[edges].view(np.int32)
    ours = {
        "path": path,
        "hop": hop,
        "edge": paths._origin.labels[edges] if paths._origin.labels._integers is None else edges,
        "source": labels_at(table.labels, left, threads),
        "target": labels_at(table.labels, reached, threads),
    }
    users = {name: column[edges] for name, column in table.edge_data.items()}
    last = {"reversed": left != stored_from}
    return without_name_clashes(ours, users) | users | without_name_clashes(last, users)
