"""The numbers and dates of a column that arrives in batches.

A whole file's column takes its type and its spelling from all of its cells. A stream's goes by
the signs that it has shown so far. A bad cell costs only its own row, and a doubt stops it.
"""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pefp._native.text import NumberTexts
from pefp.base.arrays import Array, column_of
from pefp.base.cells import MISSING
from pefp.errors import GraphFormatError
from pefp.io.options import ReadOptions
from pefp.io.tables.stream import Cells
from pefp.rules.columns import numbers_of
from pefp.values import times
from pefp.values.written_numbers import (
    currencies_in,
    decimal_marks,
    is_number,
    parse_numbers,
    refuse_several_currencies,
)

TEXT = "text"
_MARKS = frozenset(".,")
_ORDERS = frozenset({"dayfirst", "monthfirst"})
_DAY = re.compile(r"\d\d?[-/.]\d\d?[-/.]\d+")


class Values(NamedTuple):
    """By row. Where a cell is missing or bad, its value means nothing."""

    values: Array
    is_missing: Array
    is_bad: Array


def is_sign(text: str) -> bool:
    """Whether a column could have shown it. A currency is kept as a sum of 1."""
    return text in {*_MARKS, *_ORDERS, TEXT} or [text] == [f"{c}1" for c in currencies_in([text])]


def _marks_of(text: str) -> frozenset[str]:
    """The decimal marks under which it is a number; none if the mark makes no difference."""
    return frozenset(decimal_marks(text) if _MARKS & set(text) else ())


@functools.lru_cache(maxsize=4096)
def _orders_of(day: str) -> frozenset[str]:
    """The same for the order of day and month."""
    try:
        date = times.parse_dates([day])
    except ValueError:
        return _ORDERS
    readings = {order: times.parse_dates([day], order == "dayfirst") for order in _ORDERS}
    orders = frozenset(order for order, reading in readings.items() if reading == date)
    return orders if date is not None and len(orders) == 1 else frozenset()


def _readings(texts: Sequence[str], *, dated: bool) -> set[frozenset[str]]:
    if dated:
        return set(map(_orders_of, {day[0] for day in map(_DAY.match, texts) if day}))
    return set(map(_marks_of, NumberTexts(texts).examples()))


class StreamColumn:
    def __init__(
        self, name: str, signs: set[str], options: ReadOptions, *, expect_commas: bool
    ) -> None:
        self.name, self.signs = name, signs
        self._options = options
        self._expect_commas = expect_commas

    def _settled(self, choices: frozenset[str]) -> str | None:
        seen = self.signs & choices
        return min(seen) if len(seen) == 1 else None

    def learn(self, texts: Sequence[str], *, dated: bool) -> bool:
        """Take note of how `texts` are spelled. True if some are still in doubt."""
        if (self._options.dayfirst if dated else self._options.decimal) is not None:
            return False
        readings = _readings(texts, dated=dated)
        self.signs.update(*(signs for signs in readings if len(signs) == 1))
        choices = _ORDERS if dated else _MARKS
        return choices in readings and not self._settled(choices)

    def holds_text(self, texts: Sequence[str]) -> bool:
        """Whether any cell so far, `texts` included, is neither missing, a number nor a date."""
        if TEXT not in self.signs and texts:
            examples = set(NumberTexts(texts).examples()) - MISSING
            if not all(is_number(each) or times.looks_like_date(each) for each in examples):
                self.signs.add(TEXT)
        return TEXT in self.signs

    def read(self, column: Cells, *, dated: bool) -> Values:
        if column.texts is None and not dated:
            none = np.zeros(len(column.values), bool)
            return Values(column.values, none, none)
        codes, texts = column.coded()
        self.learn(texts, dated=dated)
        is_missing = np.fromiter(map(MISSING.__contains__, texts), bool, len(texts))
        parts = list(self._parts(np.array(texts, object), np.flatnonzero(~is_missing), dated))
        found = _joined([part for _, part in parts], dated=dated)
        places = np.concatenate([np.empty(0, int), *(group for group, _ in parts)])
        values, is_bad = np.zeros(len(texts), found.dtype), ~is_missing
        values[places], is_bad[places] = found, False
        return Values(values[codes], is_missing[codes], is_bad[codes])

    def _parts(self, texts: Array, group: Array, dated: bool) -> Iterator[tuple[Array, Array]]:
        """The places that can be read, and their values. Halving finds the bad ones."""
        try:
            values = self._parsed(texts[group].tolist(), dated=dated) if len(group) else None
        except ValueError as error:
            raise GraphFormatError(f"column {self.name!r}: {error}") from None
        if values is not None:
            yield group, values
        elif len(group) > 1:
            for half in np.array_split(group, 2):
                yield from self._parts(texts, half, dated)

    def _parsed(self, texts: list[str], *, dated: bool) -> Array | None:
        if dated:
            order, dayfirst = self._settled(_ORDERS), self._options.dayfirst
            if dayfirst is None and order is not None:
                dayfirst = order == "dayfirst"
            return times.parse_dates(texts, dayfirst)
        decimal = self._options.decimal or self._settled(_MARKS)
        spellings = NumberTexts(texts)
        if currencies := currencies_in(filter(is_number, spellings.examples())):
            self.signs |= {f"{currency}1" for currency in currencies}
            refuse_several_currencies(self.signs, "it")
        numbers = parse_numbers(spellings, decimal, expect_commas=self._expect_commas)
        if numbers is None and not any(map(is_number, texts)):
            # Such as "007", which is text in a table, and yet a number to its rules.
            numbers, is_bad = numbers_of(np.array(texts, object))
            return None if is_bad.any() else numbers
        return numbers


def _joined(parts: list[Array], *, dated: bool) -> Array:
    if not parts:
        return np.empty(0, "M8[us]" if dated else np.int64)
    if dated or len({part.dtype for part in parts}) == 1:
        return np.concatenate(parts)
    # Unlike `concatenate`, this rounds no large integer.
    return column_of([number for part in parts for number in part.tolist()])
