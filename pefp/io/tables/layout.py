"""Works out how a text table is laid out, from its first lines."""

from __future__ import annotations

import dataclasses
import itertools
import re
from collections.abc import Callable
from dataclasses import dataclass, field

from pefp.errors import GraphFormatError
from pefp.io import cells
from pefp.io.options import ReadOptions
from pefp.io.tables.column_names import usual_ends
from pefp.io.tables.ends import choose_ends
from pefp.io.tables.header import (
    MOST_TITLE_ROWS,
    commented_header,
    find_header,
    is_numbered,
    lacks_a_name_for_the_index,
)
from pefp.io.tables.sample import (
    COMMENT_MARKS,
    SPACES,
    Line,
    Row,
    Sample,
    usual_width,
)
from pefp.io.tables.shapes import refuse_other_shapes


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
    missing_marks: list[bytes] = field(default_factory=list)
    joined: list[list[int]] = field(default_factory=list)  # The parts of the last of `names`.

    def column_of(self, parts: list[int]) -> int:
        """The position of a column, which is added if it joins several."""
        if len(parts) == 1:
            return parts[0]
        if parts not in self.joined:
            self.joined.append(parts)
            self.names.append("+".join(self.names[part] for part in parts))
        return len(self.names) - len(self.joined) + self.joined.index(parts)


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


def _distinct(names: list[str]) -> list[str]:
    result: dict[str, None] = {}
    for position, name in enumerate(names):
        name = name or str(position)
        while name in result:
            name += f"_{position}"
        result[name] = None
    return list(result)


def missing_marks(options: ReadOptions) -> list[bytes]:
    return [mark.encode() for mark in options.missing_marks]


def _without_columns(sample: Sample, options: ReadOptions) -> Layout:
    layout = Layout(sample.delimiter, comment_marks=sample.comment_marks)
    layout.missing_marks = missing_marks(options)
    if hint := sample.delimiter_hint:
        layout.first_line, layout.offset = hint.number + 1, hint.end
    return layout


def layout_of(sample: Sample, options: ReadOptions, *, checks_shape: bool = True) -> Layout:
    layout = _without_columns(sample, options)
    layout.skips_missing = options.skips_missing
    is_konect = _read_declarations(sample.comments, layout, options)
    rows = _find_names(sample, is_konect, layout, options)
    if not rows and not layout.header:
        return layout
    if checks_shape and not options.chooses_ends and not all(usual_ends(layout.names)):
        refuse_other_shapes(sample)
    ends = choose_ends(layout.names, [row.cells for row in rows], options)
    layout.source, layout.target = layout.column_of(ends.source), layout.column_of(ends.target)
    layout.ends_are_assumed = ends.are_assumed
    return layout


def layout_of_nodes(sample: Sample, options: ReadOptions, is_node: Callable[[str], bool]) -> Layout:
    """A table of nodes has a header unless it starts with a label."""
    layout, rows = _without_columns(sample, options), sample.rows
    layout.target = layout.source
    if not rows:
        raise GraphFormatError("the table of nodes is empty")

    def is_data(row: Row) -> bool:
        return is_node(first := row.cells[0]) or cells.is_value(first)

    leading = list(itertools.takewhile(lambda row: not is_data(row), rows[:MOST_TITLE_ROWS]))
    if leading:
        # A title fills one cell, where the header of a wider table fills more.
        header = next((i for i, row in enumerate(leading) if row.filled > 1), 0)
        layout.names = _distinct(_take_header(rows, header, layout))
    else:
        layout.names = _distinct([""] * max(len(row.trimmed) for row in rows))
    return layout


def _width_without_a_header(sample: Sample) -> int:
    rows = sample.rows
    widest = max((len(row.trimmed) for row in rows), default=2)
    if sample.delimiter != SPACES:
        return min(widest, usual_width(rows))
    return widest if all(cells.is_value(row.cells[0]) for row in rows) else usual_width(rows)


def _find_names(sample: Sample, is_konect: bool, layout: Layout, options: ReadOptions) -> list[Row]:
    """Returns the rows below the header."""
    rows, width = sample.rows, _width_without_a_header(sample)
    # The last cells of every row may be empty.
    commented = commented_header(sample, {width, usual_width(rows)}, options)
    # Where a comment is the header, header=True must not make an edge into another.
    is_settled = commented is not None and options.header
    asked = dataclasses.replace(options, header=None) if is_settled else options
    is_indexed = options.header is not False and lacks_a_name_for_the_index(rows)
    header = 0 if is_indexed else find_header(rows, asked, layout.delimiter)
    names = None
    if header is not None:
        names, rows = [""] * is_indexed + _take_header(rows, header, layout), rows[header + 1 :]
        if is_numbered(names):  # These would be mistaken for positions.
            names = ["", *(f"column_{name}" for name in names[1:])]
    elif commented is not None:
        names = [cell.strip() for cell in commented.trimmed]
        if commented.line.end > layout.offset:
            layout.first_line, layout.offset = commented.line.number + 1, commented.line.end
    unnamed = ["", "", "weight", "time"][: width if is_konect else 0]
    layout.names = _distinct(names or unnamed + [""] * (max(width, 2) - len(unnamed)))
    layout.first_row_is_doubtful = options.header is None and names is None
    return rows


def _take_header(rows: list[Row], position: int, layout: Layout) -> list[str]:
    header = rows[position]
    for title in (row for row in rows[:position] if row.filled == header.filled):
        names = {cell for cell in title.cells if cell and not cells.is_value(cell)}
        if any(names.intersection(row.cells) for row in rows[position + 1 :]):
            raise GraphFormatError(
                f"line {title.line.number} could be a title or an edge, since it shares a name "
                "with the rows below the header; start it with #, or move it below the header"
            )
    layout.header = [cell.encode() for cell in header.trimmed]
    layout.first_line, layout.offset = header.line.number + 1, header.line.end
    return [cell.strip() for cell in header.trimmed]
