"""Hexadecimal addresses, which blockchains write in lower case or in mixed case as a checksum."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np

from pefp._native.host import Labels, folded_address
from pefp.model.edge_table import EdgeTable


def relabelled(table: EdgeTable, labels: Sequence[Hashable]) -> EdgeTable:
    """Nodes that get the same label become one. For a table without `node_data`."""
    index: dict[Hashable, int] = {}
    merged = np.array([index.setdefault(label, len(index)) for label in labels], np.uint32)
    return EdgeTable(
        Labels(list(index)),
        merged[table.from_nodes],
        merged[table.to_nodes],
        directed=table.directed,
        edge_data=table.edge_data._columns,
    )


def with_one_node_for_each_address(table: EdgeTable) -> EdgeTable:
    """It keeps the spelling that comes first."""
    if not table.labels._has_addresses() or table.node_data:
        return table
    first: dict[Hashable, Hashable] = {}
    labels = [first.setdefault(folded_address(label), label) for label in table.labels]
    return table if len(first) == len(labels) else relabelled(table, labels)
