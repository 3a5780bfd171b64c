"""Works out how a text table is laid out, from its first lines."""

from __future__ import annotations

import itertools
import re
import warnings
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from pefp._native.text import split_row
from pefp.errors import GraphFormatError
from pefp.io import cells
from pefp.io.options import CHOOSE_COLUMNS, ReadOptions, choose_ends, usual_ends
from pefp.io.source import decode

SPACES = b""
SAY_HEADER = "say which with header= (--header or --no-header)"
_DELIMITERS = (b"\t", b";", b",", b"|")
_SAMPLE_ROWS = 300
MOST_TITLE_ROWS = 20
_SPACED_PAIR = re.compile(r"-?\d+ +-?\d+(?: |$)|\S+ \S+ \{")


@dataclass
class Layout:
    delimiter: bytes = SPACES
    names: list[str] = field(default_factory=lambda: ["0", "1"])
    source: int = 0
    target: int = 1
    header: list[bytes] = field(default_factory=list)
    comment_marks: bytes = b"#%"
    first_line: int = 1  # Where parsing starts, as a line and as a byte offset.
    offset: int = 0
    directed: bool = True
    first_row_is_doubtful: bool = False


class Line(NamedTuple):
    number: int
    end: int
    text: bytes


class Row(NamedTuple):
    line: Line  # The last of the row's lines.
    raw: list[bytes]
    cells: list[str]

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))


def _rows(lines: list[Line], delimiter: bytes) -> list[Row]:
    rows, pending = [], b""
    for line in lines:
        try:
            raw = split_row(pending + line.text, delimiter)
        except GraphFormatError as error:
            # An open quote goes on to the next line. Other faults are the parser's to report.
            pending = pending + line.text if "never closed" in str(error) else b""
            continue
        pending = b""
        if any(raw):
            rows.append(Row(line, raw, [cell.decode(errors="replace") for cell in raw]))
    return rows


def _usual_width(rows: list[Row]) -> int:
    widths = Counter(len(row.cells) for row in reversed(rows) if len(row.cells) > 1)
    return widths.most_common(1)[0][0] if widths else 2


def _guess_delimiter(lines: list[Line]) -> bytes:
    lines = lines[:60]
    filled = [line.number for line in lines if line.text.strip(b" \t\r\n,;|")]
    best, best_score = SPACES, (0, 0)
    for delimiter in _DELIMITERS:
        if not any(delimiter in line.text for line in lines):
            continue
        rows = _rows(lines, delimiter)
        split = [row for row in rows if len(row.cells) > 1]
        spaced = sum(bool(_SPACED_PAIR.match(row.cells[0])) for row in rows)
        aligned = all(len(row.cells) > 2 and not row.cells[1] for row in split)
        if 2 * spaced > len(rows) or (delimiter == b"\t" and (spaced or aligned)):
            continue
        width = _usual_width(rows)
        score = (len(split), sum(len(row.cells) == width for row in split))
        # The lines after a quote that is never closed say nothing against a delimiter.
        judged = sum(number <= rows[-1].line.number + 1 for number in filled) if rows else 1
        if 2 * len(split) >= min(judged, len(rows) + 4) and score > best_score:
            best, best_score = delimiter, score
    return best


def _names_the_ends(row: Row, options: ReadOptions) -> bool:
    folded = [decode(cell).casefold() for cell in row.raw]
    chosen = [end for end in (options.source, options.target) if isinstance(end, str)]
    return all(usual_ends(row.cells)) or any(
        end.casefold() in folded for end in chosen if not end.isdecimal()
    )


def _heads_values(row: Row, below: list[Row]) -> bool:
    """Whether the row is all words, above a column of numbers or dates, and no node's name."""
    if any(map(cells.is_value, row.cells)) or row.filled < 2:
        return False
    nodes = {cell for other in below for cell in other.cells[:2]}
    if any(cell in nodes or cell in cells.MISSING for cell in row.cells[:2] if cell):
        return False
    return any(usual_ends(row.cells)) or _tops_a_column_of_values(row, below)


