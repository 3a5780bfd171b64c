"""The part of an answer that fits in a picture. It grows by whole paths only."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

_EDGES_PER_NODE = 1.6  # In a crowded picture. More than this cannot be followed by eye.
_SPARE_COLUMNS = 3


class Hop(NamedTuple):
    tail: int
    head: int
    edge: int = -1  # Its id, where parallel edges are drawn apart.
    is_reversed: bool = False


class Selection:
    """Each node's column is to the right of its predecessors', but for hops that close a cycle."""

    def __init__(self) -> None:
        self.hops: dict[Hop, None] = {}
        self._columns: dict[int, int] = {}
        self._onward: dict[int, tuple[int, ...]] = {}
        self._longest = 0

    @property
    def nodes(self) -> Collection[int]:
        return self._columns.keys()

    def add(self, path: Iterable[Hop]) -> None:
        for hop in path:
            if hop not in self.hops:
                self.hops[hop] = None
                self._link(hop.tail, hop.head)

    def add_node(self, node: int) -> None:
        self._columns.setdefault(node, 0)

    def offer(self, path: Sequence[Hop], max_nodes: int) -> None:
        """Adds the path if the picture stays readable. The first is always taken."""
        nodes = {node for hop in path for node in hop[:2]}
        size = len(nodes.union(self.nodes))
        # A knot of a few nodes must not take all the edges that the picture has room for.
        most_hops = _EDGES_PER_NODE * min(max_nodes, size + max_nodes / 5)
        if self.hops and (size > max_nodes or len(self.hops.keys() | path) > most_hops):
            return
        before = dict(self.hops), dict(self._columns), dict(self._onward), self._longest
        self.add(path)
        self._longest = max(self._longest, len(nodes))
        # Short paths that cross each other can chain into a picture of any width.
        if max(self._columns.values()) >= self._longest + _SPARE_COLUMNS * max(max_nodes / 30, 1):
            self.hops, self._columns, self._onward, self._longest = before

    def _link(self, tail: int, head: int) -> None:
        self.add_node(tail)
        self.add_node(head)
        moved: dict[int, int] = {}
        waiting = [(head, self._columns[tail] + 1)]
        while waiting:
            node, least = waiting.pop()
            if moved.get(node, self._columns[node]) < least:
                if node == tail:  # The hop closes a cycle, so it alone points left.
                    return
                moved[node] = least
                waiting += [(other, least + 1) for other in self._onward.get(node, ())]
        self._columns |= moved
        self._onward[tail] = (*self._onward.get(tail, ()), head)

    def columns(self) -> dict[int, int]:
        """With each node that nothing leads to moved up to its successors."""
        reached = {head for heads in self._onward.values() for head in heads}
        return self._columns | {
            node: min(self._columns[head] for head in heads) - 1
            for node, heads in self._onward.items()
            if node not in reached
        }


def all_fit(nodes: int, edges: int, max_nodes: int) -> bool:
    """A picture that can be complete may be more crowded than one that cannot."""
    return nodes <= max_nodes and edges <= 2 * max_nodes


def most_tries(max_nodes: int) -> int:
    return 20 * max_nodes
