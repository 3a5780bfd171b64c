"""A column's cells as Python values: for writing out, or as labels."""

from __future__ import annotations

from typing import Any

import numpy as np

from pefp.base.arrays import Array


def plain_cells(column: Array) -> list[Any]:
    """Dates become ISO text, and NaN and NaT become None."""
    if column.dtype.kind == "M":
        texts = np.datetime_as_string(column, unit="auto").tolist()
        return [None if text == "NaT" else text for text in texts]
    return [None if isinstance(x, float) and x != x else x for x in column.tolist()]


def label_cells(column: Array) -> list[Any]:
    """Dates and durations stay NumPy's, since `tolist` would turn fine ones into integers."""
    return list(column if column.dtype.kind in "Mm" else column.tolist())
