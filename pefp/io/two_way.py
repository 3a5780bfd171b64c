"""Files that mix directed and undirected edges."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from pefp.base.arrays import Array


def with_second_arcs(
    from_nodes: Array, to_nodes: Array, columns: Mapping[str, Array], is_two_way: Array
) -> tuple[Array, Array, dict[str, Array]]:
    """Each two-way edge but a loop gets a reversed copy, after all the edges of the file."""
    copied = is_two_way & (from_nodes != to_nodes)
    rows = np.append(np.arange(len(copied)), np.flatnonzero(copied))
    return (
        np.concatenate([from_nodes, to_nodes[copied]]),
        np.concatenate([to_nodes, from_nodes[copied]]),
        {name: column[rows] for name, column in columns.items()},
    )
