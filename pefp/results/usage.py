"""How many paths use each node and edge."""

from __future__ import annotations

from typing import NamedTuple

from pefp.base.arrays import Array


class Usage(NamedTuple):
    """Paths through each node and edge, by node index."""

    total: int
    nodes: Array
    depths: Array
    barriers: Array
    node_counts: Array
    from_nodes: Array
    to_nodes: Array
    edge_counts: Array

    @property
    def is_of_cycles(self) -> bool:
        """Cycles have no ends, so none of their nodes has a depth of 0."""
        return bool(self.total and self.depths.all())
