"""Dataframes in and out: pandas, Polars and Arrow."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from pefp._native import host
from pefp._native.host import Labels
from pefp.base.arrays import Array, column_of, fits_int64, without_name_clashes
from pefp.base.cells import for_arrow, for_pandas, joined, label_cells
from pefp.base.extras import require
from pefp.base.memory import refusing_too_large
from pefp.base.zones import in_zone, name_of
from pefp.errors import GraphFormatError
from pefp.model.edge_table import (
    SKIP_ROWS,
    EdgeTable,
    checked_columns,
    positions_of,
    report_skipped,
)

# A text column as each row's position among its distinct cells, or -1, and those cells.
Coded = tuple[Array, list[Any]]


def _from_pandas(series: Any) -> Array:
    if (zone := getattr(series.dtype, "tz", None)) is not None:
        return in_zone(_from_pandas(series.dt.tz_convert(None)), name_of(zone))
    if hasattr(series.dtype, "pyarrow_dtype"):
        return _from_arrow(require("pyarrow").array(series))
    if isinstance(series.dtype, np.dtype) and series.dtype != object:
        return series.to_numpy(copy=True)  # type: ignore[no-any-return]
    missing = series.isna().to_numpy()
    if series.dtype.kind in "Mm" or (series.dtype.kind in "iufb" and not missing.any()):
        return np.array(series.to_numpy())
    if hasattr(series, "cat") and missing.any():  # A gap would turn integers into floats.
        series = series.cat.rename_categories(series.cat.categories.astype(object))
    cells = series.to_numpy(object, copy=True)
    cells[missing] = None
    return column_of(cells.tolist()) if series.dtype.kind in "iuf" else cells


def _decoded(column: Any) -> Any:
    """An Arrow column without a dictionary, and without the views in which Polars keeps text."""
    pa = require("pyarrow")
    is_dictionary = pa.types.is_dictionary(column.type)
    kind = column.type.value_type if is_dictionary else column.type
    kind = {"string_view": pa.large_string(), "binary_view": pa.large_binary()}.get(str(kind), kind)
    if not is_dictionary:
        return column if kind == column.type else column.cast(kind)
    chunks = getattr(column, "chunks", [column])
    return pa.chunked_array(
        [each.dictionary.cast(kind).take(each.indices) for each in chunks], kind
    )


def _from_arrow(column: Any) -> Array:
    types, column = require("pyarrow").types, _decoded(column)
    if types.is_nested(column.type) or (types.is_integer(column.type) and column.null_count):
        return column_of(column.to_pylist())
    if types.is_decimal(column.type):
        return _from_decimals(column.to_pylist())
    if getattr(column.type, "extension_name", None) == "arrow.uuid":
        return column_of([cell and str(cell) for cell in column.to_pylist()])
    zone = getattr(column.type, "tz", None)
    return in_zone(np.array(column.to_numpy(zero_copy_only=False)), zone)


def _from_decimals(cells: list[Any]) -> Array:
    """Integers if all are whole, since an id may have more digits than a float keeps."""
    kind = int if all(cell is None or cell == int(cell) for cell in cells) else float
    return column_of([None if cell is None else kind(cell) for cell in cells])


def _from_polars(series: Any) -> Array:
    is_wide = str(series.dtype) in ("Int128", "UInt128")  # NumPy has no such type.
    if is_wide or series.dtype.is_nested() or (series.dtype.is_integer() and series.null_count()):
        return column_of(series.to_list())
    if series.dtype.is_decimal():
        return _from_decimals(series.to_list())
    return in_zone(np.array(series.to_numpy()), getattr(series.dtype, "time_zone", None))


def _coded_pandas(series: Any) -> Coded | None:
    if not require("pandas").api.types.is_string_dtype(series):
        return None
    codes, distinct = series.factorize()
    return codes, list(distinct.to_numpy(object))


def _coded_arrow(column: Any) -> Coded | None:
    pa = require("pyarrow")
    if column.type not in (pa.string(), pa.large_string()):
        return None
    encoded = column.cast(pa.large_string()).dictionary_encode()
    encoded = encoded.combine_chunks() if isinstance(encoded, pa.ChunkedArray) else encoded
    return encoded.indices.fill_null(-1).to_numpy(), encoded.dictionary.to_pylist()


class _Frame(NamedTuple):
    names: list[Any]
    columns: list[Any]
    as_array: Callable[[Any], Array]
    as_coded: Callable[[Any], Coded | None] = lambda _: None


def _is_lazy(frame: Any) -> bool:
    return hasattr(frame, "collect_schema") and not hasattr(frame, "get_columns")


def is_table(value: Any) -> bool:
    kinds = ("columns", "read_next_batch")
    return _is_lazy(value) or any(hasattr(value, name) for name in kinds)


def _opened(frame: Any) -> _Frame:
    if _is_lazy(frame):
        frame = frame.collect()
    if hasattr(frame, "iloc"):
        columns = [series for _, series in frame.items()]
        return _Frame(list(frame.columns), columns, _from_pandas, _coded_pandas)
    if hasattr(frame, "get_columns"):
        return _Frame(frame.columns, frame.get_columns(), _from_polars)
    if hasattr(frame, "column_names"):
        return _Frame(frame.column_names, frame.columns, _from_arrow, _coded_arrow)
    if hasattr(frame, "__arrow_c_stream__"):
        return _opened(require("pyarrow").table(frame))
    raise TypeError(
        f"expected a pandas, Polars or Arrow table or stream, not {type(frame).__name__}"
    )


def _is_missing(column: Array) -> Array:
    return (column != column) | (column == None)  # type: ignore[no-any-return]  # noqa: E711


def _refuse_missing(name: Any, missing: Array, advice: str = f"; {SKIP_ROWS}") -> None:
    if missing.any():
        row = missing.argmax()
        raise GraphFormatError(f"row {row} has no value in the column {name!r}{advice}")


def _index_coded(source: Coded, target: Coded) -> tuple[Labels, Array, Array]:
    """Numbers the nodes as `host.index_objects` would, with one look-up for each distinct one."""
    index: dict[Any, int] = {}
    pairs = np.column_stack(
        [
            np.array([index.setdefault(cell, len(index)) for cell in distinct], np.uint32)[codes]
            for codes, distinct in (source, target)
        ]
    )
    first_seen = np.full(len(index), pairs.size)
    np.minimum.at(first_seen, pairs.ravel(), np.arange(pairs.size))
    order, cells = np.argsort(first_seen), list(index)
    from_nodes, to_nodes = np.argsort(order).astype(np.uint32)[pairs.T].copy()
    return Labels([cells[i] for i in order.tolist()]), from_nodes, to_nodes


def _index_ends(frame: _Frame, ends: tuple[int, int]) -> tuple[Labels, Array, Array]:
    source, target = (frame.as_coded(frame.columns[i]) for i in ends)
    if source is not None and target is not None:
        for i, (codes, _) in zip(ends, (source, target), strict=True):
            _refuse_missing(frame.names[i], codes < 0)
        return _index_coded(source, target)
    columns = [frame.as_array(frame.columns[i]) for i in ends]
    if all(map(fits_int64, columns)):
        pairs = np.column_stack([column.astype(np.int64, copy=False) for column in columns])
        return host.index_integers(np.ascontiguousarray(pairs))
    for i, column in zip(ends, columns, strict=True):
        _refuse_missing(frame.names[i], _is_missing(column))
    return host.index_objects(zip(*map(label_cells, columns), strict=True))


def _with_distinct_names(df: Any) -> _Frame:
    frame = _opened(df)
    if len(set(map(str, frame.names))) < len(frame.names):
        raise GraphFormatError(f"two columns have the same name, among {frame.names}")
    return frame


def with_zones(columns: Mapping[str, Any]) -> dict[str, Any]:
    """NumPy alone would drop the zone of a column from pandas, Polars or Arrow."""

    def converted(column: Any) -> Any:
        dtype = getattr(column, "dtype", None)
        if getattr(dtype, "tz", None) is not None:
            return _from_pandas(require("pandas").Series(column))
        if getattr(dtype, "time_zone", None) is not None:
            return _from_polars(column)
        return _from_arrow(column) if hasattr(column, "null_count") and dtype is None else column

    return {name: converted(column) for name, column in columns.items()}


def columns_of(table: Any) -> dict[str, Array]:
    """Copies of the columns of a dataframe, or of a mapping from names to equally many values."""
    if isinstance(table, Mapping):
        return checked_columns(with_zones(table), len(next(iter(table.values()), ())), "rows")
    frame = _with_distinct_names(table)
    return dict(zip(map(str, frame.names), map(frame.as_array, frame.columns), strict=True))


def pair_columns(table: Any) -> list[Array]:
    """A dataframe's ``source`` and ``target``, or else its only two columns."""
    frame = _opened(table)
    ends = [frame.names.index(name) for name in ("source", "target") if name in frame.names]
    if len(ends) < 2 and len(frame.names) != 2:
        raise ValueError(
            "a table of pairs must have columns named source and target, or just two columns; "
            f"not {frame.names}"
        )
    ends = ends if len(ends) == 2 else [0, 1]
    return [frame.as_array(frame.columns[i]) for i in ends]


