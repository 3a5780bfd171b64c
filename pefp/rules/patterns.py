"""Patterns over a column of types, given as text or as a list with an entry for each step."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from pefp.base.arrays import Array
from pefp.rules.automaton import DEAD, Automaton, automaton_of, steps_of
from pefp.rules.columns import Column, is_missing
from pefp.rules.pattern_syntax import Step, Tree, parse

_MOST_NAMES_COMPARED = 2000


class Pattern(NamedTuple):
    types: Array  # A code for each edge id, or for each node index.
    letters: Array  # For nodes, by code. For edges, by twice the code, plus 1 if against.
    automaton: Automaton
    notes: list[str]  # Warnings.
    text: tuple[Tree, list[Step]] | None = None  # For text: its tree, and what each letter is.

    @property
    def goes_against(self) -> bool:
        return self.text is not None and any(step.against for step in steps_of(self.text[0]))

    def without_directions(self) -> Pattern:
        if self.text is None:
            return self
        return self._replace(automaton=automaton_of(*self.text, ignores_direction=True))


class _Types(NamedTuple):
    codes: Array
    code_of: dict[Any, int]


def hop_pattern_of(column: Column, pattern: Any) -> Pattern:
    if not isinstance(pattern, str):
        listed = _from_list(column, pattern, "pattern")
        return listed._replace(letters=listed.letters.repeat(2))
    return _from_text(column, pattern, "pattern", (False, True))


def node_pattern_of(column: Column, pattern: Any) -> Pattern:
    if not isinstance(pattern, str):
        return _from_list(column, pattern, "node_pattern")
    return _from_text(column, pattern, "node_pattern", (False,))


def _types(column: Column) -> _Types:
    values = column.values
    if values.dtype.kind in "iub":
        distinct, codes = np.unique(values, return_inverse=True)
        return _Types(codes.astype(np.uint32), dict(zip(distinct.tolist(), itertools.count())))
    code_of: dict[Any, int] = {}
    cells = values.tolist()
    if values.dtype.kind == "f":
        cells = [cell if cell == cell else None for cell in cells]
    try:
        listed = [code_of.setdefault(cell, len(code_of)) for cell in cells]
    except TypeError as error:
        raise TypeError(f"{column} cannot be one of types: {error}") from None
    return _Types(np.array(listed, np.uint32), code_of)


def _codes_by_name(column: Column) -> dict[str, list[int]]:
    """The text that stands for each type. A missing one has none, and only a dot matches it."""
    named: dict[str, list[int]] = {}
    for kind, code in column.derived(_types).code_of.items():
        if not is_missing(kind):
            is_whole = isinstance(kind, float) and kind.is_integer()
            named.setdefault(str(int(kind) if is_whole else kind), []).append(code)
    return named


def _from_text(column: Column, text: str, keyword: str, directions: tuple[bool, ...]) -> Pattern:
    tree = parse(text, keyword, has_direction=len(directions) > 1)
    types, codes_by_name = column.derived(_types), column.derived(_codes_by_name)
    names = list(dict.fromkeys(step.name for step in steps_of(tree) if step.name is not None))
    steps = [Step(name, against) for name in (None, *names) for against in directions]
    automaton = automaton_of(tree, steps)
    letters = np.zeros(max(len(types.code_of), 1), np.uint32)
    for position, name in enumerate(names, 1):
        letters[codes_by_name.get(name, [])] = position * len(directions)
    notes = [_unknown(column, keyword, name) for name in names if name not in codes_by_name]
    by_symbol = np.add.outer(letters, range(len(directions))).astype(np.uint32).ravel()
    return Pattern(types.codes, by_symbol, automaton, notes, (tree, steps))


def _from_list(column: Column, pattern: Any, keyword: str) -> Pattern:
    if isinstance(pattern, bytes) or not isinstance(pattern, Iterable):
        raise TypeError(
            f"{keyword} must be text, or a list with an entry for each step, not {pattern!r}"
        )
    if isinstance(pattern, frozenset) and len(pattern) > 1:
        raise TypeError(
            f"{keyword} is a set, which has no order; "
            "for one step of any of its types, put it in a list"
        )
    types, entries, unknown = column.derived(_types), list(pattern), []
    moves = np.full((len(entries) + 1, max(len(types.code_of), 1)), DEAD, np.uint32)
    for state, kinds in enumerate(entries):
        is_one = isinstance(kinds, str | bytes) or not isinstance(kinds, Iterable)
        if is_one or (isinstance(kinds, tuple) and kinds in types.code_of):
            kinds = [kinds]
        for kind in kinds:
            if kind in types.code_of:
                moves[state, types.code_of[kind]] = state + 1
            else:
                unknown.append(kind)
    notes = [_unknown(column, keyword, kind) for kind in dict.fromkeys(unknown)]
    automaton = Automaton(moves, [False] * len(entries) + [True], len(entries), len(entries))
    return Pattern(types.codes, np.arange(moves.shape[1], dtype=np.uint32), automaton, notes)


def _unknown(column: Column, keyword: str, kind: Any) -> str:
    import difflib

    held = itertools.islice(column.derived(_types).code_of, _MOST_NAMES_COMPARED)
    by_text = {str(known).casefold(): known for known in held}
    nearest = difflib.get_close_matches(str(kind).casefold(), by_text, cutoff=0)
    names = ", ".join(repr(by_text[text]) for text in nearest)
    return f"{keyword} names the type {kind!r}, which {column} never holds" + (
        f"; the nearest are {names}" if names else ""
    )
