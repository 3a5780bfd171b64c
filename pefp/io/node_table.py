"""A file of nodes: a text or Parquet table whose first column holds their labels."""

from __future__ import annotations

import os
from typing import IO

import numpy as np

from pefp._native.host import Labels
from pefp.base.arrays import Array
from pefp.errors import GraphFormatError
from pefp.interop import frames
from pefp.io import cells, detect_format
from pefp.io.doubts import refuse_doubtful_comment
from pefp.io.formats.parquet import arrow_table
from pefp.io.layout import layout_of_nodes
from pefp.io.options import ReadOptions
from pefp.io.source import Source, decode, open_source
from pefp.io.table import data_columns, parse_table


def read_node_table(
    path: str | os.PathLike[str] | IO[bytes], labels: Labels, options: ReadOptions
) -> dict[str, Array]:
    """Of the graph file's `options`, only those about how text is written apply."""
    options = ReadOptions(
        comments=options.comments,
        encoding=options.encoding,
        decimal=options.decimal,
        dayfirst=options.dayfirst,
    )
    with open_source(path, options.encoding) as source:
        format = detect_format(source)
        if format == "parquet":
            columns = frames.columns_of(arrow_table(source))
        elif format == "table":
            columns = _read_text(source, labels, options)
        else:
            raise GraphFormatError(f"a table of nodes is text or Parquet, not {format}")
        if labels._all_text():  # Parquet may type as numbers what the graph's file has as text.
            for name in list(columns)[:1]:
                if columns[name].dtype.kind in "iu":
                    columns[name] = columns[name].astype(str)
        return columns


def _read_text(source: Source, labels: Labels, options: ReadOptions) -> dict[str, Array]:
    are_texts = labels._all_text()

    def label_of(text: str) -> int | str:
        return text if are_texts or text in labels else cells.label_of(text)

    parser, layout, _ = parse_table(
        source, options, lambda start: layout_of_nodes(start, lambda text: label_of(text) in labels)
    )
    refuse_doubtful_comment(parser, options, "a node")
    values, texts = parser.column(None, decode)
    names = values[::2].copy()  # The first column was read as both ends of an edge.
    if texts is not None:
        names = np.array(list(map(label_of, texts)), object)[names]
    return {layout.names[0]: names} | data_columns(parser, layout, options)
