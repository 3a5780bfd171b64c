"""``--where``: a column, a comparison and a value. Nothing is evaluated as code."""

from __future__ import annotations

import operator
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from pefp.base.arrays import Array
from pefp.io import cells
from pefp.values import times

_COMPARISONS = {
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "=": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
}
_FORM = re.compile(r"\s*(.+?)\s*(<=|>=|==|!=|=|<|>|\snot in\s|\sin\s)\s*(.+?)\s*", re.S)
_JOINED = re.compile(r"(?is)(?:\s(?:and|or)\s|&|\|).*(?:[<>=]|\sin\s)")


def _unquoted(text: str) -> str:
    text = text.strip()
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text


@dataclass(frozen=True)
class Condition:
    column: str
    comparison: str
    values: tuple[str, ...]

    @classmethod
    def parse(cls, text: str) -> Condition:
        match = _FORM.fullmatch(text)
        if not match or match[3][0] in "<>=":
            raise ValueError(
                f"{text!r} is not a condition such as 'amount >= 1000' or 'kind in a,b'"
            )
        if _JOINED.search(match[3]) and _unquoted(match[3]) == match[3]:
            raise ValueError(f"{text!r} holds several conditions; give each its own --where")
        comparison = match[2].strip()
        values = match[3].split(",") if comparison.endswith("in") else [match[3]]
        return cls(_unquoted(match[1]), comparison, tuple(map(_unquoted, values)))

    @property
    def is_ordered(self) -> bool:
        return self.comparison.startswith(("<", ">"))

    def mask(self, column: Array) -> Array:
        """A missing number or date meets no condition."""
        values = [value_for(column, text, self.column) for text in self.values]
        if column.dtype.kind not in "iufM":
            if self.is_ordered:
                odd = next((c for c in column.tolist() if not cells.is_value(str(c))), None)
                raise ValueError(
                    f"column {self.column!r} holds text, such as {odd!r}, so it has no order"
                )
            column = np.array([str(cell) for cell in column.tolist()], object)
        return self.compare(column, values)

    def compare(self, column: Array, values: list[Any]) -> Array:
        """`values` are the condition's own, in the column's type."""
        compare = _COMPARISONS.get(self.comparison, operator.eq)
        mask = np.logical_or.reduce([compare(column, value) for value in values])
        return (~mask if self.comparison == "not in" else mask) & (column == column)  # type: ignore[no-any-return]


def value_for(column: Array, text: str, name: str) -> Any:
    """Some text, as a value of a column's type."""
    if column.dtype.kind not in "iufM":
        return text
    is_date = column.dtype.kind == "M"
    values = times.parse_dates([text]) if is_date else cells.parse_numbers([text], ".")
    if values is None:
        raise ValueError(
            f"column {name!r} holds {'dates' if is_date else 'numbers'}, and {text!r} is not one"
        )
    return values[0]
