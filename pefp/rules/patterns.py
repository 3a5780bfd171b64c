"""Patterns over a column of types, given as text or as a list with an entry for each step."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, NamedTuple

import numpy as np

from pefp.base.arrays import Array
from pefp.errors import BadPattern
from pefp.rules.automaton import DEAD, Automaton, automaton_of, steps_of
from pefp.rules.columns import Column, Flaw, is_missing
from pefp.rules.pattern_syntax import Choice, Step, Tree, parse, written
from pefp.rules.rule import EngineRule, Keyword, Rule
from pefp.rules.spellings import Spellings, folded, spelling_meant, spellings_of

_MOST_NAMES_COMPARED = 2000


@dataclass
class Pattern(Rule):
    """Over the types of hops."""

    keywords: ClassVar[tuple[Keyword, ...]] = (
        Keyword("edge_type", "edge column", "the types that --pattern matches", "pattern"),
        Keyword("pattern", "pattern", "such as 'binds/(activates|^inhibits)+'", "edge_type"),
    )
    directions: ClassVar[tuple[bool, ...]] = (False, True)  # Whether a step may go against.
    extra_steps: ClassVar[int] = 0  # That a path has, beyond its hops.

    types: Array  # A code for each edge id, or for each node index.
    letters: Array  # For nodes, by code. For edges, by twice the code, plus 1 if against.
    automaton: Automaton
    notes: Sequence[str] = ()
    # If it goes against edges: the automaton for where every edge goes both ways.
    undirected: Callable[[], Automaton] | None = None

    @classmethod
    def of(cls, *values: Any) -> Pattern:
        column, pattern = values
        make = _from_text if isinstance(pattern, str) else _from_list
        return cls(*make(_Names(column, cls.keywords[1].name, cls.directions), pattern))

    @property
    def goes_against(self) -> bool:
        return self.undirected is not None

    def for_engine(self, direction: str) -> list[EngineRule]:
        automaton = self.undirected() if self.undirected and direction == "both" else self.automaton
        values = {
            "types": self.types,
            "letters": self.letters,
            "moves": np.ascontiguousarray(automaton.moves),
            "accepting": np.array(automaton.accepting, np.uint8),
        }
        return [(self.keywords[1].name.replace("_", " "), values)]

    def narrow(self, min_hops: int, max_hops: int) -> tuple[int, int]:
        longest = max(self.automaton.longest - self.extra_steps, 0)
        return max(min_hops, self.automaton.shortest - self.extra_steps), int(
            min(max_hops, longest)
        )


class NodePattern(Pattern):
    keywords = (
        Keyword(
            "node_type",
            "node column",
            "a column of --node-data, for --node-pattern",
            "node_pattern",
        ),
        Keyword(
            "node_pattern", "pattern", "the same over the nodes, both ends included", "node_type"
        ),
    )
    directions = (False,)
    extra_steps = 1


_Fields = tuple[Array, Array, Automaton, list[str], Callable[[], Automaton] | None]


class _Types(NamedTuple):
    codes: Array
    code_of: dict[Any, int]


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
    """The text that stands for each type. A missing one has none, and only . and ! match it."""
    named: dict[str, list[int]] = {}
    for kind, code in column.derived(_types).code_of.items():
        if not is_missing(kind):
            is_whole = isinstance(kind, float) and kind.is_integer()
            named.setdefault(str(int(kind) if is_whole else kind), []).append(code)
    return named


def _spellings(column: Column) -> Spellings:
    return spellings_of(column.derived(_codes_by_name))


class NamedTypes(NamedTuple):
    codes: Array  # By edge id.
    names: list[str]  # By code, as a pattern has them.
    flaw: Flaw


def named_types(column: Column) -> NamedTypes:
    types, codes_by_name = column.derived(_types), column.derived(_codes_by_name)
    missing = len(codes_by_name)
    positions = np.full(len(types.code_of), missing, np.uint32)
    for position, codes in enumerate(codes_by_name.values()):
        positions[codes] = position
    spellings, codes_by_id = column.derived(_spellings), positions[types.codes]
    names = [written(name, in_quotes=len(spellings[folded(name)]) > 1) for name in codes_by_name]
    return NamedTypes(codes_by_id, names, column.flaw(codes_by_id == missing, "a type"))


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
                if all(name in self.codes_by_name for step in steps for name in step.names):
                    raise ValueError(
                        f"{self.keyword} has the entry {entry!r}, which is not one step; "
                        "write the whole pattern as text"
                    )
        return [Step(type_named(entry, False), False)]


def _from_text(names: _Names, text: str) -> _Fields:
    names.parse(text, names.note)
    tree, width = names.parse(text, names.meant), len(names.directions)
    used = list(dict.fromkeys(name for step in steps_of(tree) for name in step.names))
    steps = [Step(name, against) for name in (None, *used) for against in names.directions]
    letters = np.zeros(max(len(names.types.code_of), 1), np.uint32)
    for position, name in enumerate(used, 1):
        letters[names.codes_by_name.get(name, [])] = position * width
    goes_against = any(step.against for step in steps_of(tree))
    return (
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


def _from_list(names: _Names, pattern: Any) -> _Fields:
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
            for step in names.steps(kind, names.meant):
                is_named = np.zeros(moves.shape[1], bool)
                for name in step.names:
                    is_named[names.codes_by_name.get(name, [])] = True
                    unknown += [name] * (name not in names.codes_by_name)
                moves[state, is_named ^ (step.name is None), int(step.against)] = state + 1

    def automaton(moves: Array) -> Automaton:
        return Automaton(moves.reshape(size + 1, -1), [False] * size + [True], size, size)

    def undirected() -> Automaton:
        return automaton(moves.min(axis=2).repeat(width, axis=1))

    return (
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
    by_text = {str(known).casefold(): known for known in held if not is_missing(known)}
    nearest = difflib.get_close_matches(str(kind).casefold(), by_text, cutoff=0)
    listed = ", ".join(repr(by_text[text]) for text in nearest)
    return f"{keyword} names the type {kind!r}, which {column} never holds" + (
        f"; the nearest are {listed}" if listed else ""
    )
