"""Constraints on the columns of edges, checked and converted for the engine."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pefp import backend as backends
from pefp._native import host
from pefp.base.arrays import Array
from pefp.errors import BeyondBackend, UnsupportedQuery
from pefp.model.edge_table import EdgeTable, column_of, fits_int64
from pefp.model.topology import Adjacency
from pefp.values import arguments, times


@dataclass
class Constraints:
    times: Array | None = None
    window: float | None = None
    weights: Array | None = None
    max_weight: float = math.inf
    types: Array | None = None
    pattern: Array | None = None  # A flag for each hop and type.
    as_nodes: bool = False  # Write each path's nodes instead of its edges.

    def narrow(self, min_hops: int, max_hops: int) -> tuple[int, int]:
        """A pattern fixes the length."""
        if self.pattern is None:
            return min_hops, max_hops
        return max(min_hops, len(self.pattern)), min(max_hops, len(self.pattern))

    def runner(self, adjacency: Adjacency, backend: Any, method: Any) -> backends.Runner:
        chosen = backends.resolve(backend, method)
        if chosen.name != "cpu":
            raise BeyondBackend(
                f"the {chosen.name} backend cannot list edge paths; use backend='cpu'"
            )
        if method != "auto":
            raise UnsupportedQuery(f"method {method!r} cannot list edge paths; use method='auto'")
        table = adjacency.table
        origin = host.Origin(table.labels, "cpu", "auto")
        if not self.as_nodes:
            origin = host.Origin(host.Labels(range(table.num_edges)), "cpu", "auto", "edges", table)
        search = host.edge_method(adjacency.incidence, self, False, self.as_nodes)
        return host.HostRunner(adjacency.searchable, search, origin)


def constraints_of(
    table: EdgeTable,
    time: Any,
    window: Any,
    weight: Any,
    max_weight: Any,
    edge_type: Any,
    pattern: Any,
) -> Constraints:
    for name, value, needed, column in (
        ("window", window, "time", time),
        ("max_weight", max_weight, "weight", weight),
        ("weight", weight, "max_weight", max_weight),
        ("pattern", pattern, "edge_type", edge_type),
        ("edge_type", edge_type, "pattern", pattern),
    ):
        if value is not None and column is None:
            raise ValueError(f"{name} needs {needed} as well")
    result = Constraints()
    if time is not None:
        result.times, unit = _converted(table, time, _times)
        if window is not None:
            result.window = _window(window, unit, integer=result.times.dtype == np.int64)
    if weight is not None:
        result.weights = _converted(table, weight, _weights)
        result.max_weight = arguments.non_negative("max_weight", max_weight)
    if edge_type is not None:
        result.types, codes = _converted(table, edge_type, _types)
        result.pattern = _pattern(pattern, codes)
    return result


def _converted(table: EdgeTable, name: Any, convert: Callable[[Array], Any]) -> Any:
    key = (convert.__name__, name)
    if key not in table.derived:
        if name not in table.edge_data:
            raise ValueError(f"there is no column {name!r}; edge_data has {list(table.edge_data)}")
        column = table.edge_data[name]
        try:
            table.derived[key] = convert(column)
        except ValueError as error:
            raise ValueError(f"column {name!r}: {error}") from None
    return table.derived[key]


def _refuse(column: Array, bad: Array, what: str) -> None:
    if bad.any():
        edge = int(bad.argmax())
        raise ValueError(
            f"edge {edge} has {column[edge : edge + 1].tolist()[0]!r}, which is not {what}"
        )


def _numbers(column: Array, what: str) -> Array:
    if column.dtype.kind not in "iufb":
        cells = column.tolist()
        # A text column is text because of some cell: name that one.
        _refuse(column, np.array([not _reads_as_number(cell) for cell in cells], bool), what)
        column = column_of([float(cell) if isinstance(cell, str) else cell for cell in cells])
    return np.ascontiguousarray(column, np.int64 if fits_int64(column) else np.float64)


def _reads_as_number(cell: Any) -> bool:
    try:
        return float(cell) == float(cell)
    except (TypeError, ValueError):
        return False


def _times(column: Array) -> tuple[Array, int | None]:
    """The times, and the nanoseconds in their unit if they are dates."""
    if column.dtype.kind in "OU" and len(column):
        cells = column.tolist()
        if all(isinstance(cell, dt.date | np.datetime64) for cell in cells):
            column = np.array([times.as_datetime64(cell) for cell in cells])
        elif isinstance(cells[0], str) and times.looks_like_date(cells[0]):
            _refuse(column, np.array([not times.looks_like_date(str(c)) for c in cells]), "a date")
            dates = times.parse_dates(cells)
            if dates is None:
                raise ValueError("its dates are not all real ones, written in one order")
            column = dates
    if column.dtype.kind in "Mm":
        _refuse(column, np.isnat(column), "a time")
        if np.datetime_data(column.dtype)[0] != "ns":
            column = column.astype(f"{column.dtype.kind}8[us]")
        unit = 1 if np.datetime_data(column.dtype)[0] == "ns" else 1000
        return np.ascontiguousarray(column).view(np.int64), unit
    numbers = _numbers(column, "a time")
    _refuse(numbers, ~np.isfinite(numbers), "a time")
    return numbers, None


def _window(window: Any, unit: int | None, *, integer: bool) -> float | None:
    nanoseconds = times.duration_in_nanoseconds(window)
    if nanoseconds is not None:
        # Against plain numbers, a duration takes them for seconds, as Unix times are.
        window = nanoseconds // (unit or 10**9) if integer else nanoseconds / 10**9
    elif unit is not None:
        raise ValueError(
            f"the times are dates, so window must be a duration such as '1d', not {window!r}"
        )
    if arguments.non_negative("window", window) >= (2**63 if integer else math.inf):
        return None
    return int(window) if integer else float(window)


def _weights(column: Array) -> Array:
    weights = _numbers(column, "a weight").astype(np.float64, copy=False)
    _refuse(column, ~(weights >= 0), "a weight of 0 or more")
    return weights


def _types(column: Array) -> tuple[Array, dict[Any, int]]:
    codes: dict[Any, int] = {}
    cells = column.tolist()
    return np.array([codes.setdefault(cell, len(codes)) for cell in cells], np.uint32), codes


def _pattern(pattern: Any, codes: dict[Any, int]) -> Array:
    if isinstance(pattern, str | bytes) or not isinstance(pattern, Iterable):
        raise TypeError(f"pattern must be a list with an entry for each hop, not {pattern!r}")
    hops = list(pattern)
    allowed = np.zeros((len(hops), max(len(codes), 1)), np.uint8)
    for hop, kinds in enumerate(hops):
        is_one = isinstance(kinds, str | bytes) or not isinstance(kinds, Iterable)
        if is_one or (isinstance(kinds, tuple) and kinds in codes):
            kinds = [kinds]
        allowed[hop, [codes[kind] for kind in kinds if kind in codes]] = 1
    return allowed
