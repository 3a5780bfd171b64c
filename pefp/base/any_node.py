"""The end of a question that is left open."""

from __future__ import annotations

import enum


class AnyNode(enum.Enum):
    """As a source or a target, ``pefp.ANY`` stands for every node."""

    ANY = "any"

    def __repr__(self) -> str:
        return "pefp.ANY"

    __str__ = __repr__


ANY = AnyNode.ANY
