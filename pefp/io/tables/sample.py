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
SAMPLE_ROWS = 300
_LINE = re.compile(rb"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_SPACED_PAIR = re.compile(r"-?\d+ +-?\d+(?: |$)|\S+ \S+ \{")


class Line(NamedTuple):
    number: int
    end: int
    text: bytes


class Row(NamedTuple):
    line: Line  # The last of the row's lines.
    cells: list[str]

    @property
    def trimmed(self) -> list[str]:
        """Without the empty cells at the end."""
        return self.cells[: max(i for i, cell in enumerate(self.cells) if cell) + 1]

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))


def rows_of(lines: list[Line], delimiter: bytes) -> list[Row]:
    rows, pending = [], b""
    for line in lines:
        try:
            cells = split_row(pending + line.text, delimiter)
        except GraphFormatError as error:
            # An open quote goes on to the next line. Other faults are the parser's to report.
            pending = pending + line.text if "never closed" in str(error) else b""
            continue
        pending = b""
        if any(cells):
            rows.append(Row(line, cells))
    return rows


def usual_width(rows: list[Row]) -> int:
    widths = Counter(len(row.cells) for row in reversed(rows) if len(row.cells) > 1)
    return widths.most_common(1)[0][0] if widths else 2


def _guess_delimiter(lines: list[Line]) -> bytes:
    lines = lines[:100]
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
    rows: list[Row]
    delimiter_hint: Line | None  # Excel's "sep=;".
    is_whole: bool  # Whether the text has no more lines.


def sample_of(text: bytes, options: ReadOptions, first_line: int = 1) -> Sample:
    """`text` ends at the end of a line."""
    if b"\0" in text:
        raise GraphFormatError(
            f"line {1 + text.count(10, 0, text.index(0))}: it is not text, nor any binary format "
            "that pefp reads; if it is UTF-16, pass encoding='utf-16-le' (--encoding utf-16-le)"
        )
    marks = COMMENT_MARKS if options.comments is None else options.comments.encode()
    comments: list[Line] = []
    lines: list[Line] = []
    for number, match in enumerate(_LINE.finditer(text), first_line):
        line, start = Line(number, match.end(), match[0]), match[0].lstrip()[:1]
        if start and start in marks:
            comments += [line] * (not lines)
        elif start or lines:
            lines.append(line)
        if len(lines) == SAMPLE_ROWS:
            break
    is_whole = len(lines) < SAMPLE_ROWS or lines[-1].end == len(text)

    declared = lines and re.fullmatch(rb'"?sep=([ -~\t])"?[ \r\n]*', lines[0].text)
    hint = lines.pop(0) if declared else None
    if options.delimiter is not None:
        delimiter = options.delimiter.encode().strip(b" ")
    else:
        delimiter = declared[1] if declared else _guess_delimiter(lines)
    return Sample(delimiter, marks, comments, rows_of(lines, delimiter), hint, is_whole)
