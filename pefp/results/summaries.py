"""What a query's paths have in common, without the paths."""

from __future__ import annotations

import functools
import math
import sys
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np

from pefp._native.host import Labels
from pefp.base.arrays import Array
from pefp.base.extras import require
from pefp.base.memory import refusing_too_large
from pefp.errors import NoEdgeIds
from pefp.results.label_columns import arrow_labels
from pefp.results.usage import EdgeUsage, Usage
from pefp.values import arguments

if TYPE_CHECKING:
    from pefp.results.pictures.scene import Scene


@dataclass(frozen=True)
class CountEstimate:
    """An unbiased estimate of the number of paths, and its 95% interval.

    Where the value is past a float's range, the figures are integers, with a float's precision.

    Attributes
    ----------
    value : float
        The estimate.
    low : float
        The lower end of the interval.
    high : float
        The upper end, which allows for paths that no draw came near.
    draws : int
        The number of random walks behind it, or 0 if the count is exact.
    """

    value: float
    low: float
    high: float
    draws: int

    def __repr__(self) -> str:
        value, low, high = map(_shown, (self.value, self.low, self.high))
        return f"CountEstimate(value={value}, low={low}, high={high}, draws={self.draws})"


def _shown(figure: float) -> str:
    """Python refuses to write out an integer of thousands of digits."""
    return f"{Decimal(figure):.15e}" if math.inf > figure > sys.float_info.max else repr(figure)


class PathFrequencies:
    """The exact number of paths through each node and edge. Those on no path are left out.

    Attributes
    ----------
    total : int
        The number of paths.
    nodes : dict
        ``{label: paths}``, busiest first. It is built when first used.
    edges : dict
        ``{(u, v): paths}``, likewise.
    by_edge_id : array
        Under rules with ``parallel="each"``: the paths through each edge id, 0 for those on none.
    """

    _by_edge: EdgeUsage | None = None  # Pickles from before rules lack it.

    def __init__(self, labels: Labels, usage: Usage, by_edge: EdgeUsage | None = None) -> None:
        self._by_edge = by_edge
        self._labels = labels
        self._usage = usage
        self.total = usage.total

    def _ranked(self, kind: str, labels_at: Callable[[Array], Any] | None = None) -> dict[str, Any]:
        labels_at = labels_at or self._labels.__getitem__
        usage = self._usage
        if kind == "nodes":
            counts, ends = usage.node_counts, {"node": usage.nodes}
        else:
            counts, ends = usage.edge_counts, {"source": usage.from_nodes, "target": usage.to_nodes}
        order = np.lexsort((*reversed(ends.values()), -counts))
        return {name: labels_at(end[order]) for name, end in ends.items()} | {
            "paths": counts[order]
        }

    @functools.cached_property
    def nodes(self) -> dict[Hashable, int]:
        labels, counts = (column.tolist() for column in self._ranked("nodes").values())
        return dict(zip(labels, counts, strict=True))

    @functools.cached_property
    def edges(self) -> dict[tuple[Hashable, Hashable], int]:
        from_nodes, to_nodes, counts = (
            column.tolist() for column in self._ranked("edges").values()
        )
        return dict(zip(zip(from_nodes, to_nodes, strict=True), counts, strict=True))

    @functools.cached_property
    def by_edge_id(self) -> Array:
        if self._by_edge is None:
            raise NoEdgeIds("by_edge_id")
        counts = np.zeros(self._by_edge.num_edges, np.int64)
        np.add.at(counts, self._by_edge.ids, self._by_edge.counts)
        return counts

    @refusing_too_large
    def to_pandas(self, kind: str = "nodes") -> Any:
        """The ``"nodes"`` or the ``"edges"``, busiest first, with ``paths`` and their ``share``."""
        return require("pandas").DataFrame(self._table(kind))

    @refusing_too_large
    def to_arrow(self, kind: str = "nodes") -> Any:
        """The table of `to_pandas` as a pyarrow Table."""
        labels_at = functools.partial(arrow_labels, self._labels)
        return require("pyarrow").table(self._table(kind, labels_at))

    def _table(self, kind: str, labels_at: Callable[[Array], Any] | None = None) -> dict[str, Any]:
        columns = self._ranked(arguments.one_of("kind", kind, ("nodes", "edges")), labels_at)
        return columns | {"share": columns["paths"] / max(self.total, 1)}

    def draw(self, max_nodes: int = 30, *, node_label: Any = None) -> Any:
        """A matplotlib Figure of the busiest edges, each on a chain of edges from end to end.

        `node_label` gives names to show: an array by node index, or a mapping by label.
        """
        from pefp.results.pictures.figure import figure_of

        return figure_of(self._scene(max_nodes, node_label))

    def _scene(self, max_nodes: int = 30, node_label: Any = None) -> Scene:
        from pefp.results.pictures.of_usage import scene_of_usage
        from pefp.results.pictures.style import Style

        most = arguments.whole("max_nodes", max_nodes, 2)
        return scene_of_usage(self._usage, Style(self._labels, None, node_label), most)

    def __repr__(self) -> str:
        nodes, edges = len(self._usage.nodes), len(self._usage.from_nodes)
        noun = "cycles" if self._usage.is_of_cycles else "paths"
        return (
            f"<PathFrequencies of {self.total:,} {noun} over {nodes:,} nodes and {edges:,} edges>"
        )

    def _repr_html_(self) -> str:
        from pefp.results.notebook import summary_html

        return summary_html(repr(self), self._scene)
