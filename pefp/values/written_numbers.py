"""Numbers and sums of money, as people write them."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterable, Sequence

import numpy as np

from pefp._native.text import DateTexts, NumberTexts
from pefp.base.arrays import Array, column_of
from pefp.base.cells import MISSING

_DIGITS_IN_A_FLOAT = 15
LONGEST_INTEGER = 400
_SPACES = " \u00a0\u202f"
_CURRENCY = re.compile(
    "[A-Z]{0,2}[$]|[£¥฿\u20a0-\u20c0]|USD|EUR|GBP|JPY|CHF|CNY|INR|CAD|AUD|BTC|ETH|kr|zł|Kč"
)
_WITH_A_DECIMAL_POINT = {"$", "US$", "£", "¥", "₹", "USD", "GBP", "JPY", "CNY", "INR", "BTC", "ETH"}


@functools.cache  # Compiling both would take a fifth of the time to import pefp.
def _form(point: str) -> re.Pattern[str]:
    """Of a number with this decimal mark."""
    grouping = "," if point == "." else "."
    groups = rf"[1-9]\d{{0,2}}(?:[{grouping}{_SPACES}'\u2019]\d{{3}})+"
    lakhs = rf"[1-9]\d?(?:[{grouping}]\d\d)+[{grouping}]\d{{3}}" if point == "." else groups
    plain = rf"(?:(?:{groups}|{lakhs}|[1-9]\d*|0)(?:[{point}]\d*)?|[{point}]\d+)"
    sign, gap, currency = "[+\\-\u2212]", f"[{_SPACES}]?", f"(?:{_CURRENCY.pattern})"
    money = f"(?:{currency}{gap}{plain}|{plain}{gap}{currency})"
    forms = (
        rf"{sign}?(?:{plain}(?:[eE][+-]?\d+)?|inf)",
        rf"(?:{sign}{gap})?{money}|{currency}{gap}{sign}{plain}",
        rf"\((?:{money}|{plain})\)|{currency}{gap}\({plain}\)",
    )
    return re.compile("|".join(forms), re.ASCII)


def decimal_marks(text: str) -> list[str]:
    """Those under which the text is a number. "$1,200" is no dollar and a fifth."""
    marks = [point for point in ".," if _form(point).fullmatch(text)]
    return marks[:1] if "," in text and currencies_in([text]) & _WITH_A_DECIMAL_POINT else marks


def is_number(text: str) -> bool:
    return any(_form(point).fullmatch(text) for point in ".,")


def currencies_in(texts: Iterable[str]) -> set[str]:
    return {match[0] for match in map(_CURRENCY.search, texts) if match}


def refuse_several_currencies(cells: Iterable[object], where: str) -> None:
    spellings = NumberTexts(cell for cell in cells if isinstance(cell, str)).examples()
    if len(found := sorted(currencies_in(filter(is_number, spellings)))) > 1:
        raise ValueError(f"{where} holds several currencies, {found}; convert them to one")


def parse_numbers(
    texts: Sequence[str] | NumberTexts | DateTexts,
    decimal: str | None,
    *,
    expect_commas: bool = False,
) -> Array | None:
    """None unless each is missing, or a number in one currency. "007" is no number."""
    if not is_number(next((text for text in texts if text not in MISSING), "")):
        return None
    texts = texts if isinstance(texts, NumberTexts) else NumberTexts(texts)
    examples = texts.examples()
    present = [text for text in examples if text not in MISSING]
    points = [point for point in decimal or ".," if all(map(_form(point).fullmatch, present))]
    if not points or len(currencies := currencies_in(present)) > 1:
        return None
    doubtful_marks = set(",." if expect_commas or currencies else ",")
    if currencies & _WITH_A_DECIMAL_POINT:  # Yet "$1.200" may be pesos.
        doubtful_marks.remove(",")
    for text in present if len(points) == 2 else ():
        if doubtful_marks & set(text):
            raise ValueError(
                f"{text!r} could have a decimal mark or a thousands separator; "
                "say which mark is decimal with decimal= (--decimal)"
            )
    integers = list(filter(_is_integer, (NumberTexts.plain(text, points[0]) for text in present)))
    if any(len(text) > _DIGITS_IN_A_FLOAT for text in integers):
        return column_of([_exactly(NumberTexts.plain(text, points[0])) for text in texts])
    numbers = texts.read(points[0])
    return numbers.astype(np.int64) if len(integers) == len(examples) else numbers


def _is_integer(plain: str) -> bool:
    return plain.lstrip("-").isdecimal() and len(plain) < LONGEST_INTEGER


def _exactly(plain: str) -> int | float | None:
    return int(plain) if _is_integer(plain) else float(plain) if plain else None
