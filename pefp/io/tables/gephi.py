"""Gephi's tables say which way each edge goes, in a column named Type."""

from __future__ import annotations

import numpy as np

from pefp.errors import GraphFormatError
from pefp.io.options import ReadOptions
from pefp.io.two_way import mixed_table
from pefp.model.edge_table import EdgeTable

_IS_TWO_WAY = {"directed": False, "": False, "none": False, "undirected": True, "mutual": True}


def with_declared_directions(table: EdgeTable, options: ReadOptions) -> EdgeTable:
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
            raise GraphFormatError(
                f"the column {names[0]!r} holds 'Undirected' but also {unknown[0]!r}, so their "
                "direction is in doubt; say which it is with directed= (--directed)"
            )
        return table
    are_arcs = ~np.fromiter(map(meaning.get, types), bool, len(types))
    ends = table.from_nodes, table.to_nodes
    return mixed_table(table.labels, ends, are_arcs, table.edge_data, options)
