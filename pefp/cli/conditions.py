"""``--where``: a column, a comparison and a value. Nothing is evaluated as code."""

from __future__ import annotations

import itertools
import operator
import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from pefp._native.text import NumberTexts
from pefp.base.arrays import Array
from pefp.base.warn import warn
from pefp.base.zones import on_local_clock
from pefp.io import cells
from pefp.rules.spellings import folded, spelling_meant, spellings_of
from pefp.values import times
from pefp.values.written_numbers import parse_numbers, refuse_several_currencies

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
_MOST_TEXTS_COMPARED = 10_000


def _unquoted(text: str) -> str:
    text = text.strip()
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text


@dataclass(frozen=True)
class Condition:
    column: str
    comparison: str
    values: tuple[str, ...]
    quoted: frozenset[str]  # These values match only as they are spelled.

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
        quoted = frozenset(_unquoted(each) for each in values if _unquoted(each) != each.strip())
        return cls(_unquoted(match[1]), comparison, tuple(map(_unquoted, values)), quoted)

    @property
    def is_ordered(self) -> bool:
        return self.comparison.startswith(("<", ">"))

    def mask(self, column: Array, held: HeldTexts) -> Array:
        """`held` takes note of a column of text, which may come in several parts."""
        values = [value_for(column, text, self.column) for text in self.values]
        if not _holds_values(column):
            texts = [str(cell) for cell in column.tolist()]
            refuse_several_currencies(set(texts), f"column {self.column!r}")
            if self.is_ordered:
                parse_numbers(texts, None)  # It may raise for a doubt.
                odd = next((c for c in column.tolist() if not cells.is_value(str(c))), None)
                raise ValueError(
                    f"column {self.column!r} holds text, such as {odd!r}, so it has no order"
                )
            column, values = np.array(texts, object), held.values_among(texts)
        return self.compare(column, values)

    def compare(self, column: Array, values: list[Any]) -> Array:
        """`values` are the condition's own, in the column's type. A missing cell equals none."""
        compare = _COMPARISONS.get(self.comparison, operator.eq)
        if column.dtype == object and _holds_values(column):
            column = np.where(column == None, np.nan, column)  # noqa: E711
        masks = []
        for text, value in zip(self.values, values, strict=True):
            is_whole_day = column.dtype.kind == "M" and ":" not in text
            cut = on_local_clock(column).astype("M8[D]") if is_whole_day else column
            with np.errstate(invalid="ignore"):
                masks.append(compare(cut, value))
        mask: Array = np.logical_or.reduce(masks)
        return ~mask if self.comparison == "not in" else mask

    @property
    def keeps_missing(self) -> bool:
        return self.comparison in ("!=", "not in")


class HeldTexts:
    """What a column of text has held so far: its spellings of a condition's values, and others."""

    def __init__(self, condition: Condition) -> None:
        self._condition = condition
        self._values = list(dict.fromkeys(condition.values))  # Those not met, so perhaps misspelt.
        self._held: dict[str, None] = {}
        self._alike: list[str] = []

    def values_among(self, texts: list[str]) -> list[str]:
        """The condition's values, as the column spells them."""
        condition, distinct = self._condition, dict.fromkeys(texts)
        wanted = set(map(folded, condition.values))
        self._alike += (t for t in distinct if folded(t) in wanted and t not in self._alike)
        spellings, where = spellings_of(self._alike), f"column {condition.column!r}"
        meant = {
            value: value
            if value in condition.quoted
            else spelling_meant(value, condition.values, spellings, where)
            for value in condition.values
        }
        self._values = [value for value in self._values if meant[value] not in distinct]
        if self._values:
            room = _MOST_TEXTS_COMPARED - len(self._held)
            self._held.update(dict.fromkeys(itertools.islice(distinct, room)))
        return [meant[value] for value in condition.values]

    def warn(self) -> None:
        if not self._values or not self._held:
            return
        import difflib

        # Where some edges are kept, an absent value may be harmless. A near miss is a likely slip.
        keeps_none = self._condition.comparison in ("=", "==", "in")
        keeps_none = keeps_none and set(self._values) == set(self._condition.values)
        cutoff = 0 if keeps_none else 0.8
        by_text = {text.casefold(): text for text in self._held}
        for value in self._values:
            for nearest in difflib.get_close_matches(value.casefold(), by_text, 1, cutoff):
                warn(
                    f"--where names {value!r}, which column {self._condition.column!r} never "
                    f"holds; the nearest is {by_text[nearest]!r}"
                )


def _holds_values(column: Array) -> bool:
    """Numbers or dates. Whole numbers past 64 bits are Python's own."""
    if column.dtype != object or not len(column) or type(column[0]) is str:
        return column.dtype.kind in "iufM"
    return {int, float} >= (kinds := set(map(type, column)) - {type(None)}) and bool(kinds)


def value_for(column: Array, text: str, name: str) -> Any:
    """Some text, as a value of a column's type."""
    if not _holds_values(column):
        return text
    is_date = column.dtype.kind == "M"
    values = times.parse_dates([text]) if is_date else parse_numbers([text], ".")
    if values is None:
        raise ValueError(
            f"column {name!r} holds {'dates' if is_date else 'numbers'}, and {text!r} is not one"
        )
    if is_date or column.dtype.kind == "f":
        return values[0]
    # As a float, 1e23 is not 10**23, and it would round the integers that it is compared with.
    exact = Decimal(NumberTexts.plain(text, "."))
    return int(exact) if abs(exact) < 10**400 and exact == int(exact) else values.item(0)
