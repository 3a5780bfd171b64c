"""Matrix Market, through SciPy."""

from __future__ import annotations

import io
import re

import numpy as np

from pefp._native.host import Labels
from pefp.base.extras import require
from pefp.errors import GraphFormatError
from pefp.io.formats.common import check_nodes, reading
from pefp.io.options import ReadOptions
from pefp.io.source import Source
from pefp.model.edge_table import EdgeTable


def _as_specified(data: bytes) -> bytes:
    """Mends two slips that whole collections have: a banner with one %, and sizes behind a %."""
    banner = re.match(rb"(?i)%%? ?MatrixMarket([^\n]*\n)((?:[ \t]*(?:%[^\n]*)?\n)*)", data)
    if not banner:
        raise GraphFormatError(
            "line 1: a Matrix Market file starts with %%MatrixMarket; if this is an edge list, "
            "pass format='table' (--input-format table)"
        )
    if b"\0" in data:  # SciPy's parser would crash the process.
        line = 1 + data.count(b"\n", 0, data.index(b"\0"))
        raise GraphFormatError(f"line {line}: a NUL byte is no part of a Matrix Market file")
    kind, comments, body = banner[1], banner[2], data[banner.end() :]
    sizes = re.search(rb"(?m)^%[ \t]*(\d{1,18})[ \t]+\1[ \t]+(\d{1,18})[ \t]*$", comments)
    if sizes and int(sizes[2]) == body.count(b"\n"):
        comments = comments.replace(sizes[0], b"", 1).rstrip(b"\n")
        comments = (comments + b"\n" if comments else b"") + sizes[0][1:].strip() + b"\n"
    elif b"coordinate" in kind.lower() and len(body[: body.find(b"\n")].split()) != 3:
        line = 2 + comments.count(b"\n")
        raise GraphFormatError(f"line {line}: expected the sizes: rows, columns and entries")
    return b"%%MatrixMarket" + kind + comments + body


def _check_array(data: bytes, size: int, field: str, symmetry: str) -> None:
    """SciPy's parser may crash the process on a value too many."""
    triangle = size * (size + (-1 if symmetry == "skew-symmetric" else 1)) // 2
    expected = (size * size if symmetry == "general" else triangle) * (1 + (field == "complex"))
    found = sum(len(line.split()) for line in data.split(b"\n") if line.lstrip()[:1] != b"%") - 2
    if found != expected:
        raise GraphFormatError(f"its sizes call for {expected:,} values, but it has {found:,}")


def read_matrix_market(source: Source, options: ReadOptions) -> EdgeTable:
    """Nodes keep the file's numbers, from 1. A symmetric matrix is an undirected graph."""
    scipy_io, sparse = require("scipy.io"), require("scipy.sparse")
    data = _as_specified(source.text().strip().encode() + b"\n")
    with reading("Matrix Market"):
        rows, columns, entries, storage, field, symmetry = scipy_io.mminfo(io.BytesIO(data))
        if rows != columns:
            raise GraphFormatError(f"a graph needs a square matrix, not {rows} by {columns}")
        if entries > len(data):
            raise GraphFormatError(f"it declares {entries:,} entries, but is cut short")
        check_nodes(rows)
        if storage == "array":
            _check_array(data, rows, field, symmetry)
        matrix = sparse.coo_array(scipy_io.mmread(io.BytesIO(data)) if rows else (0, 0))
    directed = options.is_directed(symmetry == "general")
    kept = matrix.data != 0
    if not directed and symmetry != "general":
        kept &= matrix.row >= matrix.col
    return EdgeTable(
        Labels(range(1, rows + 1)),
        matrix.row[kept].astype(np.uint32),
        matrix.col[kept].astype(np.uint32),
        directed=directed,
        edge_data={} if field == "pattern" else {"weight": matrix.data[kept]},
    )
