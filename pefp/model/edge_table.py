"""A graph as it was given: labels, edges in input order, and their columns."""

from __future__ import annotations

import functools
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from pefp._native import host
from pefp._native.host import Labels
from pefp.base.arrays import Array, as_column, column_of, fits_int64, unmasked
from pefp.base.cells import parts_of, python_cells
from pefp.base.warn import warn
from pefp.base.wording import counted
from pefp.errors import GraphFormatError, NodeNotFound
from pefp.rules import ColumnSource

Lazy = Array | Callable[[], Array]

# Both directions of an undirected graph must fit 32-bit offsets, and ids must fit an int32.
MAX_EDGES = 2**31 - 2

ON_MISSING = ("raise", "skip", "keep")
KEEP_MARKS = "if the likes of NULL are names, pass on_missing='keep' (--on-missing keep)"
SKIP_ROWS = "to drop such rows, pass on_missing='skip' (--on-missing skip)"


class Columns(Mapping[str, Array]):
    """Read-only arrays by name. One that is given as a function is made when first asked for."""

    def __init__(self, columns: Mapping[str, Lazy] | None = None) -> None:
        self._columns = dict(columns or {})

    def __getitem__(self, name: str | int) -> Array:
        name = str(name)  # A file without a header names its columns by position.
        if name not in self._columns:
            raise KeyError(f"no column {name!r}; there are {list(self._columns)}")
        column = self._columns[name]
        if callable(column):
            column = self._columns[name] = column()
        column.flags.writeable = False
        return column

    def __contains__(self, name: object) -> bool:
        return str(name) in self._columns

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __reduce__(self) -> tuple[Any, ...]:
        return Columns, (dict(self),)

    def __repr__(self) -> str:
        return f"<columns {list(self._columns)}>"

    def _take(self, rows: Array) -> Columns:
        return Columns({name: self[name][rows] for name in self})


class EdgeTable:
    """Immutable. `csr` holds the neighbour lists, where a store already has them."""

    def __init__(
        self,
        labels: Labels,
        from_nodes: Lazy,
        to_nodes: Lazy,
        *,
        directed: bool = True,
        edge_data: Mapping[str, Lazy] | None = None,
        node_data: Mapping[str, Lazy] | None = None,
        num_edges: int | None = None,
        csr: tuple[Array, ...] | None = None,
    ) -> None:
        self.labels = labels
        self._ends = Columns({"tails": from_nodes, "heads": to_nodes})
        self.directed = bool(directed)
        self.edge_data = Columns(edge_data)
        self.node_data = Columns(node_data)
        self.num_edges = len(self.from_nodes) if num_edges is None else num_edges
        self.csr = csr
        check_size(max(self.num_edges, len(labels)))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "for_rules"}

    @property
    def from_nodes(self) -> Array:
        return self._ends["tails"]

    @property
    def to_nodes(self) -> Array:
        return self._ends["heads"]

    @functools.cached_property
    def for_rules(self) -> tuple[ColumnSource, ColumnSource]:
        """The columns of the edges, and those of the nodes."""
        return (
            ColumnSource(self.edge_data, self.num_edges, "edge"),
            ColumnSource(self.node_data, len(self.labels), "node"),
        )

    def with_nodes(self, labels: Labels, node_data: Mapping[str, Array]) -> EdgeTable:
        """The same edges. `labels` starts with ours."""
        return EdgeTable(
            labels,
            self.from_nodes,
            self.to_nodes,
            directed=self.directed,
            edge_data=self.edge_data._columns,
            node_data=node_data,
            csr=self.csr if len(labels) == len(self.labels) else None,
        )

    def with_hint(self, error: NodeNotFound) -> NodeNotFound:
        """If the unknown label is one node's name in `node_data`, an error that gives its label.

        It reads every column, so it is only for an error that will reach the user.
        """
        text, hint = error.args
        if hint or not isinstance(text, str):
            return error
        for name, column in self.node_data.items():
            cells = column.tolist() if column.dtype.kind in "OUT" else []
            named = [i for i, cell in enumerate(cells) if isinstance(cell, str) and cell == text]
            if len(named) == 1:
                label = self.labels[named[0]]
                return NodeNotFound(text, f"did you mean {label!r}, which has that {name!r}?")
        return error

    def pairs(self) -> Iterator[tuple[Any, Any]]:
        step = 1 << 16
        for start in range(0, self.num_edges, step):
            from_nodes, to_nodes = (
                self.labels[end[start : start + step]] for end in (self.from_nodes, self.to_nodes)
            )
            yield from zip(from_nodes.tolist(), to_nodes.tolist(), strict=True)

    def part(self, nodes: Array, edges: Array, *, reverse: bool, directed: bool) -> EdgeTable:
        """A table of its own, of some sorted node indices and some edges among them."""
        renumbered = np.empty(len(self.labels), np.uint32)
        renumbered[nodes] = np.arange(len(nodes), dtype=np.uint32)
        from_nodes, to_nodes = (
            renumbered.take(self.from_nodes.take(edges)),
            renumbered.take(self.to_nodes.take(edges)),
        )
        return EdgeTable(
            self.labels._take(nodes),
            *((to_nodes, from_nodes) if reverse else (from_nodes, to_nodes)),
            directed=directed,
            edge_data=self.edge_data._take(edges),
            node_data=self.node_data._take(nodes),
        )


