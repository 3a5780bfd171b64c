"""Bytes to text. Nothing is guessed: a wrong guess would garble names in silence."""

from __future__ import annotations

import codecs
import itertools
from collections.abc import Iterable, Iterator

from pefp._native.text import survey
from pefp.errors import GraphFormatError

NAME_THE_ENCODING = "name its encoding with encoding= (--encoding)"
_MARKED = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
    (codecs.BOM_UTF8,): "utf-8-sig",
}


def by_byte_order_mark(start: bytes) -> str | None:
    return next((name for marks, name in _MARKED.items() if start.startswith(marks)), None)


def as_utf8(chunks: Iterable[bytes], encoding: str | None) -> Iterator[bytes]:
    decoder, line = codecs.getincrementaldecoder(encoding or "utf-8")(), 1
    for chunk in itertools.chain(filter(None, chunks), [b""]):
        line_feeds, is_ascii = survey(chunk)
        is_plain = is_ascii and not encoding and not decoder.getstate()[0]
        try:
            text = chunk if is_plain else decoder.decode(chunk, not chunk).encode()
        except UnicodeError as error:
            if isinstance(error, UnicodeDecodeError):
                before = error.object[: error.start].decode(encoding or "utf-8", "ignore")
                line += before.count("\n") or before.count("\r")
            raise GraphFormatError(
                f"line {line}: it is not {(encoding or 'UTF-8').removesuffix('-sig')} text; "
                f"{NAME_THE_ENCODING}. The usual one from Excel and Windows is cp1252"
            ) from None
        line += (survey(text)[0] if encoding else line_feeds) or text[:-1].count(b"\r")
        yield text
