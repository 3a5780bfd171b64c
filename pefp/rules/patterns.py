"""Patterns over a column of types, given as text or as a list with an entry for each step."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pefp.base.arrays import Array
from pefp.errors import BadPattern
from pefp.rules.automaton import DEAD, Automaton, automaton_of, steps_of
from pefp.rules.columns import Column, is_missing
from pefp.rules.pattern_syntax import Choice, Step, Tree, parse
from pefp.rules.spellings import Spellings, folded, spelling_meant, spellings_of

_MOST_NAMES_COMPARED = 2000


class Pattern(NamedTuple):
    types: Array  # A code for each edge id, or for each node index.
    letters: Array  # For nodes, by code. For edges, by twice the code, plus 1 if against.
    automaton: Automaton
    notes: list[str]  # Warnings.
    undirected: Callable[[], Automaton] | None  # If it goes against edges: for where none can.

    @property
    def goes_against(self) -> bool:
        return self.undirected is not None

    def without_directions(self) -> Pattern:
        return self if self.undirected is None else self._replace(automaton=self.undirected())


class _Types(NamedTuple):
    codes: Array
    code_of: dict[Any, int]


def hop_pattern_of(column: Column, pattern: Any) -> Pattern:
    make = _from_text if isinstance(pattern, str) else _from_list
    return make(_Names(column, "pattern", (False, True)), pattern)


def node_pattern_of(column: Column, pattern: Any) -> Pattern:
    make = _from_text if isinstance(pattern, str) else _from_list
    return make(_Names(column, "node_pattern", (False,)), pattern)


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


def _spellings(column: Column) -> Spellings:
    return spellings_of(column.derived(_codes_by_name))


class _Names:
    """Reads one pattern's names as the types of its column."""

    def __init__(self, column: Column, keyword: str, directions: tuple[bool, ...]) -> None:
        self.column, self.keyword, self.directions = column, keyword, directions
        self.types, self.codes_by_name = column.derived(_types), column.derived(_codes_by_name)
        self.named: set[str] = set()

    def note(self, name: str, is_quoted: bool) -> str:
        self.named.add(name)
        return name

    def meant(self, name: str, is_quoted: bool) -> str:
        """Only once all the names have been noted."""
        if is_quoted:
            return name
        return spelling_meant(name, self.named, self.column.derived(_spellings), str(self.column))

    def parse(self, text: str, type_named: Callable[[str, bool], str]) -> Tree:
        has_direction = len(self.directions) > 1
        return parse(text, self.keyword, has_direction=has_direction, type_named=type_named)

    def steps(self, entry: str, type_named: Callable[[str, bool], str]) -> list[Step]:
        """An entry of a list is a type's name, or else the text pattern for one step."""
        if folded(entry) not in self.column.derived(_spellings):
            with contextlib.suppress(BadPattern):
                tree = self.parse(entry, type_named)
                steps = list(steps_of(tree))
                if isinstance(tree, Step) or (isinstance(tree, Choice) and [*tree.parts] == steps):
                    return steps
                if all(step.name in (None, *self.codes_by_name) for step in steps):
                    raise ValueError(
                        f"{self.keyword} has the entry {entry!r}, which is not one step; "
                        "write the whole pattern as text"
                    )
        return [Step(type_named(entry, False), False)]


def _from_text(names: _Names, text: str) -> Pattern:
    names.parse(text, names.note)
    tree, width = names.parse(text, names.meant), len(names.directions)
    used = list(dict.fromkeys(step.name for step in steps_of(tree) if step.name is not None))
    steps = [Step(name, against) for name in (None, *used) for against in names.directions]
    letters = np.zeros(max(len(names.types.code_of), 1), np.uint32)
    for position, name in enumerate(used, 1):
        letters[names.codes_by_name.get(name, [])] = position * width
    goes_against = any(step.against for step in steps_of(tree))
    return Pattern(
        names.types.codes,
        np.add.outer(letters, range(width)).astype(np.uint32).ravel(),
        automaton_of(tree, steps),
        [_unknown(names, name) for name in used if name not in names.codes_by_name],
        partial(automaton_of, tree, steps, ignores_direction=True) if goes_against else None,
    )


def _entries_of(names: _Names, pattern: Any) -> list[list[Any]]:
    """The types that each step may have."""
    if isinstance(pattern, bytes) or not isinstance(pattern, Iterable):
        raise TypeError(
            f"{names.keyword} must be text, or a list with an entry for each step, not {pattern!r}"
        )
    if isinstance(pattern, frozenset) and len(pattern) > 1:
        raise TypeError(
            f"{names.keyword} is a set, which has no order; "
            "for one step of any of its types, put it in a list"
        )

    def is_one(kinds: Any) -> bool:
        is_tuple_type = isinstance(kinds, tuple) and kinds in names.types.code_of
        return is_tuple_type or isinstance(kinds, str | bytes) or not isinstance(kinds, Iterable)

    return [[kinds] if is_one(kinds) else list(kinds) for kinds in pattern]


def _from_list(names: _Names, pattern: Any) -> Pattern:
    entries, code_of, unknown = _entries_of(names, pattern), names.types.code_of, []
    for kind in itertools.chain(*entries):
        if isinstance(kind, str):
            names.steps(kind, names.note)
    size, width = len(entries), len(names.directions)
    moves = np.full((size + 1, max(len(code_of), 1), width), DEAD, np.uint32)
    for state, kinds in enumerate(entries):
        for kind in kinds:
            if not isinstance(kind, str):
                moves[state, [code_of[kind]] if kind in code_of else [], 0] = state + 1
                unknown += [kind] * (kind not in code_of)
                continue
            for name, against in names.steps(kind, names.meant):
                codes = slice(None) if name is None else names.codes_by_name.get(name, [])
                moves[state, codes, int(against)] = state + 1
                unknown += [name] * (not codes)

    def automaton(moves: Array) -> Automaton:
        return Automaton(moves.reshape(size + 1, -1), [False] * size + [True], size, size)

    def undirected() -> Automaton:
        return automaton(moves.min(axis=2).repeat(width, axis=1))

    return Pattern(
        names.types.codes,
        np.arange(moves[0].size, dtype=np.uint32),
        automaton(moves),
        [_unknown(names, kind) for kind in dict.fromkeys(unknown)],
        undirected if (moves[..., 1:] != DEAD).any() else None,
    )


def _unknown(names: _Names, kind: Any) -> str:
    import difflib

    column, keyword = names.column, names.keyword
    held = itertools.islice(column.derived(_types).code_of, _MOST_NAMES_COMPARED)
    by_text = {str(known).casefold(): known for known in held}
    nearest = difflib.get_close_matches(str(kind).casefold(), by_text, cutoff=0)
    listed = ", ".join(repr(by_text[text]) for text in nearest)
    return f"{keyword} names the type {kind!r}, which {column} never holds" + (
        f"; the nearest are {listed}" if listed else ""
    )
