"""What a file's cells stand for: numbers or dates if every one is, however it is spelled."""

from __future__ import annotations

import re
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from pefp._native.text import DateTexts, NumberTexts
from pefp.base.arrays import Array, column_of
from pefp.base.cells import MISSING
from pefp.io.options import ReadOptions
from pefp.values import times

CellTexts = Sequence[str] | NumberTexts | DateTexts

_DIGITS_IN_A_FLOAT = 15
_LONGEST_INTEGER = 400
_PLAIN_INTEGER = re.compile(rf"0|-?[1-9][0-9]{{0,{_LONGEST_INTEGER}}}")
_WHOLE_FLOAT = re.compile(
    # "1.000" may be a thousand.
    r"-?(?:0|[1-9]\d{0,29})(?:[.,](?!000\Z)0+|(?:\.\d{1,30})?[eE]\+\d\d?)",
    re.ASCII,
)
_SPACES = " \u00a0\u202f'’"  # noqa: RUF001


def _form(point: str, grouping: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{grouping}]\d{{3}})+|[1-9]\d*|0)"
    return re.compile(
        rf"[+\-−]?(?:(?:{whole}(?:[{point}]\d*)?|[{point}]\d+)(?:[eE][+-]?\d+)?|inf)",  # noqa: RUF001
        re.ASCII,
    )


_FORMS = {".": _form(".", "," + _SPACES), ",": _form(",", "." + _SPACES)}
_PLAIN = {
    point: str.maketrans(point + "−", ".-", other + _SPACES)  # noqa: RUF001
    for point, other in (".,", ",.")
}


def is_number(text: str) -> bool:
    return any(form.fullmatch(text) for form in _FORMS.values())


def decimal_marks(text: str) -> list[str]:
    """Those under which the text is a number."""
    return [point for point, form in _FORMS.items() if form.fullmatch(text)]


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


def parse_numbers(
    texts: CellTexts, decimal: str | None, *, expect_commas: bool = False
) -> Array | None:
    """None unless each is a number or missing. Leading zeros, as in "007", make a cell text."""
    first = next((text for text in texts if text not in MISSING), "")
    if not is_number(first):
        return None
    texts = texts if isinstance(texts, NumberTexts) else NumberTexts(texts)
    examples = texts.examples()
    present = [text for text in examples if text not in MISSING]
    points = [point for point in decimal or ".," if all(map(_FORMS[point].fullmatch, present))]
    if not points:
        return None
    doubtful_marks = set(",." if expect_commas else ",")
    doubtful = next((text for text in present if doubtful_marks & set(text)), None)
    if len(points) == 2 and doubtful:
        raise ValueError(
            f"{doubtful!r} could have a decimal mark or a thousands separator; "
            "say which mark is decimal with decimal= (--decimal)"
        )

    plain = _PLAIN[points[0]]
    integers = list(filter(_is_integer, (text.translate(plain) for text in present)))
    if any(len(text) > _DIGITS_IN_A_FLOAT for text in integers):
        return column_of([_exactly(text.translate(plain)) for text in texts])
    numbers = texts.read(points[0])
    return numbers.astype(np.int64) if len(integers) == len(examples) else numbers


def _is_integer(text: str) -> bool:
    return text.lstrip("+-").isdecimal() and len(text) < _LONGEST_INTEGER


def _exactly(text: str) -> int | float | None:
    if text in MISSING:
        return None
    return int(text) if _is_integer(text) else float(text)


def typed(texts: CellTexts, options: ReadOptions, *, expect_commas: bool = False) -> Array:
    """An array of the texts' values. Raises `ValueError` where they are ambiguous."""
    values = parse_numbers(texts, options.decimal, expect_commas=expect_commas)
    if values is None:
        values = times.parse_dates(texts, options.dayfirst, MISSING)
    if values is None:
        shared: dict[str, str] = {}  # Texts by row may repeat.
        is_list = isinstance(texts, Sequence)
        return np.array(texts if is_list else [shared.setdefault(t, t) for t in texts], object)
    return values
