"""What a file's cells stand for: numbers or dates if every one is, however it is spelled."""

from __future__ import annotations

import re
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from pefp.base.arrays import Array, column_of
from pefp.base.warn import warn
from pefp.io.options import ReadOptions
from pefp.values import times
from pefp.values.digit_patterns import digit_patterns_of, translated

# Among numbers or dates these mean "no value". Anywhere else they are text like any other.
MISSING = frozenset({"", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "null", "NULL", "None", "\\N"})

_DIGITS_IN_A_FLOAT = 15
_LONGEST_INTEGER = 400
_PLAIN_INTEGER = re.compile(rf"0|-?[1-9][0-9]{{0,{_LONGEST_INTEGER}}}")
_WHOLE_FLOAT = re.compile(r"-?\d{1,30}(?:[.,]0+|(?:\.\d{1,30})?[eE]\+\d\d?)", re.ASCII)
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
    """An integer, if the text is how one prints."""
    return int(text) if _PLAIN_INTEGER.fullmatch(text) else text


def labels_of(texts: list[str]) -> list[int] | list[str]:
    """Integers only if every text is how one prints, so that "007" and "7" stay apart."""
    return list(map(int, texts)) if all(map(_PLAIN_INTEGER.fullmatch, texts)) else texts


def warn_of_two_spellings(names: list[str]) -> None:
    """A column of ids turns to floats when pandas finds a gap in it, and R writes 1e+05."""
    floats = list(filter(_WHOLE_FLOAT.fullmatch, names))
    known = set(names) if floats else set()
    for name in floats:
        value = Decimal(name.replace(",", "."))
        if value == int(value) and str(int(value)) in known:
            warn(
                f"the labels {name!r} and {str(int(value))!r} both occur, and are taken for two "
                "nodes; if they are one, write the file again with its ids as integers"
            )
            return


def parse_numbers(
    texts: Sequence[str], decimal: str | None, *, expect_commas: bool = False
) -> Array | None:
    """None unless each is a number or missing. Leading zeros, as in "007", make a cell text."""
    if texts and not (texts[0] in MISSING or is_number(texts[0])):
        return None
    patterns = digit_patterns_of(texts)
    present = patterns - MISSING
    points = [point for point in decimal or ".," if all(map(_FORMS[point].fullmatch, present))]
    if not present or not points:
        return None
    doubtful_marks = set(",." if expect_commas else ",")
    if len(points) == 2 and any(doubtful_marks & set(pattern) for pattern in present):
        doubtful = next(text for text in texts if doubtful_marks & set(text))
        raise ValueError(
            f"{doubtful!r} could have a decimal mark or a thousands separator; "
            "say which mark is decimal with decimal= (--decimal)"
        )

    plain = translated(texts, _PLAIN[points[0]])
    integers = list(filter(_is_integer, translated(list(present), _PLAIN[points[0]])))
    if any(len(pattern) > _DIGITS_IN_A_FLOAT for pattern in integers):
        return column_of(list(map(_exactly, plain)))
    if patterns != present:
        plain = ["nan" if text in MISSING else text for text in plain]
    numbers = np.fromiter(map(float, plain), float, len(plain))
    return numbers.astype(np.int64) if len(integers) == len(patterns) else numbers


def _is_integer(text: str) -> bool:
    return text.lstrip("+-").isdecimal() and len(text) < _LONGEST_INTEGER


def _exactly(text: str) -> int | float | None:
    if text in MISSING:
        return None
    return int(text) if _is_integer(text) else float(text)


def typed(texts: Sequence[str], options: ReadOptions, *, expect_commas: bool = False) -> Array:
    """An array of the texts' values. Raises `ValueError` where they are ambiguous."""
    numbers = parse_numbers(texts, options.decimal, expect_commas=expect_commas)
    if numbers is not None:
        return numbers
    dates = times.parse_dates(["" if text in MISSING else text for text in texts], options.dayfirst)
    return np.array(texts, object) if dates is None else dates
