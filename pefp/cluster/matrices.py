"""A matrix in blocks of whole fibers, one for each task."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from typing import Any

from pefp.base.arrays import Array
from pefp.cluster.pool import Pool
from pefp.model.topology import Topology
from pefp.query import matrices, sparse
from pefp.query.matrices import Cells
from pefp.query.run import Run


def fill(client: Any, view: Topology, cells: Cells, run: Run) -> Any:
    pool = Pool(client, view)
    # The cells of a fiber share their work, so the side with fewer nodes is the one to deal out.
    by_rows = len(cells.sources) <= len(cells.targets)
    fibers = cells.sources if by_rows else cells.targets
    count = min(pool.size, len(fibers))
    blocks = [
        cells._replace(sources=nodes) if by_rows else cells._replace(targets=nodes)
        for nodes in (fibers[i::count].copy() for i in range(count))
    ]
    with contextlib.closing(pool.map(matrices.fill, [(block, run) for block in blocks])) as parts:
        if cells.min_value is None:
            return _assembled(cells, parts, count, by_rows)
        placed = (
            (rows * count + i, columns, values) if by_rows else (rows, columns * count + i, values)
            for i, (rows, columns, values) in enumerate(parts)
        )
        return sparse.joined(placed, cells.dtype)


def _assembled(cells: Cells, parts: Iterator[Array], count: int, by_rows: bool) -> Array:
    matrix = cells.blank()
    if cells.is_pooled:
        sums = [float(part[0, 0]) for part in parts]
        matrix[0, 0] = math.fsum(sums) if math.isfinite(sum(sums)) else sum(sums)
        return matrix
    for i, part in enumerate(parts):
        matrix[(slice(i, None, count),) if by_rows else (slice(None), slice(i, None, count))] = part
    return matrix
