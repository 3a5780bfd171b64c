"""What a file's cells stand for: numbers or dates if every one is, however it is spelled."""

from __future__ import annotations

import re
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from pefp._native.text import DateTexts, NumberTexts
from pefp.base.arrays import Array
from pefp.base.cells import MISSING
from pefp.io.options import ReadOptions
from pefp.values import times
from pefp.values.written_numbers import LONGEST_INTEGER, currencies_in, is_number, parse_numbers

CellTexts = Sequence[str] | NumberTexts | DateTexts

_PLAIN_INTEGER = re.compile(rf"0|-?[1-9][0-9]{{0,{LONGEST_INTEGER}}}")
_WHOLE_FLOAT = re.compile(
    # "1.000" may be a thousand.
    r"-?(?:0|[1-9]\d{0,29})(?:[.,](?!000\Z)0+|(?:\.\d{1,30})?[eE]\+\d\d?)",
    re.ASCII,
)


def is_value(text: str) -> bool:
    return text.isdecimal() or is_number(text) or times.looks_like_date(text)


def label_of(text: str) -> int | str:
    """An integer, if the text is how one prints, or how a whole float does."""
    if _PLAIN_INTEGER.fullmatch(text):
        return int(text)
    if _WHOLE_FLOAT.fullmatch(text) and (value := Decimal(text.replace(",", "."))) == int(value):
        return int(value)
    return text


def labels_of(texts: list[str]) -> list[int] | list[str]:
    """Integers only if every text is how one prints, so that "007" and "7" stay apart."""
    return list(map(int, texts)) if all(map(_PLAIN_INTEGER.fullmatch, texts)) else texts


def typed(texts: CellTexts, options: ReadOptions, *, expect_commas: bool = False) -> Array:
    """An array of the texts' values. Raises `ValueError` where they are ambiguous."""
    try:
        values = parse_numbers(texts, options.decimal, expect_commas=expect_commas)
    except ValueError:
        if not currencies_in(texts):
            raise
        values = None  # Money in doubt is an error only once it is used.
    if values is None:
        values = times.parse_dates(texts, options.dayfirst, MISSING)
    if values is None:
        shared: dict[str, str] = {}  # Texts by row may repeat.
        is_list = isinstance(texts, Sequence)
        return np.array(texts if is_list else [shared.setdefault(t, t) for t in texts], object)
    return values
