"""Users' text stays text: it never moves a cursor, splits a line, or becomes a formula."""

from __future__ import annotations

import json
import re

_CONTROL = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
_JSON = json.JSONEncoder(ensure_ascii=False, default=str, check_circular=False)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_NEEDS_QUOTES = re.compile(r'[",\r\n]|^\s|\s$|^$')


def printable(text: str) -> str:
    """Control characters as backslash escapes."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def text_cell(label: object) -> str:
    """For tab-separated text. Backslashes are doubled, so that the escapes can be undone."""
    return printable(str(label).replace("\\", "\\\\"))


def csv_cell(label: object, *, verbatim: bool = False) -> str:
    """For CSV. An apostrophe keeps a spreadsheet from running text that starts like a formula."""
    text = str(label)
    if not verbatim and text.lstrip()[:1] in tuple("=+-@") and not _NUMBER.fullmatch(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def json_text(value: object) -> str:
    text = _JSON.encode(value)
    return _CONTROL.sub(lambda match: f"\\u{ord(match[0]):04x}", text)
