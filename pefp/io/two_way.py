"""Files that say of each edge whether it is directed."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from pefp._native.host import Labels
from pefp.base.arrays import Array
from pefp.io.options import ReadOptions
from pefp.model.edge_table import EdgeTable


def mixed_table(
    labels: Labels,
    ends: tuple[Array, Array],
    are_arcs: Array,
    edge_data: Mapping[str, Array],
    options: ReadOptions,
    *,
    node_data: Mapping[str, Array] | None = None,
    directed_if_empty: bool = True,
) -> EdgeTable:
    """Beside arcs, each other edge but a loop gets a reversed copy, after all those of the file."""
    declared = bool(are_arcs.any()) if len(are_arcs) else directed_if_empty
    if declared and options.is_directed() and not are_arcs.all():
        copied = ~are_arcs & (ends[0] != ends[1])
        rows = np.append(np.arange(len(copied)), np.flatnonzero(copied))
        ends = np.append(ends[0], ends[1][copied]), np.append(ends[1], ends[0][copied])
        edge_data = {name: column[rows] for name, column in edge_data.items()}
    directed = options.is_directed(declared)
    return EdgeTable(labels, *ends, directed=directed, edge_data=edge_data, node_data=node_data)
