"""Whether a table's first columns are the ends, where no name says so."""

from __future__ import annotations

import re

from pefp.io import cells
from pefp.io.tables.column_names import MEASURE, RELATION, TIME, are_twins
from pefp.io.tables.sample import Row

_ROW_NUMBER = re.compile(
    r"(?i)\d+|index|row|no\.?|(?:\w*(?:tx|txn|edge|transaction|payment|interaction)_?)?id"
)


def _values(rows: list[Row], column: int) -> set[str]:
    return {row.cells[column] for row in rows if len(row.cells) > column} - {""}


def _are_paired(first: str, second: str) -> bool:
    stems = [re.sub(r"(?i)[\W_]*[12ab]$", "", name[-200:]) for name in (first, second)]
    return stems[0] == stems[1] or are_twins(first, second)


def _rule_it_out(first: str, second: str, third: str) -> bool:
    is_triple = bool(RELATION.fullmatch(second)) or (first + second + third).lower() == "hrt"
    return is_triple or are_twins(second, third) or any(map(TIME.fullmatch, (first, second)))


def without_header(rows: list[Row]) -> bool:
    sources, targets = (_values([row for row in rows if len(row.cells) > 1], i) for i in (0, 1))
    if sources & targets:
        return True
    # A relation may stand between the ends, as in "a -> b" or "a binds b".
    words = {cell for row in rows for cell in row.cells[2:] if not cells.is_value(cell)}
    if sources & words or not any(map(str.isalnum, "".join(targets))):
        return False
    shares = [sum(map(cells.is_value, end)) / max(len(end), 1) for end in (sources, targets)]
    return abs(shares[0] - shares[1]) < 0.8


def under_header(names: list[str], rows: list[Row], *, is_commented: bool) -> int | None:
    """The position of the source, which the target follows; None if the table does not show it.

    They must have paired names, or share a node. A comment is less surely a header, so under one
    it is enough that the next two columns are no better.
    """
    start = int(names[0].lower() in ("", "unnamed: 0"))  # pandas' index.
    first, second, third, *_ = *names[start:], ""
    is_row_number = bool(_ROW_NUMBER.fullmatch(first))
    if _are_paired(first, second) and not is_row_number:
        return start
    if _rule_it_out(first, second, third):
        return None
    sources, targets, later = (_values(rows, start + i) for i in range(3))
    shared = len(sources & targets)
    if not is_commented or start:
        is_measure = any(map(MEASURE.fullmatch, (first, second)))
        return start if shared and not (is_row_number or is_measure) else None
    rivals = 0 if MEASURE.fullmatch(third) else len(targets & later)
    if is_row_number:
        return 0 if shared and shared >= rivals else None
    return 0 if shared or (not rivals and without_header(rows)) else None
