"""What the checks of shapes share."""

from __future__ import annotations

import re
from collections.abc import Sequence

from pefp.base.cells import MISSING
from pefp.io import cells

Rows = list[list[str]]  # Without the empty cells at the end of each.


def is_count(text: str) -> bool:
    return text.isascii() and text.isdecimal() and len(text) < 19


def all_counts(rows: Sequence[Sequence[str]]) -> bool:
    return all(is_count(cell) for row in rows for cell in row)


def are_values(texts: set[str]) -> bool:
    return 2 * sum(map(cells.is_value, texts)) >= len(texts - MISSING)


def are_distinct(values: Sequence[object]) -> bool:
    return len(set(values)) == len(values)


def outline(name: str) -> str:
    """The kinds of character in a name, as "A:0" for "GENE:42"."""
    for letters, mark in ((r"[A-Z]+", "A"), (r"[a-z]+", "a"), (r"\d+", "0")):
        name = re.sub(letters, mark, name)
    return name
