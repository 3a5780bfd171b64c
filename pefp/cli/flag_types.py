"""From a flag's text to its value, with errors that argparse prints as they are."""

from __future__ import annotations

import contextlib
import math
from argparse import ArgumentTypeError
from collections.abc import Callable
from typing import Any

from pefp.values import times


def at_least(least: int, kind: Callable[[str], float] = int) -> Callable[[str], float]:
    def convert(text: str) -> float:
        try:
            if kind(text) >= least:
                return kind(text)
        except ValueError:
            pass
        noun = "an integer" if kind is int else "a number"
        raise ArgumentTypeError(f"expected {noun} of at least {least}, not {text!r}")

    return convert


def number(text: str) -> float:
    with contextlib.suppress(ValueError):
        if not math.isnan(float(text)):
            return float(text)
    raise ArgumentTypeError(f"expected a number, not {text!r}")


def hop_bound(text: str) -> float | None:
    return None if text.lower() in ("none", "inf") else at_least(0)(text)


def explained(convert: Callable[[str], Any]) -> Callable[[str], Any]:
    def checked(text: str) -> Any:
        try:
            return convert(text)
        except ValueError as error:
            raise ArgumentTypeError(str(error)) from None

    return checked


@explained
def span(text: str) -> Any:
    """A number, or a duration such as 1d."""
    if text[-1:].isalpha():
        times.duration_in_nanoseconds(text)
        return text
    return int(text) if text.isdecimal() else at_least(0, float)(text)


def budgets(text: str) -> Any:
    """A number, or one for each of some columns."""
    pairs = [part.rpartition("=") for part in text.split(",")]
    with contextlib.suppress(ValueError):
        if "=" not in text:
            return float(text)
        by_column = {name.strip(): float(most) for name, _, most in pairs if name}
        if len(by_column) == len(pairs):
            return by_column
    raise ArgumentTypeError(
        f"expected a number, or one for each column, such as fare=300,km=2000; not {text!r}"
    )


def delimiter(text: str) -> str:
    return {"\\t": "\t", "tab": "\t", "space": " "}.get(text, text)


def pair_of(convert: Callable[[str], Any]) -> Callable[[str], tuple[Any, Any]]:
    def pair(text: str) -> tuple[Any, Any]:
        words = [word.strip() for word in text.split(",")]
        if len(words) != 2:
            raise ArgumentTypeError(
                f"expected two bounds with a comma between, either of which may be empty; "
                f"not {text!r}"
            )
        least, most = (
            None if word.lower() in ("", "none", "inf") else convert(word) for word in words
        )
        return least, most

    return pair
