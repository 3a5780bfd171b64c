"""Gephi's tables say which way each edge goes, in a column named Type."""

from __future__ import annotations

import numpy as np

from pefp.base.warn import warn
from pefp.io.options import ReadOptions
from pefp.model.edge_table import EdgeTable

_IS_TWO_WAY = {"directed": False, "": False, "none": False, "undirected": True, "mutual": True}


def with_declared_directions(table: EdgeTable, options: ReadOptions) -> EdgeTable:
    """Where only some edges are undirected, each of those gains a reversed copy, after the rest."""
    names = [name for name in table.edge_data if name.lower() == "type"]
    if not names or not table.num_edges or not table.directed:
        return table
    column = table.edge_data[names[0]]
    if column.dtype != object or not any(str(cell).lower() in _IS_TWO_WAY for cell in column[:100]):
        return table
    types = [str(cell) for cell in column.tolist()]
    meaning = {name: _IS_TWO_WAY.get(name.lower()) for name in set(types)}
    if "undirected" not in map(str.lower, meaning):
        return table
    if unknown := sorted(name for name in meaning if meaning[name] is None):
        if options.directed is None:
            warn(
                f"the column {names[0]!r} holds 'Undirected' but also {unknown[0]!r}, so it is not "
                "taken for the edges' direction; say which it is with directed= (--directed)"
            )
        return table
    is_mixed = not all(meaning.values())
    is_two_way = np.fromiter(map(meaning.get, types), bool, len(types))
    copied = np.flatnonzero(is_two_way & is_mixed & (table.from_nodes != table.to_nodes))
    return EdgeTable(
        table.labels,
        np.append(table.from_nodes, table.to_nodes[copied]),
        np.append(table.to_nodes, table.from_nodes[copied]),
        directed=options.is_directed(is_mixed),
        edge_data=table.edge_data._take(np.append(np.arange(table.num_edges), copied)),
    )
