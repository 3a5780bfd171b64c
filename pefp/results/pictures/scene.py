"""What a picture shows, before anything has a place."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

EDGE_COLOR = "#2f6db3"

Legend = Sequence[tuple[str | None, str]]  # Colours and their meanings, after a title with none.


class Box(NamedTuple):
    lines: Sequence[str]
    column: int
    is_end: bool


class Link(NamedTuple):
    """From one box to another, in the order of travel."""

    tail: int
    head: int
    lines: Sequence[str] = ()
    color: str = EDGE_COLOR
    width: float = 1.4
    is_reversed: bool = False  # Whether the edge itself points from `head` to `tail`.


class Scene(NamedTuple):
    boxes: dict[int, Box]
    links: Sequence[Link]
    legend: Legend = ()
    caption: Sequence[str] = ()