def check_size(count: int) -> None:
    if count > MAX_EDGES:
        raise GraphFormatError(
            f"a graph holds at most {MAX_EDGES:,} nodes and edges, not {count:,}"
        )


def report_skipped(count: int, num_kept: int, first_place: str) -> None:
    if count and not num_kept:
        raise GraphFormatError("no row has both a source and a target")
    if count:
        example = f" (see {first_place})" if first_place else ""
        warn(f"skipped {counted(count, 'row')} without a source or a target{example}")


def index_edges(edges: Iterable[Any], nodes: Sequence[Any] = ()) -> tuple[Labels, Array, Array]:
    """Number the nodes of some pairs. The result shares no memory with them."""
    if hasattr(edges, "__array__"):
        pairs = unmasked(edges, object)
        if pairs.size and (pairs.ndim != 2 or pairs.shape[1] != 2):
            raise ValueError(f"an array of edges must have the shape (m, 2), not {pairs.shape}")
        check_size(len(pairs))
        if pairs.size and fits_int64(pairs) and not nodes:
            # A copy, because the numbering runs without the GIL and reads the array twice.
            return host.index_integers(np.array(pairs, np.int64, order="C"))
        edges = pairs.tolist() if pairs.dtype.kind not in "Mm" else map(tuple, pairs)
    labels, from_nodes, to_nodes = host.index_objects(edges, nodes)
    for gap in (None, getattr(sys.modules.get("pandas"), "NA", None)):
        if gap in labels and not any(node is gap for node in nodes):
            edge = ((from_nodes == labels.index(gap)) | (to_nodes == labels.index(gap))).argmax()
            raise GraphFormatError(
                f"edge {edge} has a missing end; to keep {gap}, list it in nodes"
            )
    return labels, from_nodes, to_nodes


def checked_columns(columns: Mapping[str, Any], size: int, noun: str = "edges") -> dict[str, Array]:
    """Copies of users' columns, each of `size` values."""
    arrays = {}
    for name, values in columns.items():
        array = np.array(as_column(values))
        if array.shape != (size,):
            raise ValueError(f"column {name!r} has the shape {array.shape}, for {size} {noun}")
        arrays[str(name)] = array
    return arrays


def position_of(column: Any, names: Sequence[Any]) -> int:
    """Where a column is, given its name (in any case, if that is unambiguous) or its position."""
    if column in names:
        return list(names).index(column)
    text = str(column)
    alike = [i for i, name in enumerate(names) if str(name).casefold() == text.casefold()]
    if len(alike) == 1:
        return alike[0]
    if text.isdecimal() and int(text) < len(names):
        return int(text)
    raise GraphFormatError(f"there is no column {column!r} among {list(names)}")


def positions_of(column: Any, names: Sequence[Any]) -> list[int]:
    """The same for "A+B", which joins columns unless one has that name."""
    return [position_of(part, names) for part in parts_of(column, names)]


def columns_from_records(records: Sequence[Mapping[Any, Any]]) -> dict[str, Array]:
    names = dict.fromkeys(name for record in records for name in record)
    return {str(name): column_of([record.get(name) for record in records]) for name in names}


def records_of(columns: Mapping[str, Array], size: int) -> list[dict[str, Any]]:
    """The reverse of `columns_from_records`: None and NaN are left out."""
    records: list[dict[str, Any]] = [{} for _ in range(size)]
    for name, column in columns.items():
        for record, cell in zip(records, python_cells(column), strict=True):
            if cell is not None and not (isinstance(cell, float) and cell != cell):
                record[name] = cell
    return records