def as_pairs(edges: Any) -> Any:
    """A dataframe of two columns as its rows, and anything else as it is.

    As one array the columns would share a type, and int64 with uint64 or floats would be rounded.
    """
    if not is_table(edges):
        return edges
    frame = _opened(edges)
    if len(frame.names) != 2:
        raise ValueError(f"edges must have the shape (m, 2), not the columns {frame.names}")
    columns = list(map(frame.as_array, frame.columns))
    if all(map(fits_int64, columns)):
        return np.column_stack([column.astype(np.int64, copy=False) for column in columns])
    for name, column in zip(frame.names, columns, strict=True):
        _refuse_missing(name, _is_missing(column), advice="")
    return zip(*map(label_cells, columns), strict=True)


def _without_gaps(column: Array, kept: Array) -> Array:
    """The gaps may have turned integers into floats or objects."""
    values = column[kept]
    if column.dtype == object:
        return column_of(values.tolist())
    if column.dtype.kind == "f" and (np.abs(values) < 2**53).all() and not (values % 1).any():
        return values.astype(np.int64)
    return values


def _with_both_ends(frame: _Frame, ends: tuple[int, int]) -> _Frame:
    columns = list(map(frame.as_array, frame.columns))
    missing = np.zeros(len(columns[0]), bool)
    for column in (columns[i] for i in ends):
        missing |= _is_missing(column) | (column.dtype == object and column == "")
    if not missing.any():
        return frame
    kept = np.flatnonzero(~missing)
    report_skipped(len(missing) - len(kept), len(kept), f"row {missing.argmax()}")
    columns = [_without_gaps(c, kept) if i in ends else c[kept] for i, c in enumerate(columns)]
    return _Frame(frame.names, columns, np.asarray)


