"""What the user said about a file, and how its columns are chosen."""

from __future__ import annotations

import codecs
import re
from collections.abc import Sequence
from dataclasses import dataclass

from pefp.errors import GraphFormatError
from pefp.model.edge_table import position_of
from pefp.values import arguments

_SUFFIX = "(?:_?(?:node|vertex|account|acct|address|airport|user|gene|protein))?(?:_?(?:id|name))?"
_SOURCE_WORDS = "source|src|from|sender|payer|origin|orig|nameorig|node_?[1a]|u"
_TARGET_WORDS = (
    "target|dst|dest|destination|tgt|trg|to|receiver|recipient|payee|namedest|node_?[2b]|v"
)
ON_MISSING = ("raise", "skip")
CHOOSE_COLUMNS = "choose them with source= and target= (--source and --target)"


@dataclass(frozen=True)
class ReadOptions:
    source: str | int | None = None
    target: str | int | None = None
    directed: bool | None = None
    header: bool | None = None
    delimiter: str | None = None
    comments: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    dayfirst: bool | None = None
    label: str | None = None
    sheet: str | int | None = None
    on_missing: str | None = None

    def __post_init__(self) -> None:
        if self.on_missing is not None:
            arguments.one_of("on_missing", self.on_missing, ON_MISSING)
        if self.decimal is not None:
            arguments.one_of("decimal", self.decimal, (".", ","))
        delimiter = self.delimiter
        if delimiter is not None and (len(delimiter.encode()) != 1 or delimiter in '"\r\n\0'):
            raise ValueError(f"delimiter must be one ASCII character, not {delimiter!r}")
        try:
            codecs.lookup(self.encoding or "utf-8")
        except LookupError:
            raise ValueError(f"there is no encoding named {self.encoding!r}") from None

    def is_directed(self, declared: bool = True) -> bool:
        return declared if self.directed is None else bool(self.directed)


def _named(words: str, names: Sequence[str]) -> list[int]:
    plain = [re.sub(r"[\s.-]+", "_", name.strip().lower()) for name in names]
    exact = [i for i, name in enumerate(plain) if re.fullmatch(words, name)]
    return exact or [
        i for i, name in enumerate(plain) if re.fullmatch(f"(?:{words}){_SUFFIX}", name)
    ]


def usual_ends(names: Sequence[str]) -> tuple[list[int], list[int]]:
    """The columns whose names say "source", and those that say "target"."""
    return _named(_SOURCE_WORDS, names), _named(_TARGET_WORDS, names)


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
        raise GraphFormatError(
            f"which two of the columns {list(names)} are the ends? {CHOOSE_COLUMNS}"
        )
    return source, target
