"""A column's cells as Python values: for writing out, or as labels."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from pefp.base.arrays import Array
from pefp.base.extras import require
from pefp.base.zones import local_texts, on_local_clock, zone_of

# Among numbers or dates, and as an edge's end, these mean "no value". Elsewhere they are text.
MISSING = frozenset(
    {"", "NA", "<NA>", "N/A", "n/a", "#N/A", "NaN", "nan", "None", "\\N"}
    | {"null", "Null", "NULL", "(null)"}
)


def plain_cells(column: Array) -> list[Any]:
    """Dates become ISO text, and NaN and NaT become None."""
    if zone := zone_of(column):
        return local_texts(column, zone)
    if column.dtype.kind == "M":
        texts = np.datetime_as_string(column, unit="auto").tolist()
        return [None if text == "NaT" else text for text in texts]
    return [None if isinstance(x, float) and x != x else x for x in python_cells(column)]


def parts_of(name: Any, names: Iterable[Any]) -> list[Any]:
    """The columns that "A+B" joins; or the name alone, if it is one of `names` in any case."""
    text = str(name)
    is_one = "+" not in text or text.casefold() in (str(each).casefold() for each in names)
    return [name] if is_one else [part.strip() for part in text.split("+")]


def joined(columns: list[Array]) -> Array:
    """Each row's cells as one text, with spaces between them; None if any is missing."""

    def text(cell: Any) -> str:  # A gap makes a column of whole numbers one of floats.
        return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)

    rows = zip(*(plain_cells(on_local_clock(column)) for column in columns), strict=True)
    return np.array([None if {None, ""} & {*r} else " ".join(map(text, r)) for r in rows], object)


def python_cells(column: Array) -> list[Any]:
    """As `tolist`, but a date or duration that it would turn into an integer stays NumPy's."""
    cells: list[Any] = column.tolist()
    if column.dtype.kind not in "Mm":
        return cells
    return [column[i] if type(cell) is int else cell for i, cell in enumerate(cells)]


def label_cells(column: Array) -> list[Any]:
    """Dates and durations stay NumPy's, since `tolist` would turn fine ones into integers."""
    return list(column if column.dtype.kind in "Mm" else column.tolist())


def for_pandas(column: Any) -> Any:
    if (zone := zone_of(column)) is None:
        return column
    return require("pandas").to_datetime(column.view(column.dtype.str), utc=True).tz_convert(zone)


def for_arrow(column: Array) -> Any:
    """Arrow rounds pandas' dates and durations to microseconds, unless they come in a Series."""
    if zone := zone_of(column):
        dates = require("pyarrow").array(column)
        return dates.cast(require("pyarrow").timestamp(dates.type.unit, zone))
    if column.dtype != object or not len(column) or not hasattr(column[0], "asm8"):
        return column
    is_fine = any(getattr(cell, "nanosecond", getattr(cell, "nanoseconds", 0)) for cell in column)
    return require("pandas").Series(list(column)) if is_fine else column
