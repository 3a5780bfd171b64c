"""Text patterns, which are SPARQL's property paths with repeats and a wildcard, as trees."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple, NoReturn

from pefp.base.escaping import printable
from pefp.errors import BadPattern

MOST_DEPTH = 50

_BARE_NAME = re.compile(r"[\w:-]+")
_QUOTED_NAME = re.compile(r"""(?s)"((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\.)*)'""")
_REPEAT = re.compile(r"\{\s*([0-9]{0,9})\s*(?:(,)\s*([0-9]{0,9})\s*)?\}")
_SHORT_REPEATS = {"?": (0, 1), "*": (0, None), "+": (1, None)}


class Step(NamedTuple):
    name: str | None  # None for any type.
    against: bool
    but: frozenset[str] = frozenset()  # The types that "any" leaves out.

    @property
    def names(self) -> list[str]:
        return sorted(self.but) if self.name is None else [self.name]


class Chain(NamedTuple):
    parts: tuple[Tree, ...]


class Choice(NamedTuple):
    parts: tuple[Tree, ...]


class Repeat(NamedTuple):
    part: Tree
    least: int
    most: int | None


Tree = Step | Chain | Choice | Repeat


def parse(
    text: str,
    keyword: str = "pattern",
    *,
    has_direction: bool = True,
    type_named: Callable[[str, bool], str] = lambda name, _: name,
) -> Tree:
    """Raises `BadPattern`, which points at the first fault.

    `type_named(name, is_quoted)` gives the name for a step.
    """
    parser = _Parser(text, keyword, has_direction, type_named)
    tree = parser.choice(depth=0, against=False)
    if parser.peek() == ")":
        parser.fail("this bracket closes nothing")
    if parser.peek():
        parser.fail("expected / or | here; a name with odd characters goes in quotes")
    return tree


def written(name: str, *, in_quotes: bool = False) -> str:
    """A type's name as a pattern has it."""
    if _BARE_NAME.fullmatch(name) and not in_quotes:
        return name
    return '"' + re.sub(r'(["\\])', r"\\\1", name) + '"'


class _Parser:
    def __init__(
        self, text: str, keyword: str, has_direction: bool, type_named: Callable[[str, bool], str]
    ) -> None:
        self.text, self.keyword, self.has_direction = text, keyword, has_direction
        self.type_named = type_named
        self.at = 0

    def fail(self, problem: str) -> NoReturn:
        before = printable(self.text[max(self.at - 40, 0) : self.at])
        after = printable(self.text[self.at : self.at + 30])
        raise BadPattern(
            f"{self.keyword}, at character {self.at + 1}: {problem}\n"
            f"  {before}{after}\n  {' ' * len(before)}^"
        )

    def peek(self) -> str:
        while self.text[self.at : self.at + 1].isspace():
            self.at += 1
        return self.text[self.at : self.at + 1]

    def take(self, mark: str) -> bool:
        found = self.peek() == mark
        self.at += found
        return found

    def choice(self, depth: int, against: bool) -> Tree:
        parts = [self.chain(depth, against)]
        while self.take("|"):
            parts.append(self.chain(depth, against))
        return parts[0] if len(parts) == 1 else Choice(tuple(parts))

    def chain(self, depth: int, against: bool) -> Tree:
        parts = [self.repeated(depth, against)]
        while self.take("/"):
            parts.append(self.repeated(depth, against))
        # Going against a chain takes its last step first.
        return parts[0] if len(parts) == 1 else Chain(tuple(parts[::-1] if against else parts))

    def direction(self, against: bool) -> bool:
        if self.peek() == "^" and not self.has_direction:
            self.fail("nodes have no direction for ^ to turn round")
        return against != self.take("^")

    def repeated(self, depth: int, against: bool) -> Tree:
        tree = self.primary(depth, self.direction(against))
        if not self.at_repeat():
            return tree
        tree = Repeat(tree, *self.repeat())
        if self.at_repeat():
            self.fail("a repeat of a repeat needs brackets")
        return tree

    def at_repeat(self) -> bool:
        return self.peek() in ("{", *_SHORT_REPEATS)

    def repeat(self) -> tuple[int, int | None]:
        if self.peek() != "{":
            self.at += 1
            return _SHORT_REPEATS[self.text[self.at - 1]]
        match = _REPEAT.match(self.text, self.at)
        if match is None or not (match[1] or match[3]):
            self.fail("expected a repeat such as {2}, {1,3} or {2,}")
        least = int(match[1] or 0)
        most = least if not match[2] else int(match[3]) if match[3] else None
        if most is not None and most < least:
            self.fail(f"the repeat's least, {least}, is more than its most, {most}")
        self.at = match.end()
        return least, most

    def primary(self, depth: int, against: bool) -> Tree:
        if self.take("."):
            return Step(None, against)
        if self.take("!"):
            return self.others(against)
        if self.peek() != "(":
            return Step(self.name(), against)
        if depth == MOST_DEPTH:
            self.fail(f"brackets may nest {MOST_DEPTH} deep")
        opening = self.at
        self.at += 1
        tree = self.choice(depth + 1, against)
        if not self.peek():
            self.at = opening
            self.fail("this bracket is never closed")
        if not self.take(")"):
            self.fail("expected /, | or ) here; a name with odd characters goes in quotes")
        return tree

    def others(self, against: bool) -> Tree:
        """One step of any type but those listed, in each direction for which some are listed."""
        listed: dict[bool, set[str]] = {}
        has_bracket = self.take("(")
        while not listed or (has_bracket and self.take("|")):
            direction = self.direction(against)
            listed.setdefault(direction, set()).add(self.name("expected a type here, as in !(a|b)"))
        if has_bracket and not self.take(")"):
            self.fail("expected | or ) here; after ! come single types, as in !(a|b)")
        steps = [Step(None, direction, frozenset(names)) for direction, names in listed.items()]
        return steps[0] if len(steps) == 1 else Choice(tuple(steps))

    def name(self, expected: str = "expected a type, a dot or a bracket") -> str:
        if match := _BARE_NAME.match(self.text, self.at):
            self.at = match.end()
            return self.type_named(match[0], False)
        if self.peek() not in ("'", '"'):
            self.fail(expected)
        if not (match := _QUOTED_NAME.match(self.text, self.at)):
            self.fail("this quote is never closed")
        self.at = match.end()
        return self.type_named(re.sub(r"(?s)\\(.)", r"\1", match[0][1:-1]), True)