def _with_column(frame: _Frame, name: Any) -> tuple[_Frame, int]:
    """A column's position. One that joins several is added."""
    parts = positions_of(name, frame.names)
    if len(parts) == 1:
        return frame, parts[0]
    columns = list(map(frame.as_array, frame.columns))
    columns.append(joined([columns[part] for part in parts]))
    return _Frame([*frame.names, name], columns, np.asarray), len(frame.names)


def from_frame(
    df: Any, source: Any, target: Any, directed: bool, *, skips_missing: bool = False
) -> EdgeTable:
    frame = _with_distinct_names(df)
    frame, first = _with_column(frame, source)
    frame, second = _with_column(frame, target)
    ends = first, second
    if skips_missing:
        frame = _with_both_ends(frame, ends)
    data = {
        str(name): frame.as_array(frame.columns[i])
        for i, name in enumerate(frame.names)
        if i not in ends
    }
    return EdgeTable(*_index_ends(frame, ends), directed=directed, edge_data=data)


def edge_columns(table: EdgeTable) -> dict[str, Array]:
    ends = {"source": table.labels[table.from_nodes], "target": table.labels[table.to_nodes]}
    return without_name_clashes(ends, table.edge_data) | dict(table.edge_data)


@refusing_too_large
def to_pandas(table: EdgeTable) -> Any:
    return require("pandas").DataFrame(
        {name: for_pandas(column) for name, column in edge_columns(table).items()}
    )


@refusing_too_large
def to_arrow(table: EdgeTable) -> Any:
    return require("pyarrow").table(
        {name: for_arrow(column) for name, column in edge_columns(table).items()}
    )
