"""Rows of node indices as columns of labels, in the types that Arrow and pandas would choose.

Integers and text are written by compiled code, on several threads, into buffers that those
libraries take as they are. Labels of any other type are left to the libraries.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from pefp._native.host import TEXT_SLACK, Labels, RowTables
from pefp.base.arrays import Array
from pefp.base.cells import for_arrow
from pefp.base.extras import require

_MOST_TEXT = 2**31 - 1  # Arrow's `string` has 32-bit offsets.
_LABELS_PER_CELL = 16  # With more than this, encoding them all would be most of the work.


def _integers(labels: Labels) -> range | Array | None:
    if labels._integers is not None:
        return labels._integers
    values = np.asarray(labels)
    return None if values.dtype == object else values


def _typed(values: Array, integers: range | Array) -> Array:
    return values if isinstance(integers, range) else values.view(integers.dtype)


def _text(labels: Labels, cells: int) -> tuple[Array, Array] | None:
    """Every label's UTF-8 as `RowTables` takes it, if they are text and that is worth while."""
    if labels._as_text is None and len(labels) <= _LABELS_PER_CELL * cells:
        labels._as_text = _encoded(labels) or ()
    return labels._as_text or None


def _encoded(labels: Labels) -> tuple[Array, Array] | None:
    if not len(labels) or not labels._all_text():
        return None
    pa = require("pyarrow")
    try:
        _, offsets, text = pa.array(np.asarray(labels), pa.large_string()).buffers()
    except UnicodeError:  # A lone surrogate, which this result may not even hold.
        return None
    padded = np.concatenate([np.frombuffer(text, np.uint8), np.zeros(TEXT_SLACK, np.uint8)])
    return np.frombuffer(offsets, np.int64), padded


def arrow_labels(labels: Labels, indices: Array) -> Any:
    """The same type for every batch from one graph, whichever labels the batch holds."""
    pa = require("pyarrow")
    values = labels[indices]
    if values.dtype != object:
        return pa.array(values)
    if labels._all_text():
        return pa.array(values, pa.string())
    try:
        return pa.array(for_arrow(np.asarray(labels))).take(indices)
    except (pa.ArrowException, OverflowError) as error:
        raise TypeError(f"Arrow needs labels of one type ({error}); use to_pandas") from None


def arrow_lists(labels: Labels, rows: Array, uncounted: int, threads: int) -> list[tuple[Any, Any]]:
    """Each row's size less `uncounted`, and its list of labels: one chunk, unless there is more
    text than one can hold."""
    pa, tables = require("pyarrow"), RowTables(rows, threads)
    if (integers := _integers(labels)) is not None:
        offsets, values = tables.lists(integers)
        items = pa.array(_typed(values, integers))
    elif (text := _text(labels, rows.size)) is None:
        offsets, indices = tables.lists(range(len(labels)))
        items = arrow_labels(labels, indices)
    elif (lists := tables.text_lists(text, _MOST_TEXT)) is not None:
        offsets, *buffers = lists
        items = pa.StringArray.from_buffers(offsets[-1], *map(pa.py_buffer, buffers))
    elif len(rows) > 1:
        halves = np.array_split(rows, 2)
        return [chunk for half in halves for chunk in arrow_lists(labels, half, uncounted, threads)]
    else:
        raise ValueError("the labels of one path pass the 2 GiB that Arrow's text can hold")
    sizes = pa.array(tables.list_sizes(offsets, uncounted))
    return [(sizes, pa.LargeListArray.from_arrays(offsets, items))]


def for_arrow_table(labels: Labels, indices: Array, threads: int) -> Any:
    """What `pyarrow.table` makes of ``labels[indices]``, or just those."""
    if not len(indices) or _text(labels, len(indices)) is None:
        return labels[indices]
    chunks = arrow_lists(labels, indices.reshape(-1, 1), 0, threads)
    return require("pyarrow").chunked_array([lists.values for _, lists in chunks])


def _pandas_text_type() -> Any:
    return require("pandas").Series([""]).dtype


def pandas_copies_text() -> bool:
    """From version 3, pandas keeps text in Arrow's form, instead of sharing Python's strings."""
    return getattr(_pandas_text_type(), "storage", None) == "pyarrow"


def pandas_columns(
    labels: Labels, rows: Array, uncounted: int, threads: int
) -> tuple[Array, list[Any]]:
    """Each row's size less `uncounted`, and a column of labels for each place in a row."""
    tables = RowTables(rows, threads)
    if (integers := _integers(labels)) is not None:
        sizes, values, is_padding = tables.columns(integers, uncounted)
        nullable = require("pandas").arrays.IntegerArray  # Floats would round large labels.
        return sizes, list(map(nullable, _typed(values, integers), is_padding))
    columns = _pandas_text(labels, rows, tables) or [_objects(labels, at) for at in rows.T]
    return tables.sizes(uncounted), columns


def _objects(labels: Labels, indices: Array) -> Array:
    cells = np.asarray(labels).take(indices)
    cells[indices < 0] = None
    return cells


def for_dataframe(labels: Labels, indices: Array, threads: int) -> Any:
    """What `pandas.DataFrame` makes of ``labels[indices]``, or just those."""
    rows = indices.reshape(-1, 1)
    [column] = _pandas_text(labels, rows, RowTables(rows, threads)) or [labels[indices]]
    return column


def _pandas_text(labels: Labels, rows: Array, tables: RowTables) -> list[Any] | None:
    if not labels._all_text() or not pandas_copies_text():
        return None
    if (text := _text(labels, rows.size)) is None:
        return None
    pa, dtype, columns = require("pyarrow"), _pandas_text_type(), []
    for buffers in tables.text_columns(text):
        cells = pa.LargeStringArray.from_buffers(len(rows), *map(pa.py_buffer, buffers))
        is_blank = cells.null_count == len(rows)  # pandas sees no text there.
        columns.append(np.full(len(rows), None) if is_blank else dtype.__from_arrow__(cells))
    return columns
