"""What the user said about a file."""

from __future__ import annotations

import codecs
from dataclasses import dataclass

from pefp.base.cells import MISSING
from pefp.model.edge_table import ON_MISSING
from pefp.values import arguments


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

    @property
    def chooses_ends(self) -> bool:
        return self.source is not None or self.target is not None

    @property
    def skips_missing(self) -> bool:
        return self.on_missing == "skip"

    @property
    def missing_marks(self) -> frozenset[str]:
        """What stands for no node, beside an empty cell."""
        return frozenset() if self.on_missing == "keep" else MISSING - {""}

    def is_directed(self, declared: bool = True) -> bool:
        return declared if self.directed is None else bool(self.directed)
