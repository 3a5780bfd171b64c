"""Finds the header of a text table: among its first rows, or in a comment above them."""

from __future__ import annotations

import re

from pefp.base.cells import MISSING
from pefp.errors import GraphFormatError
from pefp.io import cells
from pefp.io.options import ReadOptions
from pefp.io.tables.column_names import is_quality, pairs_among, usual_ends
from pefp.io.tables.sample import SPACES, Line, Row, Sample, rows_of, usual_width
from pefp.values import times

SAY_HEADER = "say which with header= (--header or --no-header)"
MOST_TITLE_ROWS = 50
_LEAD_IN = re.compile(rb"(?i)\A(?:columns?|fields?|format|header) ?: *")
_OF_A_SENTENCE = frozenset({"of", "in", "is", "by", "the", "and", "for", "with", "are", "on"})


def _names_the_ends(row: Row, options: ReadOptions) -> bool:
    folded = [cell.casefold() for cell in row.cells]
    ends = [end for end in (options.source, options.target) if isinstance(end, str)]
    chosen = ends + [part.strip() for end in ends for part in end.split("+")]
    sources, targets = usual_ends(row.cells)
    if sources and times.looks_like_date("".join(row.cells[sources[0] + 1 :][:1])):
        return False  # A statement's "From, 1 March, To, 31 March".
    return bool(sources and targets) or any(
        end.casefold() in folded for end in chosen if not end.isdecimal()
    )


def _heads_values(row: Row, below: list[Row]) -> bool:
    """Whether the row is all words, above a column of numbers or dates, and no node's name."""
    is_words = not any(map(cells.is_value, row.cells))
    if not row.cells[0] and row.filled > 1 and _are_row_numbers(below):
        return is_words or is_numbered(row.cells)  # pandas and R leave their index unnamed.
    if not is_words or row.filled < 2:
        return False
    nodes = {cell for other in below for cell in other.cells[:2]}
    if any(cell in nodes or cell in MISSING for cell in row.cells[:2] if cell):
        return False
    if any(usual_ends(row.cells)) or _tops_a_column_of_values(row, below):
        return True
    # Nodes, too, form pairs, as acct1 and acct2 do. Then those below start in the same way.
    stems = [row.cells[i][:3] for i, _ in pairs_among(row.cells) if len(row.cells[i]) > 3]
    return bool(stems and below) and not any(
        cell.startswith(stems[0]) for other in below for cell in other.cells
    )


def is_numbered(names: list[str]) -> bool:
    """Whether this is pandas' header for an index and columns that have no names."""
    return names == ["", *map(str, range(len(names) - 1))]


def _are_row_numbers(rows: list[Row]) -> bool:
    column = [row.cells[0] for row in rows]
    return bool(column) and all(map(str.isdecimal, column)) and len(set(column)) == len(column)


def _tops_a_column_of_values(row: Row, below: list[Row]) -> bool:
    for i, name in enumerate(row.cells):
        column = [other.cells[i] for other in below[:40] if i < len(other.cells)]
        column = [cell for cell in column if cell not in MISSING]
        values = sum(map(cells.is_value, column))
        is_word = name not in MISSING and not cells.is_value(name)
        if is_word and column and values >= 0.9 * len(column):
            return True
    return False


def _is_an_edge_after_all(rows: list[Row], position: int, options: ReadOptions) -> bool:
    """Nodes, too, can have names such as "u", "v", "source" and "target"."""
    row = rows[position]
    ends = [end for found in usual_ends(row.cells) for end in found]
    others = [other for other in rows if other.cells != row.cells]
    nodes = {other.cells[end] for other in others for end in ends if end < len(other.cells)}
    recurring = [row.cells[end] for end in ends if row.cells[end] in nodes]
    if options.header or not recurring or _tops_a_column_of_values(row, rows[position + 1 :]):
        return False
    follows_edges = any(other.filled == row.filled for other in rows[:position])
    if follows_edges or all(len(name) == 1 for name in recurring):
        return True
    raise GraphFormatError(
        f"line {row.line.number} could be a header or an edge, since {recurring[0]!r} is also a "
        f"node; {SAY_HEADER}"
    )


def find_header(rows: list[Row], options: ReadOptions, delimiter: bytes) -> int | None:
    """The header's position among the rows. Those before it are titles."""
    if options.header is False:
        return None
    width = usual_width(rows)
    for i, row in enumerate(rows[:MOST_TITLE_ROWS]):
        is_prose = delimiter == SPACES and len(row.cells) > width and len(rows) > i + 1
        if _names_the_ends(row, options) and not is_prose:
            return None if _is_an_edge_after_all(rows, i, options) else i
        if row.filled == width and all(map(cells.is_value, row.cells[:2])):  # Plainly an edge.
            break
    for i, row in enumerate(rows[:MOST_TITLE_ROWS]):
        if row.filled >= 2 and (
            len(row.cells) == width or (delimiter != SPACES and len(row.cells) > width)
        ):
            return i if options.header or _heads_values(row, rows[i + 1 :]) else None
    return None


def lacks_a_name_for_the_index(rows: list[Row]) -> bool:
    """R's write.table quotes its header, and leaves out the cell above the row numbers."""
    if len(rows) < 2 or not rows[0].line.text.startswith(b'"') or len(rows[0].cells) < 2:
        return False
    header, *below = rows
    is_short = all(len(row.cells) == len(header.cells) + 1 for row in below)
    return is_short and _are_row_numbers(below) and not any(map(cells.is_value, header.cells))


def _as_row(comment: Line, sample: Sample, delimiter: bytes) -> Row | None:
    text = _LEAD_IN.sub(b"", comment.text.lstrip(b" " + sample.comment_marks))
    return next(iter(rows_of([comment._replace(text=text)], delimiter)), None)


def _looks_like_names(row: Row, sample: Sample, options: ReadOptions) -> bool:
    """For a comment that may also be a sentence, or an edge from a node such as "#tag"."""
    names = row.cells
    recurs = any(
        name == cell
        for other in sample.rows
        for name, cell in zip(names, other.cells, strict=False)
        if name
    )
    if recurs or any(cells.is_value(name) or name.startswith("#") for name in names):
        return False
    if _names_the_ends(row, options) or pairs_among(names):
        return True
    if len(names) < 3:  # Their names would change nothing.
        return False
    if sample.delimiter == SPACES or sample.delimiter + b" " in row.line.text:
        return is_quality(names[0]) and _OF_A_SENTENCE.isdisjoint(names)
    return _tops_a_column_of_values(row, sample.rows) or any(map(is_quality, names))


def commented_header(sample: Sample, widths: set[int], options: ReadOptions) -> Row | None:
    """SNAP, NumPy and BioGRID put the header in a comment. It has one of the `widths`."""
    worded = [line for line in sample.comments if re.search(rb"[\w\x80-\xff]", line.text)]
    widths = widths - {0, 1}
    for comment in reversed(worded[-MOST_TITLE_ROWS:]):
        for delimiter in dict.fromkeys((sample.delimiter, SPACES, b",")):
            row = _as_row(comment, sample, delimiter)
            is_last = comment is worded[-1] and delimiter == sample.delimiter
            if row is None or len(row.trimmed) not in widths or not all(usual_ends(row.cells)):
                continue
            if is_last or not any(cells.is_value(n) or n in _OF_A_SENTENCE for n in row.cells):
                return row
    row = _as_row(worded[-1], sample, sample.delimiter) if worded else None
    if row is None or len(row.trimmed) not in widths or options.header is False:
        return None
    return row if _looks_like_names(row, sample, options) else None
