"""A table of nodes, joined to a graph by its first column."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from pefp._native import host
from pefp.base.arrays import Array, column_of
from pefp.base.zones import in_zone, zone_of
from pefp.errors import GraphFormatError
from pefp.model.edge_table import EdgeTable


def with_node_table(
    table: EdgeTable, columns: Mapping[str, Array], listed: Sequence[object] = ()
) -> EdgeTable:
    """Nodes that the graph lacks are added after its own. One without a row gets missing values.

    A lone column with a value for each `listed` node needs no labels.
    """
    if not columns:
        return table
    first, *others = columns
    names = list(columns[first]) if columns[first].dtype.kind in "Mm" else columns[first].tolist()
    if listed and len(names) == len(listed) and not others:
        names = list(listed)
    else:
        columns = {name: columns[name] for name in others}
    labels, indices = _joined(table.labels, names)
    rows = np.full(len(labels), -1)
    rows[indices] = np.arange(len(indices))
    own_rows = np.arange(len(labels))
    own_rows[len(table.labels) :] = -1
    node_data = {name: _taken(column, own_rows) for name, column in table.node_data.items()}
    for name, column in columns.items():
        if name in node_data:
            raise GraphFormatError(f"the graph's nodes already have a column {name!r}")
        node_data[name] = _taken(column, rows)
    return table.with_nodes(labels, node_data)


def _joined(labels: host.Labels, names: list[object]) -> tuple[host.Labels, list[int]]:
    """The labels with those of `names` that are new, and the index of each name."""
    row_of: dict[object, int] = {}
    for row, name in enumerate(names):
        if name is None or name != name:
            raise GraphFormatError(f"row {row} of the table of nodes has no label")
        if row_of.setdefault(name, row) != row:
            raise GraphFormatError(
                f"the table of nodes has more than one row for {name!r}; "
                "its first column must hold labels"
            )
    new = [name for name in names if name not in labels]
    if new and len(new) == len(names) and len(labels):
        raise GraphFormatError(
            f"the table of nodes names none of the graph's nodes: its first column has labels "
            f"such as {names[0]!r}, and the graph such as {labels[0]!r}"
        )
    if new:
        labels = host.Labels([*labels, *new])
    return labels, list(map(labels.index, names))


def _taken(column: Array, rows: Array) -> Array:
    """Row -1 gives None, or among numbers and dates NaN and NaT."""
    if (rows >= 0).all():
        return column[rows]
    if column.dtype.kind in "fMm":
        return in_zone(np.append(column, np.array([None], column.dtype))[rows], zone_of(column))
    return column_of([*column.tolist(), None])[rows]