def _tops_a_column_of_values(row: Row, below: list[Row]) -> bool:
    for i, name in enumerate(row.cells):
        column = [other.cells[i] for other in below[:40] if i < len(other.cells)]
        column = [cell for cell in column if cell not in cells.MISSING]
        values = sum(map(cells.is_value, column))
        is_word = name not in cells.MISSING and not cells.is_value(name)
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
    warnings.warn(
        f"line {row.line.number} is taken for a header, though {recurring[0]!r} is also a node; "
        f"{SAY_HEADER}",
        stacklevel=2,
    )
    return False


def _find_header(rows: list[Row], options: ReadOptions, delimiter: bytes) -> int | None:
    """The header's position among the rows. Those before it are titles."""
    if options.header is False:
        return None
    width = _usual_width(rows)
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


def _commented_names(comments: list[Line], layout: Layout, width: int) -> list[str] | None:
    """SNAP and NumPy put the header in the last comment."""
    if not comments:
        return None
    last = comments[-1]
    rows = _rows(
        [last._replace(text=last.text.lstrip(b" " + layout.comment_marks))], layout.delimiter
    )
    if not rows or len(rows[0].cells) != width or not all(usual_ends(rows[0].cells)):
        return None
    layout.first_line, layout.offset = last.number + 1, last.end
    return rows[0].cells


def _read_declarations(comments: list[Line], layout: Layout, options: ReadOptions) -> bool:
    """SNAP and KONECT say in a comment that a graph is undirected. True for a KONECT file."""
    text = b"".join(line.text for line in comments)
    konect = re.match(rb"%\s*(sym|asym|bip)\s", text)
    if konect and konect[1] == b"bip" and options.comments is None:
        raise GraphFormatError(
            "line 1: this KONECT graph is bipartite, so one number names two different nodes; "
            "to take them for the same node, pass comments='%' (--comments %)"
        )
    layout.directed = not re.search(rb"(?im)^#\s*undirected graph|\A%\s*(?:sym|bip)\s", text)
    return bool(konect)


def _first_two_are_ends(names: list[str], rows: list[Row], has_header: bool) -> bool:
    if len(names) == 2 or not rows:
        return True
    first, second = ({row.cells[i] for row in rows if len(row.cells) > 1} for i in (0, 1))
    if has_header:
        is_row_number = re.fullmatch(
            r"(?i)\d+|index|row|no\.?|(?:\w*(?:tx|txn|edge|transaction|payment)_?)?id", names[0]
        )
        stems = [re.sub(r"(?i)[\W_]*[12ab]$", "", name) for name in names[:2]]
        return not is_row_number and (stems[0] == stems[1] or bool(first & second))
    if first & second:
        return True
    # A relation may stand between the ends, as in "a -> b" or "a binds b".
    later = {cell for row in rows for cell in row.cells[2:] if not cells.is_value(cell)}
    if first & later or not any(map(str.isalnum, "".join(second))):
        return False
    shares = [sum(map(cells.is_value, column)) / max(len(column), 1) for column in (first, second)]
    return abs(shares[0] - shares[1]) < 0.8


def _distinct(names: list[str]) -> list[str]:
    result: list[str] = []
    for position, name in enumerate(names):
        name = name or str(position)
        while name in result:
            name += f"_{position}"
        result.append(name)
    return result


def sniff(sample: bytes, options: ReadOptions) -> Layout:
    """The layout of the table that starts with `sample`, which ends at the end of a line."""
    layout, rows, comments = _first_rows(sample, options)
    is_konect = _read_declarations(comments, layout, options)
    _find_columns(rows, comments, is_konect, layout, options)
    return layout


