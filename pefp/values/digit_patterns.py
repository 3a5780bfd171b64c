"""Checks the spelling of many cells at once.

With its digits masked, "2026-03-14" reads "1011-01-11". Millions of numbers or dates share a few
such patterns, so their form is checked on the patterns alone.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

# Zeros stay, because a leading one changes what a cell is.
_DIGITS = str.maketrans("23456789", "1" * 8)


def translated(texts: Sequence[str], table: Mapping[int, int | None]) -> list[str]:
    """What `str.translate` gives for each text, in one pass over them all."""
    pieces = "\0".join(texts).translate(table).split("\0")
    return pieces if len(pieces) == len(texts) else [text.translate(table) for text in texts]


def digit_patterns_of(texts: Sequence[str]) -> set[str]:
    """The texts, with 1 for each digit but 0."""
    return set(translated(texts, _DIGITS))
