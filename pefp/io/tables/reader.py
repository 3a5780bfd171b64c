"""Edge lists, CSV and TSV."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from pefp._native import host
from pefp._native.host import Labels
from pefp._native.text import TableParser
from pefp.base.arrays import Array
from pefp.base.cells import MISSING
from pefp.errors import GraphFormatError
from pefp.io import cells
from pefp.io.options import ReadOptions
from pefp.io.source import CHUNK, Source, decode
from pefp.io.tables import doubts
from pefp.io.tables.gephi import with_declared_directions
from pefp.io.tables.konect import after_removals
from pefp.io.tables.layout import Layout
from pefp.io.tables.sample import Sample, sample_of
from pefp.io.tables.shapes import layout_of_edges
from pefp.model.edge_table import EdgeTable, check_size, report_skipped
from pefp.values import times

_BYTES_TO_FINISH_AN_EDGE = 40
_ROWS_TO_JUDGE_A_COLUMN = 10_000
_TEXTS_IN_A_VARIED_COLUMN = 500
_EVERY_ROW: Array | slice = slice(None)


def parse_table(
    source: Source, options: ReadOptions, layout_of: Callable[[Sample], Layout]
) -> tuple[TableParser, Layout, Sample]:
    chunks = source.text_chunks()
    start = b""
    for chunk in chunks:
        start += chunk
        if len(start) >= CHUNK:
            break
    whole_lines = max(start.rfind(b"\n"), start.rfind(b"\r")) + 1
    if len(start) >= CHUNK and whole_lines:
        sample = sample_of(start[:whole_lines], options)._replace(is_whole=False)
    else:
        sample = sample_of(start, options)
    layout = layout_of(sample)
    return _parse(itertools.chain([start[layout.offset :]], chunks), layout), layout, sample


def data_columns(
    parser: TableParser, layout: Layout, options: ReadOptions, kept: Array | slice = _EVERY_ROW
) -> dict[str, Array]:
    return {
        layout.names[position]: _column(parser, position, layout, options)[kept]
        for position in _data_positions(layout)
    }


def _data_positions(layout: Layout) -> list[int]:
    return [i for i in range(len(layout.names)) if i not in (layout.source, layout.target)]


def read_text_table(source: Source, options: ReadOptions) -> EdgeTable:
    parser, layout, sample = parse_table(
        source, options, lambda sample: layout_of_edges(sample, options)
    )
    values, texts = parser.column(None, decode)
    pairs, (skipped, line) = values.reshape(-1, 2), parser.skipped
    if texts is None:
        labels, from_nodes, to_nodes = host.index_integers(pairs)
        if layout.first_row_is_doubtful and layout.ends_are_assumed and sample.rows:
            first, *others = sample.rows
            is_odd = all(row.filled != first.filled for row in others)
            doubts.check_for_sizes(pairs, first.cells[: first.filled], is_odd)
    else:
        labels, from_nodes, to_nodes = _index_texts(pairs, texts)
        if labels._all_text():  # Else they are integers beyond 64 bits.
            doubts.refuse_doubtful_names(parser, layout, options, labels, from_nodes, to_nodes)
    columns = data_columns(parser, layout, options)
    directed = options.is_directed(layout.directed)
    table = EdgeTable(labels, from_nodes, to_nodes, directed=directed, edge_data=columns)
    if layout.ends_are_assumed:
        doubts.refuse_doubtful_ends(table, layout.names)
    if not options.chooses_ends:
        doubts.refuse_mixed_id_spaces(table, layout)
    if layout.has_removals:
        table = after_removals(table)
    report_skipped(skipped, len(pairs), f"line {line}")
    return with_declared_directions(table, options)


def _parse(chunks: Iterator[bytes], layout: Layout) -> TableParser:
    parser, rest = TableParser(layout), b""
    next_check = 1 << 22
    has_chosen_storage = False
    for chunk in chunks:
        rest = parser.feed(rest + chunk, False)
        if parser.num_rows >= _ROWS_TO_JUDGE_A_COLUMN and not has_chosen_storage:
            has_chosen_storage = True
            for position in _data_positions(layout):
                _choose_storage(parser, position)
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


def _choose_storage(parser: TableParser, position: int) -> None:
    """By the rows so far. A wrong guess costs only time, since every text can be had back."""
    _, texts = parser.column(position, lambda text: text.decode(errors="replace"))
    if texts is None:  # Integers, among which a fraction or a gap may yet come.
        parser.expect_values(position, are_dates=False)
    elif len(texts) >= _TEXTS_IN_A_VARIED_COLUMN:
        first = [text for text in texts[:20] if text not in MISSING]
        if all(map(cells.is_number, first)):
            parser.expect_values(position, are_dates=False)
        elif all(map(times.looks_like_date, first)):
            parser.expect_values(position, are_dates=True)


def _index_texts(pairs: Array, texts: list[str]) -> tuple[Labels, Array, Array]:
    from_nodes, to_nodes = (end.astype(np.uint32) for end in pairs.T)
    if not all(map(str.isascii, texts)):
        # Two spellings in bytes can be one name, in a file that mixes encodings.
        index: dict[str, int] = {}
        of_code = np.array([index.setdefault(text, len(index)) for text in texts], np.uint32)
        texts, from_nodes, to_nodes = list(index), of_code[from_nodes], of_code[to_nodes]
    return Labels(cells.labels_of(texts)), from_nodes, to_nodes


def _column(parser: TableParser, position: int, layout: Layout, options: ReadOptions) -> Array:
    expect_commas = layout.delimiter == b";"
    try:
        if (by_row := parser.expected_values(position, decode)) is not None:
            return cells.typed(by_row, options, expect_commas=expect_commas)
        values, texts = parser.column(position, decode)
        if texts is None:
            return values.copy()
        return cells.typed(texts, options, expect_commas=expect_commas).take(values)
    except ValueError as error:
        raise GraphFormatError(f"column {layout.names[position]!r}: {error}") from None
