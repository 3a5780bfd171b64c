"""The typed attributes that GraphML and GEXF declare."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from pefp.base.cells import MISSING
from pefp.io.formats.common import bad_line, quoted

_FLAGS = {"true": True, "1": True, "false": False, "0": False}


def _flag(text: str) -> bool:
    return _FLAGS[text.strip().lower()]


def _real(text: str) -> float:
    # graph-tool writes hexadecimal, to lose no bits.
    return float.fromhex(text) if "0x" in text else float(text)


def _integer(text: str) -> int | float:
    """A fraction that is declared an integer is kept as it is."""
    return float(text) if "." in text or "e" in text.lower() else int(text)


_PARSERS: dict[str, Callable[[str], Any]] = {
    "boolean": _flag,
    **dict.fromkeys(("int", "integer", "long", "short", "byte", "biginteger"), _integer),
    **dict.fromkeys(("float", "double", "bigdecimal"), _real),
}


class Attribute(NamedTuple):
    name: str
    kind: str = "string"  # Any but a number or a flag is text.

    def value(self, text: str, line: int) -> Any:
        parse = _PARSERS.get(self.kind)
        if parse is None:
            return text
        try:
            return parse(text)
        except (ValueError, KeyError, OverflowError):
            if text.strip() in MISSING:
                return None
            raise bad_line(
                line,
                f"{quoted(self.name)} has the type {self.kind}, but the value {quoted(text)}; "
                "mend the value or its declared type",
            ) from None