def sniff_nodes(sample: bytes, options: ReadOptions, is_node: Callable[[str], bool]) -> Layout:
    """The same for a table of nodes. It has a header unless it starts with a label."""
    layout, rows, _ = _first_rows(sample, options)
    layout.target = layout.source
    if not rows:
        raise GraphFormatError("the table of nodes is empty")

    def is_data(row: Row) -> bool:
        return is_node(first := decode(row.raw[0])) or cells.is_value(first)

    leading = list(itertools.takewhile(lambda row: not is_data(row), rows[:MOST_TITLE_ROWS]))
    if leading:
        # A title fills one cell, where the header of a wider table fills more.
        header = next((i for i, row in enumerate(leading) if row.filled > 1), 0)
        layout.names = _distinct(_take_header(rows, header, layout))
    else:
        layout.names = _distinct([""] * max(len(_without_trailing(row.raw)) for row in rows))
    return layout


def _first_rows(sample: bytes, options: ReadOptions) -> tuple[Layout, list[Row], list[Line]]:
    """The layout but for its columns, the first rows, and the comments before them."""
    if b"\0" in sample:
        raise GraphFormatError("it is not text, nor any binary format that pefp reads")
    layout = Layout()
    if options.comments is not None:
        layout.comment_marks = options.comments.encode()
    comments: list[Line] = []
    lines: list[Line] = []
    for number, match in enumerate(re.finditer(rb"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+", sample), 1):
        line, start = Line(number, match.end(), match[0]), match[0].lstrip()[:1]
        if start and start in layout.comment_marks:
            comments += [line] * (not lines)
        elif start or lines:
            lines.append(line)
        if len(lines) == _SAMPLE_ROWS:
            break

    declared = lines and re.fullmatch(rb'"?sep=(.)"?[ \r\n]*', lines[0].text)  # Excel's own hint.
    if declared:
        layout.first_line, layout.offset = lines[0].number + 1, lines.pop(0).end
    if options.delimiter is not None:
        layout.delimiter = options.delimiter.encode().strip(b" ")
    else:
        layout.delimiter = declared[1] if declared else _guess_delimiter(lines)
    return layout, _rows(lines, layout.delimiter), comments


def _find_columns(
    rows: list[Row], comments: list[Line], is_konect: bool, layout: Layout, options: ReadOptions
) -> None:
    header = _find_header(rows, options, layout.delimiter)
    if header is not None:
        names = _take_header(rows, header, layout)
        rows = rows[header + 1 :]
    else:
        width = max((len(_without_trailing(row.raw)) for row in rows), default=2)
        if layout.delimiter != SPACES or not all(cells.is_value(row.cells[0]) for row in rows):
            width = (
                _usual_width(rows) if layout.delimiter == SPACES else min(width, _usual_width(rows))
            )
        commented = _commented_names(comments, layout, width)
        unnamed = ["", "", "weight", "time"][: width if is_konect else 0]
        names = commented or unnamed + [""] * (max(width, 2) - len(unnamed))
        layout.first_row_is_doubtful = options.header is None and not commented
    layout.names = _distinct(names)

    if not rows and header is None:
        return
    ends = choose_ends(layout.names, options)
    if ends is None and not _first_two_are_ends(layout.names, rows, header is not None):
        shown = layout.names if header is not None else dict(enumerate(rows[0].cells))
        raise GraphFormatError(f"which two of the columns {shown} are the ends? {CHOOSE_COLUMNS}")
    layout.source, layout.target = ends or (0, 1)


def _without_trailing(raw: list[bytes]) -> list[bytes]:
    return raw[: max(i for i, cell in enumerate(raw) if cell) + 1]


def _take_header(rows: list[Row], position: int, layout: Layout) -> list[str]:
    header = rows[position]
    for title in rows[:position]:
        if title.filled == header.filled:
            message = f"line {title.line.number} is taken for a title, since a header follows it"
            warnings.warn(message, stacklevel=2)
    layout.header = _without_trailing(header.raw)
    layout.first_line, layout.offset = header.line.number + 1, header.line.end
    return [decode(cell).strip() for cell in layout.header]
