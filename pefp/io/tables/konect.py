"""KONECT's dynamic graphs, in which a row with a weight of -1 removes an edge."""

from __future__ import annotations

import collections

import numpy as np

from pefp.model.edge_table import EdgeTable


def after_removals(table: EdgeTable) -> EdgeTable:
    """Each removal takes the newest edge before it between the same nodes, if there is one."""
    weights = table.edge_data.get("weight")
    if weights is None or not (is_removal := weights == -1).any():
        return table
    ends = np.stack([table.from_nodes, table.to_nodes]).astype(np.int64)
    first, second = ends if table.directed else np.sort(ends, axis=0)
    pairs = first << 32 | second
    rows = np.flatnonzero(np.isin(pairs, pairs[is_removal]))
    if "time" in table.edge_data:
        rows = rows[np.argsort(table.edge_data["time"][rows], kind="stable")]
    is_kept, present = ~is_removal, collections.defaultdict(list)
    for row, pair in zip(rows.tolist(), pairs[rows].tolist(), strict=True):
        if not is_removal[row]:
            present[pair].append(row)
        elif present[pair]:
            is_kept[present[pair].pop()] = False
    nodes = np.arange(len(table.labels))
    return table.part(nodes, np.flatnonzero(is_kept), reverse=False, directed=table.directed)
