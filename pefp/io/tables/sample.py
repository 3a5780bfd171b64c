"""The first lines of a text table, split into cells."""

from __future__ import annotations

import re
from collections import Counter
from typing import NamedTuple

from pefp._native.text import split_row
from pefp.errors import GraphFormatError
from pefp.io.options import ReadOptions

SPACES = b""
COMMENT_MARKS = b"#%"
_DELIMITERS = (b"\t", b";", b",", b"|")
_SAMPLE_ROWS = 300
_SPACED_PAIR = re.compile(r"-?\d+ +-?\d+(?: |$)|\S+ \S+ \{")


class Line(NamedTuple):
    number: int
    end: int
    text: bytes


class Row(NamedTuple):
    line: Line  # The last of the row's lines.
    raw: list[bytes]
    cells: list[str]

    @property
    def trimmed(self) -> list[bytes]:
        """The raw cells, but for the empty ones at the end."""
        return self.raw[: max(i for i, cell in enumerate(self.raw) if cell) + 1]

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))


def rows_of(lines: list[Line], delimiter: bytes) -> list[Row]:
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


def usual_width(rows: list[Row]) -> int:
    widths = Counter(len(row.cells) for row in reversed(rows) if len(row.cells) > 1)
    return widths.most_common(1)[0][0] if widths else 2


def _guess_delimiter(lines: list[Line]) -> bytes:
    lines = lines[:60]
    filled = [line.number for line in lines if line.text.strip(b" \t\r\n,;|")]
    best, best_score = SPACES, (0, 0)
    for delimiter in _DELIMITERS:
        if not any(delimiter in line.text for line in lines):
            continue
        rows = rows_of(lines, delimiter)
        split = [row for row in rows if len(row.cells) > 1]
        spaced = sum(bool(_SPACED_PAIR.match(row.cells[0])) for row in rows)
        aligned = all(len(row.cells) > 2 and not row.cells[1] for row in split)
        if 2 * spaced > len(rows) or (delimiter == b"\t" and (spaced or aligned)):
            continue
        width = usual_width(rows)
        score = (len(split), sum(len(row.cells) == width for row in split))
        # The lines after a quote that is never closed say nothing against a delimiter.
        judged = sum(number <= rows[-1].line.number + 1 for number in filled) if rows else 1
        if 2 * len(split) >= min(judged, len(rows) + 4) and score > best_score:
            best, best_score = delimiter, score
    return best


class Sample(NamedTuple):
    delimiter: bytes
    comment_marks: bytes
    comments: list[Line]  # Those before the first row.
    lines: list[Line]  # From the first row on, with blank lines but without comments.
    rows: list[Row]
    delimiter_hint: Line | None  # Excel's "sep=;".
    is_delimiter_given: bool
    is_whole: bool  # Whether the text has no more lines.


def sample_of(text: bytes, options: ReadOptions) -> Sample:
    """`text` ends at the end of a line."""
    if b"\0" in text:
        raise GraphFormatError("it is not text, nor any binary format that pefp reads")
    marks = COMMENT_MARKS if options.comments is None else options.comments.encode()
    comments: list[Line] = []
    lines: list[Line] = []
    for number, match in enumerate(re.finditer(rb"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+", text), 1):
        line, start = Line(number, match.end(), match[0]), match[0].lstrip()[:1]
        if start and start in marks:
            comments += [line] * (not lines)
        elif start or lines:
            lines.append(line)
        if len(lines) == _SAMPLE_ROWS:
            break
    is_whole = len(lines) < _SAMPLE_ROWS or lines[-1].end == len(text)

    declared = lines and re.fullmatch(rb'"?sep=(.)"?[ \r\n]*', lines[0].text)
    hint = lines.pop(0) if declared else None
    if options.delimiter is not None:
        delimiter = options.delimiter.encode().strip(b" ")
    else:
        delimiter = declared[1] if declared else _guess_delimiter(lines)
    rows, is_given = rows_of(lines, delimiter), options.delimiter is not None
    return Sample(delimiter, marks, comments, lines, rows, hint, is_given, is_whole)
