"""The type of our arrays, and tables made of them."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def without_name_clashes(ours: dict[str, Array], users: Any) -> dict[str, Array]:
    """Our columns, with underscores before any name that is among the `users` own."""
    columns = {}
    for name, column in ours.items():
        while name in users:
            name = "_" + name
        columns[name] = column
    return columns


def fits_int64(values: Array) -> bool:
    kind = values.dtype.kind
    return kind == "i" or (kind == "u" and int(values.max(initial=0)) < 2**63)


def column_of(values: Sequence[Any]) -> Array:
    """An array of Python values: typed if that loses nothing, with None as NaN among numbers."""
    kinds = {type(value) for value in values}
    if kinds and all(issubclass(kind, bool | np.bool_) for kind in kinds):
        return np.array(values, bool)
    numeric = int | float | np.integer | np.floating
    present = kinds - {type(None)}
    # NumPy counts a duration among its integers.
    if present and all(issubclass(k, numeric) and k not in (bool, np.timedelta64) for k in present):
        integers = [int(value) for value in values if isinstance(value, int | np.integer)]
        largest = max(map(abs, integers), default=0)
        if len(integers) == len(values) and largest < 2**63:
            return np.array(values, np.int64)
        if largest <= 2**53:
            return np.array([np.nan if value is None else value for value in values], float)
    return np.fromiter(values, object, len(values))


def unmasked(given: Any, dtype: Any = None) -> Array:
    """As `np.asarray`, but masked cells become missing: None, unless the type has NaN or NaT."""
    values = np.asarray(given)
    if not hasattr(given, "filled") or not np.any(given.mask):
        return values
    dtype = dtype or (values.dtype if values.dtype.kind in "fMm" else object)
    return np.where(given.mask, np.array(None, dtype), values)


def as_column(given: Any) -> Array:
    """Whatever is an array already, if it can be without a copy; anything else by `column_of`."""
    if not hasattr(given, "__array__"):
        return column_of(list(given))
    values = unmasked(given)
    has_gaps = values.ndim == 1 and values.dtype == object and hasattr(given, "filled")
    return column_of(values.tolist()) if has_gaps else values


def add_up(parts: Iterable[list[int]]) -> list[int]:
    """Lists of exact counts, added place by place."""
    total: list[int] = []
    for part in parts:
        total = (
            [*map(sum, itertools.zip_longest(total, part, fillvalue=0))] if total else list(part)
        )
    return total
