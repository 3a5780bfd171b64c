"""Running out of memory in another library is reported as it is in ours."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from pefp.errors import PefpError, ResultTooLarge

P = ParamSpec("P")
T = TypeVar("T")

IN_PARTS = "convert a part at a time, such as a batch of iter_batches or a view from filter"


def refusing_too_large(convert: Callable[P, T]) -> Callable[P, T]:
    """Turns a conversion's `MemoryError` into `ResultTooLarge`."""

    @functools.wraps(convert)
    def converted(*args: P.args, **kwargs: P.kwargs) -> T:
        try:
            return convert(*args, **kwargs)
        except MemoryError as error:
            if isinstance(error, PefpError):
                raise
        # Raised out here, so that no traceback keeps the half-made arrays alive.
        raise ResultTooLarge(f"{convert.__name__} ran out of memory; {IN_PARTS}")

    return converted
