"""Parquet, through pyarrow."""

from __future__ import annotations

from typing import Any

from pefp.base.extras import require
from pefp.errors import GraphFormatError
from pefp.interop import frames
from pefp.io.column_names import CHOOSE_COLUMNS, choose_ends
from pefp.io.formats.common import reading
from pefp.io.options import ReadOptions
from pefp.io.source import Source
from pefp.model.edge_table import EdgeTable


def arrow_table(source: Source) -> Any:
    parquet = require("pyarrow.parquet")
    data = require("pyarrow").BufferReader(b"".join(source.chunks()))
    with reading("Parquet"):
        return parquet.ParquetFile(data).read()


def read_parquet(source: Source, options: ReadOptions) -> EdgeTable:
    table = arrow_table(source)
    ends = choose_ends(table.column_names, options)
    if ends is None and table.num_columns != 2:
        raise GraphFormatError(
            f"which two of the columns {table.column_names} are the ends? {CHOOSE_COLUMNS}"
        )
    return frames.from_frame(table, *(ends or (0, 1)), options.is_directed())
