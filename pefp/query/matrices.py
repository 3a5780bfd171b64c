"""Counts and sums with a cell for each source and target, or with all their paths in one."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from pefp._native.host import Question
from pefp.base.arrays import Array
from pefp.base.extras import require
from pefp.model.topology import Topology
from pefp.query import sparse
from pefp.query.counting import check_matrix_size, is_padded
from pefp.query.dispatch import engine_for
from pefp.query.questions import axis_of, path_question
from pefp.query.run import Run
from pefp.rules.products import Factors, factors_of

_CHEAP_CELLS = 1 << 20


class Cells(NamedTuple):
    """What to work out. Neither end repeats a node, and `bounds` gives the hops."""

    sources: Array
    targets: Array
    bounds: Question
    are_sums: bool = False
    lengths: int = 0  # The size of the axis of hops, if there is one.
    is_pooled: bool = False  # All the paths go into one cell.
    edge_weights: Array | None = None
    node_weights: Array | None = None
    min_value: float | None = None  # None for a dense matrix.
    rounding: float = 1e-12  # A sum that is this near to `min_value`, as a ratio, reaches it.

    def with_rounding(self, factors: Factors) -> Cells:
        return self._replace(rounding=max(self.rounding, 4 * factors.rounding))

    @property
    def dtype(self) -> Any:
        return np.float64 if self.are_sums else np.int64

    def blank(self) -> Array:
        shape = (1, 1) if self.is_pooled else (len(self.sources), len(self.targets))
        shape += (self.lengths,) * (self.lengths > 0)  # type: ignore[assignment]
        return np.zeros(shape, self.dtype)


Fill = Callable[[Topology, Cells, Run], Any]  # An array, or a sparse matrix's entries.


def fill(view: Topology, cells: Cells, run: Run) -> Any:
    """In this process."""
    dense = cells.blank() if cells.min_value is None else None
    return engine_for(view, run).fill(cells, dense, run.threads, run.deadline)


def _least(is_sparse: bool, min_value: Any) -> float | None:
    if min_value is not None and not is_sparse:
        raise ValueError("min_value needs sparse=True")
    if not is_sparse:
        return None
    require("scipy.sparse")
    if min_value is None:
        return -math.inf
    if isinstance(min_value, bool) or not isinstance(min_value, numbers.Real | Decimal):
        raise TypeError(f"min_value must be a number, not {min_value!r}")
    if math.isnan(min_value):
        raise ValueError("min_value must be a number, not nan")
    return float(min_value)


class Matrix:
    """A matrix as the user asked for it, whose rows and columns may repeat."""

    def __init__(
        self,
        view: Topology,
        sources: Any,
        targets: Any,
        min_hops: Any,
        max_hops: Any,
        is_sparse: bool = False,
        min_value: Any = None,
    ) -> None:
        self.view, self.max_hops = view, max_hops
        self.axes = axis_of(view, sources), axis_of(view, targets)
        bounds = path_question(view, [], [], min_hops, max_hops)
        distinct = [_without_repeats(axis) for axis in self.axes]
        self.cells = Cells(distinct[0], distinct[1], bounds, min_value=_least(is_sparse, min_value))

    def counts(self, by_length: bool, run: Run, fill: Fill) -> Any:
        if by_length and self.cells.min_value is not None:
            raise ValueError(
                "a sparse matrix has no axis of hops; ask for each length, by min_hops and max_hops"
            )
        if not by_length or is_padded(self.max_hops):
            lengths = int(self.max_hops) + 1 if by_length else 0
            return self._filled(self.cells._replace(lengths=lengths), run, fill)
        # The axis ends at the longest path, which is not known yet. Its last cell takes all the
        # paths that are too long for it, so that says whether to try again.
        cells = max(len(self.axes[0]) * len(self.axes[1]), 1)
        lengths = min(max(_CHEAP_CELLS // cells, 4), len(self.view.labels) + 2)
        while True:
            matrix = self._filled(self.cells._replace(lengths=lengths), run, fill)
            if not matrix[..., -1].any():
                break
            lengths *= 2
        return matrix[..., : 1 + np.flatnonzero(matrix.any(axis=(0, 1))).max(initial=0)].copy()

    def sums(self, edge_weight: Any, node_weight: Any, run: Run, fill: Fill) -> Any:
        return self._filled(self._weighted(edge_weight, node_weight), run, fill)

    def total(self, edge_weight: Any, node_weight: Any, run: Run, fill: Fill) -> float:
        cells = self._weighted(edge_weight, node_weight)._replace(is_pooled=True)
        return float(fill(self.view, cells, run)[0, 0])

    def entries(
        self, edge_weight: Any, node_weight: Any, min_value: float, run: Run
    ) -> sparse.Entries:
        """The cells of the sparse matrix, in no order, without SciPy. Neither axis may repeat.

        They are counts, unless there is a weight.
        """
        are_counts = edge_weight is None and node_weight is None
        cells = self.cells if are_counts else self._weighted(edge_weight, node_weight)
        return self._entries(cells, min_value, run, fill)

    def _weighted(self, edge_weight: Any, node_weight: Any) -> Cells:
        view, cells = self.view, self.cells._replace(are_sums=True)
        if edge_weight is not None:
            factors = edge_factors_of(view, edge_weight)
            cells = cells.with_rounding(factors)._replace(edge_weights=factors.values)
        if node_weight is not None:
            factors = view.column("node_weight", node_weight, of_nodes=True).derived(factors_of)
            for node in self._on_any_path(factors.flaw.positions)[:1].tolist():
                raise factors.flaw.error(node, f"node {view.labels[node]!r}")
            cells = cells.with_rounding(factors)._replace(node_weights=factors.values)
        return cells

    def _on_any_path(self, nodes: Array) -> Array:
        """A power of the degree is a usual weight, and is infinite for a node without edges."""
        if not len(nodes):
            return nodes
        may_be_on = self.view.degrees("both") > 0
        if self.cells.bounds.min_hops == 0:
            alone = np.intersect1d(self.cells.sources, self.cells.targets)
            may_be_on[np.intersect1d(alone, self.view.visible_nodes())] = True
        return nodes[may_be_on[nodes]]

    def _filled(self, cells: Cells, run: Run, fill: Fill) -> Any:
        if cells.min_value is None:
            shape = (*map(len, self.axes), *[cells.lengths] * (cells.lengths > 0))
            advice = "ask for some of the sources at a time"
            check_matrix_size(shape, advice + ", or pass sparse=True" * (cells.lengths == 0))
            matrix = fill(self.view, cells, run)
        else:
            entries = self._entries(cells, cells.min_value, run, fill)
            matrix = sparse.to_csr(entries, (len(cells.sources), len(cells.targets)))
        if matrix.shape[:2] == tuple(map(len, self.axes)):
            return matrix
        rows, columns = (
            np.searchsorted(distinct, axis) if len(distinct) < len(axis) else np.arange(len(axis))
            for distinct, axis in zip(cells[:2], self.axes, strict=True)
        )
        if cells.min_value is None:
            return matrix[np.ix_(rows, columns)]
        by_row = np.bincount(rows, minlength=matrix.shape[0])
        by_column = np.bincount(columns, minlength=matrix.shape[1])
        sparse.check_size(int(by_row @ (matrix != 0) @ by_column))
        return matrix[rows][:, columns].sorted_indices()

    def _entries(self, cells: Cells, min_value: float, run: Run, fill: Fill) -> sparse.Entries:
        if cells.are_sums:
            min_value *= 1 - math.copysign(cells.rounding, min_value)
        rows, columns = self._worth_searching(cells, min_value)
        part = cells._replace(
            sources=cells.sources[rows], targets=cells.targets[columns], min_value=min_value
        )
        found = fill(self.view, part, run)
        return rows[found[0]], columns[found[1]], found[2]

    def _worth_searching(self, cells: Cells, min_value: float) -> list[Array]:
        """The rows, and the columns, in which a cell may reach `min_value`."""
        bounds, most = cells.bounds, None
        if min_value > 0 and cells.edge_weights is not None:
            most = sparse.most_by_end(
                self.view, cells.edge_weights, cells.node_weights, bounds.max_hops
            )
        if most is None:
            return [np.arange(len(axis), dtype=np.int32) for axis in cells[:2]]
        for by_node in most if bounds.min_hops == 0 else ():  # A node alone is a path too.
            by_node[cells.sources[np.isin(cells.sources, cells.targets, kind="table")]] = math.inf
        return [
            np.flatnonzero(by_node[axis] >= min_value).astype(np.int32)
            for by_node, axis in zip(most, cells[:2], strict=True)
        ]


def edge_factors_of(view: Topology, edge_weight: Any) -> Factors:
    factors = view.column("edge_weight", edge_weight).derived(factors_of)
    view.refuse(factors.flaw)
    return factors


def _without_repeats(axis: Array) -> Array:
    """In the same order if none repeats, and otherwise sorted."""
    if len(axis) < 2 or (axis[1:] > axis[:-1]).all():
        return axis
    ordered = np.sort(axis)
    is_new = np.append(True, ordered[1:] != ordered[:-1])
    return axis if is_new.all() else ordered[is_new]
