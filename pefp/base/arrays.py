"""The type of our arrays, and tables made of them."""

from __future__ import annotations

from typing import Any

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
