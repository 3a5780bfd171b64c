"""What the names of a table's columns say about the ends of its edges."""

from __future__ import annotations

import itertools
import re
from collections import defaultdict
from collections.abc import Sequence

_SOURCE = "source|src|from|sender|payer|origin|orig|nameorig"
_TARGET = "target|dst|dest|destination|tgt|trg|to|receiver|recipient|payee|namedest"
_NODE = "(?:_?(?:node|vertex|account|acct|address|airport|user|gene|protein))?(?:_?(?:id|name))?"
# The first that fit decide. In the files of Neo4j and Neptune, "from" is a mere property.
_SAYING_SO = (
    (r".*:start_id(?:\(.*\))?(?:\{.*\})?", r".*:end_id(?:\(.*\))?(?:\{.*\})?"),
    ("_start|~from(?::string)?", "_end|~to(?::string)?"),
    (f"{_SOURCE}|node_?[1a]|u", f"{_TARGET}|node_?[2b]|v"),
    (f"(?:{_SOURCE}|node_?[1a]|u){_NODE}", f"(?:{_TARGET}|node_?[2b]|v){_NODE}"),
)
# Two names form a pair if they differ only in these words. A third makes them a mere series.
_PAIRING = (
    ("1", "2", "3"),
    ("a", "b", "c"),
    ("i", "j", "k"),
    ("0", "1", "2"),
    (f"{_SOURCE}|start", f"{_TARGET}|end", ""),
    ("subject", "object", ""),
)
_ROW_NUMBER = re.compile(
    r"(?i)index|row|no\.?|ref(?:erence)?|unnamed: 0|(?:\w*(?:tx|txn|edge|transaction|payment)_?)?id"
)
_RELATION = "rel|relation|relationship|predicate"
_QUALITY = re.compile(
    rf"{_RELATION}|time(?:stamp)?|date(?:time)?|year|weight|score|rating|amount|value|count|type"
    "|step|description|currency|balance|lat|lon|lng|latitude|longitude"
)


def _words(name: str) -> list[str]:
    return [word.lower() for word in re.findall(r"\d+|[A-Z]?[^\W\dA-Z_]+|[A-Z]+(?![a-z])", name)]


def is_row_number(name: str) -> bool:
    """Or the edge's own id."""
    return bool(_ROW_NUMBER.fullmatch(name[:200]))


def is_quality(name: str) -> bool:
    """Whether the column describes an edge, as a time, an amount or a relation does."""
    return any(map(_QUALITY.fullmatch, _words(name[:200])))


def usual_ends(names: Sequence[str]) -> tuple[list[int], list[int]]:
    """The columns whose names say "source", and those that say "target"."""
    plain = [re.sub(r"[\s.-]+", "_", name[:200].strip().lower()) for name in names]
    found = [
        [[i for i, name in enumerate(plain) if re.fullmatch(end, name)] for end in ends]
        for ends in _SAYING_SO
    ]
    sources, targets = next(filter(all, found), found[-1])
    return sources, targets


def pairs_among(names: Sequence[str]) -> list[tuple[int, int]]:
    """The columns whose names form a pair, as Person1Id and Person2Id do."""
    pairing = [*_PAIRING]
    if any(re.fullmatch(f"r|{_RELATION}", word) for name in names for word in _words(name[:200])):
        pairing.append(("h|head", "t|tail", ""))  # An arc enters its head, but a triple leaves it.
    alike: dict[tuple[object, ...], list[list[int]]] = defaultdict(lambda: [[], [], []])
    for column, name in enumerate(names):
        words = [] if name.isdecimal() or is_quality(name) else _words(name[:200])
        for (at, word), kind in itertools.product(enumerate(words), pairing):
            for side in (side for side in range(3) if re.fullmatch(kind[side], word)):
                alike[kind, at, " ".join(words[:at] + words[at + 1 :])][side].append(column)
    whole = [(first, second) for first, second, third in alike.values() if not third]
    return sorted({pair for sides in whole for pair in itertools.product(*sides)})
