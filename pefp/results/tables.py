"""A PathSet as an Arrow table or a pandas DataFrame."""

from __future__ import annotations

from typing import Any

import numpy as np

from pefp._native.host import Labels, PathSet
from pefp.base.arrays import Array, without_name_clashes
from pefp.base.extras import require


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
        return pa.array(np.asarray(labels)).take(indices)
    except (pa.ArrowException, OverflowError) as error:
        raise TypeError(f"Arrow needs labels of one type ({error}); use to_pandas") from None


def to_arrow(paths: PathSet) -> Any:
    pa = require("pyarrow")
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


def to_pandas(paths: PathSet) -> Any:
    pd = require("pandas")
    rows = paths.to_numpy()
    if paths._origin.edges is not None:
        frame = pd.DataFrame(hop_columns(paths))
    else:
        columns = {"hops": _hops(paths, (rows >= 0).sum(axis=1))}
        for position, indices in enumerate(rows.T):
            values = paths._origin.labels[np.maximum(indices, 0)]
            if values.dtype == object:
                values[indices < 0] = None
            else:  # A float column would round large labels.
                values = pd.arrays.IntegerArray(values, indices < 0)
            columns[f"node_{position}"] = values
        frame = pd.DataFrame(columns | _weights(paths))
    frame.attrs["truncated"] = paths.truncated
    return frame


def hop_values(paths: PathSet, column: Any) -> Any:
    values = paths._origin.edges.for_rules[0].column("column", column).values
    rows = paths.to_numpy()
    is_padding = rows < 0
    cells = np.zeros(rows.shape, values.dtype)
    cells[~is_padding] = values[rows[~is_padding]]
    return np.ma.MaskedArray(cells, is_padding)


def hops_to_arrow(paths: PathSet) -> Any:
    return require("pyarrow").table(hop_columns(paths))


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
