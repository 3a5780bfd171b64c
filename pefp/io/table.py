"""Edge lists, CSV and TSV."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterator

import numpy as np

from pefp._native import host
from pefp._native.host import Labels
from pefp._native.text import TableParser
from pefp.base.arrays import Array
from pefp.errors import GraphFormatError
from pefp.io import cells
from pefp.io.layout import SAY_HEADER, SPACES, Layout, sniff
from pefp.io.options import ReadOptions
from pefp.io.source import CHUNK, Source, decode
from pefp.model.edge_table import EdgeTable, check_size

_BYTES_TO_FINISH_AN_EDGE = 40


def parse_table(source: Source, layout_of: Callable[[bytes], Layout]) -> tuple[TableParser, Layout]:
    chunks = source.text_chunks()
    start = b""
    for chunk in chunks:
        start += chunk
        if len(start) >= CHUNK:
            break
    whole_lines = max(start.rfind(b"\n"), start.rfind(b"\r")) + 1
    layout = layout_of(start[:whole_lines] if len(start) >= CHUNK and whole_lines else start)
    return _parse(itertools.chain([start[layout.offset :]], chunks), layout), layout


def data_columns(parser: TableParser, layout: Layout, options: ReadOptions) -> dict[str, Array]:
    return {
        name: _column(parser, position, layout, options)
        for position, name in enumerate(layout.names)
        if position not in (layout.source, layout.target)
    }


def read_text_table(source: Source, options: ReadOptions) -> EdgeTable:
    parser, layout = parse_table(source, lambda start: sniff(start, options))
    values, texts = parser.column(None, decode)
    if texts is None:
        labels, from_nodes, to_nodes = host.index_integers(values.reshape(-1, 2))
    else:
        labels, from_nodes, to_nodes = _index_texts(values, texts)
        if isinstance(labels[0], str):  # Else they are integers beyond 64 bits.
            _refuse_doubts(parser, layout, options, labels, from_nodes, to_nodes)
    columns = data_columns(parser, layout, options)
    directed = options.is_directed(layout.directed)
    return EdgeTable(labels, from_nodes, to_nodes, directed=directed, edge_data=columns)


def _parse(chunks: Iterator[bytes], layout: Layout) -> TableParser:
    parser, rest = TableParser(layout), b""
    next_check = 1 << 22
    for chunk in chunks:
        rest = parser.feed(rest + chunk, False)
        if parser.num_rows >= next_check:  # Refuse before the system kills the process.
            check_size(parser.num_rows)
            next_check += next_check // 4
            if (
                parser.num_rows * (_BYTES_TO_FINISH_AN_EDGE + 8 * len(layout.names))
                > host.available_memory()
            ):
                raise MemoryError
    parser.feed(rest, True)
    return parser


def _index_texts(codes: Array, texts: list[str]) -> tuple[Labels, Array, Array]:
    # Two spellings in bytes can be one name, in a file that mixes encodings.
    index: dict[str, int] = {}
    of_code = np.array([index.setdefault(text, len(index)) for text in texts], np.uint32)
    return Labels(cells.labels_of(list(index))), of_code[codes[0::2]], of_code[codes[1::2]]


def _column(parser: TableParser, position: int, layout: Layout, options: ReadOptions) -> Array:
    try:
        values, texts = parser.column(position, decode)
        if texts is None:
            return values.copy()
        return cells.typed(texts, options, expect_commas=layout.delimiter == b";")[values]
    except ValueError as error:
        raise GraphFormatError(f"column {layout.names[position]!r}: {error}") from None


def refuse_doubtful_comment(parser: TableParser, options: ReadOptions, row_kind: str) -> None:
    if parser.comment_like_a_row and options.comments is None:
        raise GraphFormatError(
            f"line {parser.comment_like_a_row}: this could be a comment or {row_kind}; say which "
            "marks start a comment with comments= (--comments), or give '' for none"
        )


def _refuse_doubts(
    parser: TableParser,
    layout: Layout,
    options: ReadOptions,
    labels: Labels,
    from_nodes: Array,
    to_nodes: Array,
) -> None:
    """What is plain among numbers can be ambiguous among names."""
    refuse_doubtful_comment(parser, options, "an edge")
    if parser.short_row and layout.delimiter == SPACES and options.delimiter is None:
        raise GraphFormatError(
            f"line {parser.short_row}: this row has fewer cells than others, so some names may "
            "hold spaces; quote them, or confirm with delimiter=' ' (--delimiter ' ')"
        )
    if layout.first_row_is_doubtful and _starts_like_a_header(labels, from_nodes, to_nodes):
        u, v = labels[int(from_nodes[0])], labels[int(to_nodes[0])]
        raise GraphFormatError(
            f"the first row, {u!r} and {v!r}, could be a "
            f"header or an edge, since neither name occurs again; {SAY_HEADER}"
        )


def _starts_like_a_header(labels: Labels, from_nodes: Array, to_nodes: Array) -> bool:
    first = labels[:2]
    if len(from_nodes) < 3 or len(labels) == 2 * len(from_nodes) or from_nodes[0] == to_nodes[0]:
        return False
    if min(from_nodes[1:].min(), to_nodes[1:].min()) < 2:
        return False
    if any(cells.is_value(name) or name in cells.MISSING for name in first):
        return False
    # Names cut to one pattern, such as "acct17" or "LHR", are plainly of a kind with the rest.
    others = labels[2:1000]
    numbered = {re.sub(r"\d+", "0", name) for name in others}
    if all(re.sub(r"\d+", "0", name) in numbered for name in first):
        return False
    return len({(len(name), name.isupper()) for name in first + others}) > 1
