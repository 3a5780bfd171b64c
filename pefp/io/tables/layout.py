"""Works out how a text table is laid out, from its first lines."""

from __future__ import annotations

import dataclasses
import itertools
import re
from collections.abc import Callable
from dataclasses import dataclass, field

from pefp.base.warn import warn
from pefp.errors import GraphFormatError
from pefp.io import cells
from pefp.io.options import ReadOptions
from pefp.io.source import decode
from pefp.io.tables.column_names import are_twins, choose_ends, usual_ends, which_ends
from pefp.io.tables.sample import (
    COMMENT_MARKS,
    SPACES,
    Line,
    Row,
    Sample,
    rows_of,
    sample_of,
    usual_width,
)

SAY_HEADER = "say which with header= (--header or --no-header)"
MOST_TITLE_ROWS = 20
_ROW_NUMBER = re.compile(
    r"(?i)\d+|index|row|no\.?|unnamed: 0"
    r"|(?:\w*(?:tx|txn|edge|transaction|payment|interaction)_?)?id"
)
_NO_NODE = re.compile(r"(?i)weight|score|time(?:stamp)?|date|amount|relation|predicate|interaction")


@dataclass
class Layout:
    delimiter: bytes = SPACES
    names: list[str] = field(default_factory=lambda: ["0", "1"])
    source: int = 0
    target: int = 1
    header: list[bytes] = field(default_factory=list)
    comment_marks: bytes = COMMENT_MARKS
    first_line: int = 1  # Where parsing starts, as a line and as a byte offset.
    offset: int = 0
    directed: bool = True
    first_row_is_doubtful: bool = False
    ends_are_assumed: bool = False  # Neither the user nor the columns' names said which they are.
    has_removals: bool = False  # In KONECT's dynamic graphs, a weight of -1 removes an edge.
    skips_missing: bool = False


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
    if not row.cells[0] and _are_row_numbers([other.cells[0] for other in below]):
        return True  # pandas and R leave their index unnamed.
    nodes = {cell for other in below for cell in other.cells[:2]}
    if any(cell in nodes or cell in cells.MISSING for cell in row.cells[:2] if cell):
        return False
    return any(usual_ends(row.cells)) or _tops_a_column_of_values(row, below)


def _are_row_numbers(column: list[str]) -> bool:
    return bool(column) and all(map(str.isdecimal, column)) and len(set(column)) == len(column)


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
    warn(
        f"line {row.line.number} is taken for a header, though {recurring[0]!r} is also a node; "
        f"{SAY_HEADER}"
    )
    return False


def _find_header(rows: list[Row], options: ReadOptions, delimiter: bytes) -> int | None:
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


def _commented_header(sample: Sample, width: int, options: ReadOptions) -> Row | None:
    """SNAP, NumPy and BioGRID put the header in a comment, the last that says anything."""
    worded = [line for line in sample.comments if re.search(rb"[\w\x80-\xff]", line.text)]
    if not worded:
        return None
    text = worded[-1].text.lstrip(b" " + sample.comment_marks)
    rows = rows_of([worded[-1]._replace(text=text)], sample.delimiter)
    if width < 2 or not rows or len(_without_trailing(rows[0].raw)) != width:
        return None
    row = rows[0]
    if all(usual_ends(row.cells)):
        return row
    nodes = {cell for other in sample.rows for cell in other.cells[:2]}
    if options.header is False or any(cells.is_value(name) or name in nodes for name in row.cells):
        return None
    is_punctuated = sample.delimiter in (b",", b";") and sample.delimiter + b" " in text
    if sample.delimiter == SPACES or is_punctuated:  # A sentence may have that many parts, too.
        is_header = (
            _names_the_ends(row, options)
            or any(itertools.starmap(are_twins, itertools.pairwise(row.cells)))
            or (width > 2 and _NO_NODE.fullmatch(row.cells[-1]) and "with" not in row.cells)
        )
        return row if is_header else None
    # Of two columns, the names change nothing, and the line may be an edge from a node "#tag".
    return row if width > 2 or _names_the_ends(row, options) or are_twins(*row.cells[:2]) else None


def _read_declarations(comments: list[Line], layout: Layout, options: ReadOptions) -> bool:
    """SNAP and KONECT say in a comment that a graph is undirected. True for a KONECT file."""
    text = b"".join(line.text for line in comments)
    konect = re.match(rb"%\s*(sym|asym|bip)\s+(dynamic\b)?", text)
    if konect and konect[1] == b"bip" and options.comments is None:
        raise GraphFormatError(
            "line 1: this KONECT graph is bipartite, so one number names two different nodes; "
            "to take them for the same node, pass comments='%' (--comments %)"
        )
    layout.directed = not re.search(rb"(?im)^#\s*undirected graph|\A%\s*(?:sym|bip)\s", text)
    layout.has_removals = bool(konect and konect[2])
    return bool(konect)


