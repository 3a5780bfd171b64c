"""Adjacency lists: a node and then its neighbours, on each line."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from pefp.errors import GraphFormatError
from pefp.io.formats.common import check_nodes, labels_of, lines_of, words_of
from pefp.io.options import ReadOptions
from pefp.io.source import Source
from pefp.io.tables.sample import COMMENT_MARKS
from pefp.model.edge_table import EdgeTable

_ONLY_INTEGERS = re.compile(r"[-\d\s,;|\[\]]*", re.ASCII)
_HEAD = re.compile(r"(?m)^([^:\n]*[^:\s]) ?:(?:[ \t]+|$)")
_WEIGHT = re.compile(r"\d+:[\d.]+|-?\d+\.\d+")
_BYTES_FOR_A_BYTE = 12


def _delimiter_of(text: str) -> bytes:
    """Empty for spaces."""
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


def _lists(text: str, options: ReadOptions) -> Iterator[tuple[int, list[str]]]:
    """Each line's number and names."""
    marks = COMMENT_MARKS.decode() if options.comments is None else options.comments
    lines = [(number, line) for number, line in lines_of(text) if line[0] not in marks]
    lines = lines[bool(options.header) :]
    heads = [_HEAD.match(line) for _, line in lines]
    starts = [[head[1]] for head in heads if head] if all(heads) else [[] for _ in lines]
    if all(heads):
        lines = [(n, _HEAD.sub("", line, count=1)) for n, line in lines]
    body = "\n".join(line for _, line in lines)
    are_integers = options.delimiter is None and _ONLY_INTEGERS.fullmatch(body)
    delimiter = b""
    if options.delimiter is not None:
        delimiter = options.delimiter.encode().strip(b" ")
    elif not are_integers:
        delimiter = _delimiter_of(body)
    for start, (number, line) in zip(starts, lines, strict=True):
        if are_integers:
            words = re.findall(r"[-\d]+", line)
        else:
            words = words_of(line, number, delimiter) if delimiter or '"' in line else line.split()
        if names := start + words:
            yield number, names


def _is_weighted(names: list[str]) -> bool:
    """networkx writes an edge's attributes as a dict."""
    return names[-1].endswith("}") or (names[0].isdecimal() and bool(_WEIGHT.fullmatch(names[-1])))


def read_adjacency_list(source: Source, options: ReadOptions) -> EdgeTable:
    """If it is undirected, an edge that both its ends list is one edge."""
    source.growth = _BYTES_FOR_A_BYTE
    text = source.text()
    check_nodes(4 * text.count("\n"))  # A line takes as much memory as four nodes.
    index: dict[str, int] = {}
    heads, degrees, neighbours = [], [], []
    first_weighted = None
    for number, names in _lists(text, options):
        if first_weighted is None and _is_weighted(names):
            first_weighted = number, names[-1]
        head, *others = (index.setdefault(name, len(index)) for name in names)
        heads.append(head)
        degrees.append(len(others))
        neighbours += others
    if first_weighted and index[first_weighted[1]] not in heads:
        raise GraphFormatError(
            f"line {first_weighted[0]}: {first_weighted[1]!r} looks like a weight, and an "
            "adjacency list holds only nodes; if this is an edge list, pass format='table' "
            "(--input-format table)"
        )
    from_nodes = np.repeat(np.array(heads, np.uint32), degrees)
    to_nodes = np.array(neighbours, np.uint32)
    if not options.is_directed():
        shift = np.uint64(32)
        forth = from_nodes.astype(np.uint64) << shift | to_nodes
        back = to_nodes.astype(np.uint64) << shift | from_nodes
        kept = (from_nodes <= to_nodes) | ~np.isin(back, forth)
        from_nodes, to_nodes = from_nodes[kept], to_nodes[kept]
    return EdgeTable(labels_of(list(index)), from_nodes, to_nodes, directed=options.is_directed())
