"""An estimate of a count."""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True)
class CountEstimate:
    """An unbiased estimate of the number of paths, and its 95% interval.

    Where the value is past a float's range, the figures are integers, with a float's precision.

    Attributes
    ----------
    value : float
        The estimate.
    low : float
        The lower end of the interval.
    high : float
        The upper end, which allows for paths that no draw came near.
    draws : int
        The number of random walks behind it, or 0 if the count is exact.
    """

    value: float
    low: float
    high: float
    draws: int

    def __repr__(self) -> str:
        value, low, high = map(_shown, (self.value, self.low, self.high))
        return f"CountEstimate(value={value}, low={low}, high={high}, draws={self.draws})"


def _shown(figure: float) -> str:
    """Python refuses to write out an integer of thousands of digits."""
    return f"{Decimal(figure):.15e}" if math.inf > figure > sys.float_info.max else repr(figure)
