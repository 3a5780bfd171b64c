"""Rows of values, from a workbook or JSON Lines, as text that is read like any other table."""

from __future__ import annotations

import csv
import datetime as dt
import io
from collections.abc import Iterable, Iterator
from typing import Any


def cell_text(value: Any, decimal: str | None) -> str:
    if isinstance(value, float):
        is_whole = value.is_integer() and abs(value) <= 2**53
        text = str(int(value)) if is_whole else repr(value).replace(".", decimal or ".")
        return text + "0" * (text[-4:-3] == "." and "e" not in text)  # 1.234 is no 1234.
    if isinstance(value, dt.datetime):
        return value.isoformat(" ")
    return "" if value is None else str(value)


def tab_separated(rows: Iterable[Iterable[Any]], decimal: str | None) -> Iterator[bytes]:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t")
    for row in rows:
        writer.writerow([cell if type(cell) is str else cell_text(cell, decimal) for cell in row])
        if text.tell() > 1 << 16:
            yield text.getvalue().encode(errors="backslashreplace")
            text.seek(0)
            text.truncate()
    yield text.getvalue().encode(errors="backslashreplace")
