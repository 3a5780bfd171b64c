"""Gephi's tables say which way each edge goes, in a column named Type."""

from __future__ import annotations

import numpy as np

from pefp.io.options import ReadOptions
from pefp.model.edge_table import EdgeTable

_IS_TWO_WAY = {"directed": False, "": False, "none": False, "undirected": True, "mutual": True}


def with_declared_directions(table: EdgeTable, options: ReadOptions) -> EdgeTable:
    """Where only some edges are undirected, each of those gains a reversed copy, after the rest."""
    names = [name for name in table.edge_data if name.lower() == "type"]
    if not names or not table.num_edges or not table.directed:
        return table
    column = table.edge_data[names[0]]
    if column.dtype != object or str(column[0]).lower() not in _IS_TWO_WAY:
        return table
    types = [str(cell) for cell in column.tolist()]
    meaning = {name: _IS_TWO_WAY.get(name.lower()) for name in set(types)}
    if None in meaning.values() or "undirected" not in map(str.lower, meaning):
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
