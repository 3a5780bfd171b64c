"""Files in. A new format is one module, and one entry in `FORMATS`."""

from __future__ import annotations

import os
import re
from importlib import import_module
from typing import IO, NamedTuple

from pefp.errors import GraphFormatError
from pefp.io import store
from pefp.io.options import ReadOptions
from pefp.io.source import Source, open_source
from pefp.model.edge_table import EdgeTable
from pefp.values import arguments

__all__ = ["FORMATS", "ReadOptions", "detect_format", "read_table"]


class Format(NamedTuple):
    reader: str  # "module:function". It is imported when a file needs it, to keep start-up quick.
    extensions: tuple[str, ...]
    opening: bytes | None = None  # A pattern that the start of every such file matches.
    has_columns: bool = False

    def read(self, source: Source, options: ReadOptions) -> EdgeTable:
        module, function = self.reader.split(":")
        table: EdgeTable = getattr(import_module(f"pefp.io.{module}"), function)(source, options)
        return table


FORMATS = {
    "pefp": Format("store:read_store", (".pefp",), re.escape(store.MAGIC)),
    "parquet": Format(
        "formats.parquet:read_parquet", (".parquet", ".pq"), rb"PAR1[\x00-\x1f]", has_columns=True
    ),
    "mtx": Format(
        "formats.matrix_market:read_matrix_market", (".mtx", ".mm"), rb"(?i)\s*%%MatrixMarket"
    ),
    "graphml": Format(
        "formats.markup:read_graphml", (".graphml",), rb"(?s)\s*<[?!g].*?(?<=<)graphml|\s*<graphml"
    ),
    "gml": Format(
        "formats.markup:read_gml",
        (".gml",),
        rb"(?:\s*(?:#|Creator |Version )[^\r\n]*[\r\n])*\s*graph\s*\[",
    ),
    "pajek": Format(
        "formats.pajek:read_pajek",
        (".paj", ".pajek"),
        rb"(?i)(?:\s*%[^\r\n]*[\r\n])*\s*\*(?:vertices|network)\b",
    ),
    "sif": Format("formats.sif:read_sif", (".sif",)),
    "table": Format("table:read_text_table", (), has_columns=True),
}


def detect_format(source: Source) -> str:
    """By content first, since extensions lie."""
    opening = source.opening()
    by_content = (
        name for name, form in FORMATS.items() if form.opening and re.match(form.opening, opening)
    )
    by_name = (name for name, form in FORMATS.items() if source.extension in form.extensions)
    return next(by_content, None) or next(by_name, "table")


def read_table(
    path: str | os.PathLike[str] | IO[bytes], format: str | None, options: ReadOptions
) -> EdgeTable:
    if format is not None:
        arguments.one_of("format", format, FORMATS)
    with open_source(path, options.encoding) as source:
        format = format or detect_format(source)
        if not FORMATS[format].has_columns and (options.source, options.target) != (None, None):
            raise GraphFormatError(f"a {format} file has no columns to choose the ends from")
        return FORMATS[format].read(source, options)