def _ends_by_order(names: list[str] | None, rows: list[Row], *, is_firm: bool) -> int | None:
    """The first of two neighbouring columns that show themselves to be the ends.

    A header that `is_firm` must bear that out; of any other it is enough that it does not deny it.
    """
    start = 0
    if names is not None:
        start = int(names[0].lower() in ("", "unnamed: 0"))
        first, second, *later = names[start:]
        if _ROW_NUMBER.fullmatch(first):
            return None
        stems = [re.sub(r"(?i)[\W_]*[12ab]$", "", name[-200:]) for name in (first, second)]
        if stems[0] == stems[1] or are_twins(first, second):
            return start
        if (later and are_twins(second, later[0])) or any(map(_NO_NODE.fullmatch, (first, second))):
            return None
    sources, targets = (
        {row.cells[i] for row in rows if len(row.cells) > start + 1} - {""}
        for i in (start, start + 1)
    )
    if sources & targets:
        return start
    if is_firm or start:
        return None
    # A relation may stand between the ends, as in "a -> b" or "a binds b".
    words = {cell for row in rows for cell in row.cells[2:] if not cells.is_value(cell)}
    if sources & words or not any(map(str.isalnum, "".join(targets))):
        return None
    shares = [sum(map(cells.is_value, end)) / max(len(end), 1) for end in (sources, targets)]
    return 0 if abs(shares[0] - shares[1]) < 0.8 else None


def _distinct(names: list[str]) -> list[str]:
    result: dict[str, None] = {}
    for position, name in enumerate(names):
        name = name or str(position)
        while name in result:
            name += f"_{position}"
        result[name] = None
    return list(result)


def _outline(sample: Sample) -> Layout:
    """The layout but for its columns."""
    layout = Layout(sample.delimiter, comment_marks=sample.comment_marks)
    if hint := sample.delimiter_hint:
        layout.first_line, layout.offset = hint.number + 1, hint.end
    return layout


def sniff(text: bytes, options: ReadOptions) -> Layout:
    """The layout of the table that starts with `text`, which ends at the end of a line."""
    return layout_of(sample_of(text, options), options)


def layout_of(sample: Sample, options: ReadOptions) -> Layout:
    layout = _outline(sample)
    layout.skips_missing = options.skips_missing
    is_konect = _read_declarations(sample.comments, layout, options)
    _find_columns(sample, is_konect, layout, options)
    return layout


def layout_of_nodes(sample: Sample, is_node: Callable[[str], bool]) -> Layout:
    """A table of nodes has a header unless it starts with a label."""
    layout, rows = _outline(sample), sample.rows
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


def _width_without_a_header(sample: Sample) -> int:
    rows = sample.rows
    widest = max((len(_without_trailing(row.raw)) for row in rows), default=2)
    if sample.delimiter != SPACES:
        return min(widest, usual_width(rows))
    return widest if all(cells.is_value(row.cells[0]) for row in rows) else usual_width(rows)


def _find_columns(sample: Sample, is_konect: bool, layout: Layout, options: ReadOptions) -> None:
    rows, width = sample.rows, _width_without_a_header(sample)
    # The last cells of every row may be empty.
    commented = _commented_header(sample, width, options) or _commented_header(
        sample, usual_width(rows), options
    )
    # Where a comment is the header, header=True must not make an edge into another.
    is_settled = commented is not None and options.header
    asked = dataclasses.replace(options, header=None) if is_settled else options
    header = _find_header(rows, asked, layout.delimiter)
    names = None
    if header is not None:
        names, rows = _take_header(rows, header, layout), rows[header + 1 :]
    elif commented is not None:
        names = [decode(cell).strip() for cell in _without_trailing(commented.raw)]
        if commented.line.end > layout.offset:
            layout.first_line, layout.offset = commented.line.number + 1, commented.line.end
    unnamed = ["", "", "weight", "time"][: width if is_konect else 0]
    layout.names = _distinct(names or unnamed + [""] * (max(width, 2) - len(unnamed)))
    is_named = all(usual_ends(layout.names))
    layout.first_row_is_doubtful = options.header is None and names is None

    if not rows and header is None:
        return
    # One name in a comment, such as "source", is too little to set the first two columns aside.
    trusts_names = header is not None or is_named or options.chooses_ends
    ends = choose_ends(layout.names, options) if trusts_names else None
    layout.ends_are_assumed = ends is None
    if ends is None and len(layout.names) > 2 and rows:
        first = _ends_by_order(names, rows, is_firm=header is not None)
        if first is None:
            raise which_ends(layout.names if names else dict(enumerate(rows[0].cells)))
        ends = first, first + 1
    layout.source, layout.target = ends or (0, 1)


def _without_trailing(raw: list[bytes]) -> list[bytes]:
    return raw[: max(i for i, cell in enumerate(raw) if cell) + 1]


def _take_header(rows: list[Row], position: int, layout: Layout) -> list[str]:
    header = rows[position]
    for title in rows[:position]:
        if title.filled == header.filled:
            warn(f"line {title.line.number} is taken for a title, since a header follows it")
    layout.header = _without_trailing(header.raw)
    layout.first_line, layout.offset = header.line.number + 1, header.line.end
    return [decode(cell).strip() for cell in layout.header]
