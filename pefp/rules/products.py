"""The weights whose product is a path's term in a sum."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pefp.base.arrays import Array
from pefp.rules.columns import Column, Flaw, numbers_of


class Factors(NamedTuple):
    """`values` holds 0 where the column has a `flaw`."""

    values: Array
    flaw: Flaw
    rounding: float  # Of a value as the user stored it, as a ratio.


def factors_of(column: Column) -> Factors:
    numbers, is_bad = numbers_of(column.values, column)
    values = np.ascontiguousarray(numbers, np.float64)
    is_bad = is_bad | np.isinf(values)
    if is_bad.any():
        values = np.where(is_bad, 0, values)
    stored_as = column.values.dtype if column.values.dtype.kind == "f" else np.float64
    return Factors(values, column.flaw(is_bad, "a finite number"), float(np.finfo(stored_as).eps))
