"""What the names of a table's columns say about which two are the ends of its edges."""

from __future__ import annotations

import re
from collections.abc import Sequence

from pefp.errors import GraphFormatError
from pefp.io.options import ReadOptions
from pefp.model.edge_table import position_of

CHOOSE_COLUMNS = "choose them with source= and target= (--source and --target)"
CONFIRM_ENDS = (
    "If it is an edge list, name its ends, as with source=0, target=1 (--source 0 --target 1)"
)

_SUFFIX = "(?:_?(?:node|vertex|account|acct|address|airport|user|gene|protein))?(?:_?(?:id|name))?"
_SOURCE_WORDS = "source|src|from|sender|payer|origin|orig|nameorig|node_?[1a]|u"
_TARGET_WORDS = (
    "target|dst|dest|destination|tgt|trg|to|receiver|recipient|payee|namedest|node_?[2b]|v"
)
# Neo4j's importer, its APOC exports, and Neptune mark the ends. Any other column is a property,
# even one named "from".
_MARKED_PAIRS = (
    (r".*:start_id(?:\(.*\))?(?:\{.*\})?", r".*:end_id(?:\(.*\))?(?:\{.*\})?"),
    ("_start", "_end"),
    ("~from(?::string)?", "~to(?::string)?"),
)
# These mean the ends only together: an email, too, has a subject.
_LOOSE_PAIRS = (
    ("subject(?:_id)?", "object(?:_id)?"),
    ("start_?(?:node|vertex)(?:_?id)?", "end_?(?:node|vertex)(?:_?id)?"),
    ("vertex_1", "vertex_2"),
)
RELATION = re.compile(r"(?i)(?:rel|relation|relationship|predicate)(?:_?(?:id|type|name))?")
TIME = re.compile(r"(?i)time(?:stamp)?|date(?:time)?")
MEASURE = re.compile(r"(?i)weight|score|amount|interaction|type|time(?:stamp)?|date(?:time)?")
_TWINS = (("1", "2"), ("a", "b"), ("0", "1"), ("i", "j"))


def _plain(names: Sequence[str]) -> list[str]:
    return [re.sub(r"[\s.-]+", "_", name.strip().lower()) for name in names]


def _matching(pattern: str, names: Sequence[str]) -> list[int]:
    return [i for i, name in enumerate(names) if re.fullmatch(pattern, name)]


def _first_pair(
    pairs: Sequence[tuple[str, str]], names: Sequence[str]
) -> tuple[list[int], list[int]] | None:
    found = ((_matching(source, names), _matching(target, names)) for source, target in pairs)
    return next(filter(all, found), None)


def usual_ends(names: Sequence[str]) -> tuple[list[int], list[int]]:
    """The columns whose names say "source", and those that say "target"."""
    names = _plain([name if len(name) < 200 else "" for name in names])
    if marked := _first_pair(_MARKED_PAIRS, names):
        return marked
    sources, targets = (
        _matching(words, names) or _matching(f"(?:{words}){_SUFFIX}", names)
        for words in (_SOURCE_WORDS, _TARGET_WORDS)
    )
    if sources and targets:
        return sources, targets
    # An arc leads to its head, but a triple starts from it.
    has_relation = any(map(RELATION.fullmatch, names))
    of_triples = (("head(?:_id)?", "tail(?:_id)?"),) if has_relation else ()
    loose = _first_pair(_LOOSE_PAIRS + of_triples, names)
    if loose and min(loose[0] + loose[1]) < 2:  # Further right, they may describe the first two.
        return loose
    is_triple = len(names) > 2 and RELATION.fullmatch(names[1]) and are_twins(names[0], names[2])
    if is_triple and len(names[0]) > 4:  # As in "entity1,rel,entity2", but not "n1,rel,n2".
        return [0], [2]
    return sources, targets


def are_twins(first: str, second: str) -> bool:
    """Whether two names differ only as "protein1" and "protein2", or "A id" and "B id", do."""
    first, second = _plain([first, second])
    if len(first) != len(second):
        return False
    differences = [(a, b) for a, b in zip(first, second, strict=True) if a != b]
    return len(differences) == 1 and differences[0] in _TWINS


def choose_ends(names: Sequence[str], options: ReadOptions) -> tuple[int, int] | None:
    """The positions of the source and the target, or None if only their order could tell."""
    ends: list[int | None] = []
    for chosen, usual in zip((options.source, options.target), usual_ends(names), strict=True):
        if chosen is not None:
            ends.append(position_of(chosen, names))
        elif len(usual) > 1:
            rivals = " and ".join(repr(names[i]) for i in usual)
            raise GraphFormatError(f"{rivals} could each be an end of the edges; {CHOOSE_COLUMNS}")
        else:
            ends.append(usual[0] if usual else None)
    source, target = ends
    if source is None and target is None:
        return None
    if len(names) == 2:  # The other end is the other column.
        source = 1 - (target or 0) if source is None else source
        target = 1 - source if target is None else target
    if source is None or target is None or source == target:
        raise which_ends(list(names))
    return source, target


def which_ends(columns: object) -> GraphFormatError:
    return GraphFormatError(f"which two of the columns {columns} are the ends? {CHOOSE_COLUMNS}")
