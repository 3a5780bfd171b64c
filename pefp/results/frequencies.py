"""How many paths or cycles pass each node and edge."""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from pefp._native.host import Labels
from pefp.base.arrays import Array
from pefp.base.extras import require
from pefp.base.memory import refusing_too_large
from pefp.results.label_columns import arrow_labels
from pefp.results.usage import Usage
from pefp.values import arguments

if TYPE_CHECKING:
    from pefp.results.pictures.scene import Scene


class Forms(Protocol):
    """What a query found, in each of the forms that may be wanted."""

    total: int

    def usage(self) -> Usage: ...
    def by_node_index(self) -> Array: ...
    def by_edge_id(self) -> Array: ...


class PathFrequencies:
    """The exact number of paths through each node and edge. Those on no path are left out.

    Attributes
    ----------
    total : int
        The number of paths.
    nodes : dict
        ``{label: paths}``, busiest first. It is built when first used.
    edges : dict
        ``{(u, v): paths}``, likewise: the paths that go from u to v. Cycles that may go either way
        round count for each edge as it was given.
    by_node_index : array
        In int64, the paths through each node index, 0 for those on none. ``by_length=True`` adds
        an axis, whose index is the hops.
    by_edge_id : array
        The same for each edge id. Where parallel edges are merged, each has the count of the
        sequences of nodes that it serves.
    """

    def __init__(self, labels: Labels, passes: Forms, noun: str) -> None:
        self._noun = noun  # "paths" or "cycles".
        self._labels = labels
        self._passes = passes
        self.total = passes.total

    @functools.cached_property
    def _usage(self) -> Usage:
        return self._passes.usage()

    def _ranked(self, kind: str, labels_at: Callable[[Array], Any] | None = None) -> dict[str, Any]:
        labels_at = labels_at or self._labels.__getitem__
        usage = self._usage
        if kind == "nodes":
            counts, ends = usage.node_counts, {"node": usage.nodes}
        else:
            counts, ends = usage.edge_counts, {"source": usage.from_nodes, "target": usage.to_nodes}
        order = np.lexsort((*reversed(ends.values()), -counts))
        return {name: labels_at(end[order]) for name, end in ends.items()} | {
            self._noun: counts[order]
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
    def by_node_index(self) -> Array:
        return self._passes.by_node_index()

    @functools.cached_property
    def by_edge_id(self) -> Array:
        return self._passes.by_edge_id()

    @refusing_too_large
    def to_pandas(self, kind: str = "nodes") -> Any:
        """The ``"nodes"`` or the ``"edges"``, busiest first, with their count and its ``share``.

        The count's column is ``paths``, or ``cycles``.
        """
        return require("pandas").DataFrame(self._table(kind))

    @refusing_too_large
    def to_arrow(self, kind: str = "nodes") -> Any:
        """The table of `to_pandas` as a pyarrow Table."""
        labels_at = functools.partial(arrow_labels, self._labels)
        return require("pyarrow").table(self._table(kind, labels_at))

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """The table of nodes, for any library that takes an Arrow stream."""
        return self.to_arrow().__arrow_c_stream__(requested_schema)

    def _table(self, kind: str, labels_at: Callable[[Array], Any] | None = None) -> dict[str, Any]:
        columns = self._ranked(arguments.one_of("kind", kind, ("nodes", "edges")), labels_at)
        return columns | {"share": columns[self._noun] / max(self.total, 1)}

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
        sizes = f"{len(self._usage.nodes):,} nodes and {len(self._usage.from_nodes):,} edges"
        return f"<PathFrequencies of {self.total:,} {self._noun} over {sizes}>"

    def _repr_html_(self) -> str:
        from pefp.results.notebook import summary_html

        return summary_html(repr(self), self._scene)
