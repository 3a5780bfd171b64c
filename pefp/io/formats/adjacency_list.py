"""Adjacency lists: a node and then its neighbours, on each line."""

from __future__ import annotations

import re

import numpy as np

from pefp.errors import GraphFormatError
from pefp.io.formats.common import bad_line, check_nodes, labels_of, lines_of, words_of
from pefp.io.options import ReadOptions
from pefp.io.source import Source
from pefp.io.tables.sample import COMMENT_MARKS
from pefp.model.edge_table import EdgeTable

_ONLY_INTEGERS = re.compile(r"[-\d\s,;|\[\]\"]*", re.ASCII)
# Ways to set the node apart from its list. One counts only if every line has it.
_NODE_AND_LIST = tuple(
    map(
        re.compile,
        (
            r"([^:]*[^:\s]) ?:(?:[ \t]+(.*))?",
            r"(.*?\S) ?[-=]> ?(.*)",
            r'([^,;\t"]+)[,;\t]"?(\[[^]]*\])"?',
            r"([^\t,;]+)(?:\t([^\t]*))?",
            r'([^,;"]+)(?:,(?:"([^"]*)"|([^,"]*)))?',
        ),
    )
)
_HEADER = re.compile(
    r"(?i)\W*(?:node|vertex|source|id|name)\w*\W+(?:neighbou?r|target|friend|adj).*"
)
_WEIGHT = re.compile(r"\d+:[\d.]+|-?\d+\.\d+")
_BYTES_FOR_A_BYTE = 30  # Each name is a string of its own until all are read.


def _delimiter_of(text: str) -> bytes:
    """Empty for spaces."""
    text = re.sub(r'"[^"\n]*"', "x", text)
    has_spaces = re.search(r"[^\s,;] +[^\s,;]", text)
    marks = [mark for mark in "\t,;" if mark in text]
    if marks == ["\t"] or (len(marks) == 1 and not has_spaces):
        return marks[0].encode()
    if marks:
        raise GraphFormatError(
            "its names have several kinds of separator between them; say which divides them, "
            "with delimiter= (--delimiter)"
        )
    return b""


def _split(lines: list[tuple[int, str]], delimiter: bytes | None) -> list[list[str]]:
    if delimiter is None:
        body = "\n".join(line for _, line in lines)
        if _ONLY_INTEGERS.fullmatch(body):
            return [re.findall(r"[-\d]+", line) for _, line in lines]
        if all(line[:1] + line[-1:] == "[]" for _, line in lines):  # Python's lists, or JSON's.
            items = (
                re.findall(r"'([^']*)'|\"+([^\"]*)\"+|([^,\s]+)", line[1:-1]) for _, line in lines
            )
            return [["".join(item) for item in each] for each in items]
        delimiter = _delimiter_of(body)
    return [
        words_of(line, number, delimiter) if delimiter or '"' in line else line.split()
        for number, line in lines
    ]


def _lists(lines: list[tuple[int, str]], options: ReadOptions) -> list[list[str]]:
    """Each line's names."""
    if options.delimiter is not None:
        return _split(lines, options.delimiter.encode().strip(b" "))
    for form in _NODE_AND_LIST:
        if not all(form.fullmatch(line) for _, line in lines):
            continue
        matches = [match for _, line in lines if (match := form.fullmatch(line))]
        rests = ["".join(match.groups("")[1:]).strip() for match in matches]
        is_marked = form in _NODE_AND_LIST[:3]
        if is_marked or any(re.search(r"[,;]|\d \d", rest) for rest in rests):
            lists = _split([(n, rest) for (n, _), rest in zip(lines, rests, strict=True)], None)
            return [[match[1], *names] for match, names in zip(matches, lists, strict=True)]
    return _split(lines, None)


def _without_degrees(lists: list[list[str]]) -> list[list[str]]:
    if len(lists) < 4 or any(names[1:2] != [str(len(names) - 2)] for names in lists):
        return lists
    if len(set(map(len, lists))) == 1:  # Then one node may as well be everyone's neighbour.
        return lists
    return [names[:1] + names[2:] for names in lists]


def _refuse_weights(lines: list[tuple[int, str]], lists: list[list[str]]) -> None:
    heads = {names[0] for names in lists if names}
    for (number, _), names in zip(lines, lists, strict=True):
        last = names[-1] if len(names) > 1 and names[-1] not in heads else ""
        # networkx writes an edge's attributes as a dict.
        if last.endswith("}") or (_WEIGHT.fullmatch(last) and names[0].isdecimal()):
            raise bad_line(
                number,
                f"{last!r} looks like a weight, and an adjacency list holds only nodes; if this "
                "is an edge list, pass format='table' (--input-format table)",
            )


def read_adjacency_list(source: Source, options: ReadOptions) -> EdgeTable:
    """If it is undirected, an edge that both its ends list is one edge."""
    source.growth = _BYTES_FOR_A_BYTE
    text = source.text()
    check_nodes(4 * text.count("\n"))  # A line takes as much memory as four nodes.
    marks = COMMENT_MARKS.decode() if options.comments is None else options.comments
    lines = [(number, line) for number, line in lines_of(text) if line[0] not in marks]
    if options.header or (
        options.header is None and lines and _HEADER.fullmatch(lines[0][1][:300])
    ):
        del lines[:1]
    lists = _lists(lines, options)
    _refuse_weights(lines, lists)
    lists = _without_degrees([names for names in lists if names])
    index: dict[str, int] = {}
    nodes = np.fromiter(
        (index.setdefault(name, len(index)) for names in lists for name in names), np.uint32
    )
    lengths = np.fromiter(map(len, lists), np.int64, len(lists))
    starts = np.cumsum(lengths) - lengths
    from_nodes, to_nodes = np.repeat(nodes[starts], lengths - 1), np.delete(nodes, starts)
    if not options.is_directed():
        shift = np.uint64(32)
        forth = from_nodes.astype(np.uint64) << shift | to_nodes
        back = to_nodes.astype(np.uint64) << shift | from_nodes
        kept = (from_nodes <= to_nodes) | ~np.isin(back, forth)
        from_nodes, to_nodes = from_nodes[kept], to_nodes[kept]
    return EdgeTable(labels_of(list(index)), from_nodes, to_nodes, directed=options.is_directed())
