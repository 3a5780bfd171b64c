"""Ratios of amounts, and a budget of weights. Bounds are widened by what rounding can add."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from pefp.base.arrays import Array
from pefp.rules.columns import Column, Flaw, numbers_of
from pefp.values import arguments

# Each hop can add 1.1e-16 of a sum, so this covers paths of about 900 hops.
_SUM_TOLERANCE = 1e-13


class Ratio(NamedTuple):
    amounts: Array
    low: float
    high: float
    flaws: tuple[Flaw, ...]
    is_reversed: bool = False  # Paths go against the edges.


class Budget(NamedTuple):
    weights: Array
    most: float
    flaws: tuple[Flaw, ...]


class _Quantities(NamedTuple):
    values: Array
    is_bad: Array
    are_whole: bool
    precision: float  # The relative spacing of the numbers, as the user stored them.

    def tolerance(self, bound: float, rounding: float) -> float:
        """Arithmetic on whole numbers is exact, so they get none."""
        return 0 if self.are_whole and bound.is_integer() else max(rounding, 2 * self.precision)


def _quantities(column: Column) -> _Quantities:
    numbers, is_bad = numbers_of(column.values, column)
    is_bad = is_bad | (numbers < 0)
    values = np.where(is_bad, 0, numbers).astype(np.float64, copy=False)
    are_whole = bool((values == np.floor(values)).all())
    stored_as = numbers.dtype if numbers.dtype.kind == "f" and not are_whole else np.float64
    return _Quantities(values, is_bad, are_whole, float(np.finfo(stored_as).eps))


def _amount_flaw(column: Column) -> Flaw:
    amounts = column.derived(_quantities)
    return column.flaw(amounts.is_bad | np.isinf(amounts.values), "an amount of 0 or more")


def _weight_flaw(column: Column) -> Flaw:
    hint = "; divide a duration by its unit" * (column.values.dtype.kind == "m")
    return column.flaw(column.derived(_quantities).is_bad, f"a weight of 0 or more{hint}")


def ratio_bounds(ratio: Any) -> tuple[float, float]:
    low, high = arguments.bounds("ratio", ratio)
    low = 0.0 if low is None else arguments.non_negative("the low ratio", low)
    high = math.inf if high is None else arguments.non_negative("the high ratio", high)
    if low > high or low == math.inf:
        raise ValueError(f"ratio must give a finite low, and then a high; not {low}, {high}")
    return low, high


def widened(low: float, high: float, amounts: _Quantities | None = None) -> tuple[float, float]:
    """Amounts that are still to come are taken for any doubles."""
    rounding = 4 * float(np.finfo(np.float64).eps)
    if amounts is None:
        return low * (1 - rounding), high * (1 + rounding)
    return low * (1 - amounts.tolerance(low, rounding)), high * (
        1 + amounts.tolerance(high, rounding)
    )


def ratio_of(amount: Column, ratio: Any) -> Ratio:
    bounds, amounts = ratio_bounds(ratio), amount.derived(_quantities)
    return Ratio(amounts.values, *widened(*bounds, amounts), (amount.derived(_amount_flaw),))


def budget_of(weight: Column, max_weight: Any) -> Budget | None:
    if max_weight is None:
        return None
    most, weights = arguments.non_negative("max_weight", max_weight), weight.derived(_quantities)
    most *= 1 + weights.tolerance(most, _SUM_TOLERANCE)
    return Budget(weights.values, most, (weight.derived(_weight_flaw),))
