"""Pajek's networks, and its projects that hold one network.

networkx's reader drops edge lists, unlisted vertices, and the direction of mixed graphs.
"""

from __future__ import annotations

import html
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from pefp.base.arrays import Array, column_of
from pefp.base.warn import warn
from pefp.errors import GraphFormatError
from pefp.io.formats.attributed import Links, are_names, named_by
from pefp.io.formats.common import bad_line, check_nodes, lines_of, quoted, words_of
from pefp.io.options import ReadOptions
from pefp.io.source import Source
from pefp.model.edge_table import EdgeTable

_HEADING = re.compile(r"\*\s*([A-Za-z]*)\s*(?::\s*(\d{1,18})\s*)?(.*)", re.DOTALL)
_RELATION_PREFIX = re.compile(r"(\d{1,18})\s*:\s*")
_COORDINATES = re.compile(r"\s-?[\d.]+\s+-?[\d.]+(?:\s|$)")
_TIME_MARK = re.compile(r"\s\[[\d\s,*-]+\]")
_REFERENCE = re.compile(r"&#(?:\d{1,7}|x[0-9A-Fa-f]{1,6});")  # How Pajek writes what ASCII lacks.
_EDGES = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_COLUMNS = ("partition", "vector")
_SKIPPED = ("permutation", "cluster", "hierarchy")


class _Section(NamedTuple):
    kind: str
    relation: int | None
    title: str
    line: int
    lines: list[tuple[int, str]]


def _sections(text: str) -> list[_Section]:
    sections = [_Section("network", None, "", 1, [])]
    for number, line in lines_of(text):
        if heading := _HEADING.match(line):
            kind, last = heading[1].lower(), sections[-1]
            if kind not in ("network", "vertices", *_EDGES, *_COLUMNS, *_SKIPPED):
                advice = "remove it, or rename it *Arcs or *Edges if it lists those"
                name = quoted(line.split()[0])
                raise bad_line(number, f"the section {name} is not Pajek's; {advice}")
            # In a partition or the like, *Vertices only counts the values.
            if kind != "vertices" or last.kind not in _COLUMNS + _SKIPPED or last.lines:
                relation = int(heading[2]) if heading[2] else None
                sections.append(_Section(kind, relation, heading[3].strip('"'), number, []))
        elif line[0] not in "%#":
            sections[-1].lines.append((number, line))
    return sections


def _number(kind: type[Any], word: str, line: int, noun: str = "a number") -> Any:
    try:
        return kind(word.strip('"'))
    except ValueError:
        raise bad_line(line, f"{quoted(word)} stands where Pajek has {noun}; mend it") from None


def _bare_words(line: str) -> list[str]:
    return line.partition("#")[0].split()


def _label_of(line: str, number: int) -> str:
    """The label on a vertex's line. Pajek has no way to write a quote inside one."""
    rest = "".join(line.split(None, 1)[1:])
    if re.match(r'""(?:\s|$)', rest):
        return ""
    try:
        return "".join(words_of(line, number)[1:2])
    except GraphFormatError:
        if not rest.startswith('"'):
            return "".join(rest.split()[:1])
    closing = re.search('"(?=' + _COORDINATES.pattern + ")", rest[1:])
    end = closing.end() if closing else rest.rfind('"')
    if end == 0 and _COORDINATES.search(rest):
        raise bad_line(number, "the quote before this vertex's label is never closed; close it")
    return rest[1 : end or None].replace('\\"', '"')


class _Vertices:
    def __init__(self, section: _Section) -> None:
        counts, self.line = _bare_words(section.title.partition("%")[0]), section.line
        counts = counts or [str(len(section.lines))]  # Infomap leaves the count out.
        self.size: int = _number(int, counts[0], self.line, "the number of vertices")
        if self.size < 0:
            raise bad_line(self.line, "the number of vertices is negative; mend it")
        check_nodes(self.size)
        self.first_mode = int(counts[1][:18]) if counts[1:] and counts[1].isdecimal() else 0
        self.labels: dict[int, tuple[str, int]] = {}  # With the line of each.
        for number, line in section.lines:
            vertex = self.index(line.split(None, 1)[0], number)
            label = _REFERENCE.sub(lambda each: html.unescape(each[0]), _label_of(line, number))
            earlier, place = self.labels.setdefault(vertex, (label, number))
            if earlier != label:
                cause = f"vertex {vertex + 1} has another label on line {place}; renumber one"
                raise bad_line(number, cause)

    def index(self, word: str, line: int) -> int:
        vertex: int = _number(int, word, line, "a vertex's number")
        if not 1 <= vertex <= self.size:
            advice = f"number them from 1 to {self.size}, or mend the count on line {self.line}"
            raise bad_line(line, f"there is no vertex {vertex}; {advice}")
        return vertex - 1

    def named(
        self, label: str | None, columns: dict[str, Array]
    ) -> tuple[Sequence[Any], dict[str, Array]]:
        numbers = range(1, self.size + 1)
        if label is None and not self.labels:
            return numbers, columns
        given = [self.labels.get(vertex, ("", self.line)) for vertex in range(self.size)]
        if label is not None:
            columns = {"label": column_of([name for name, _ in given])} | columns
            return named_by(label, numbers, [f"line {line}" for _, line in given], columns)
        names = [name or str(number) for number, (name, _) in enumerate(given, 1)]
        return (
            (names, columns)
            if are_names(names)
            else (numbers, {"label": column_of(names)} | columns)
        )


Edge = tuple[int, int, bool, float | None, int | None]  # Ends, whether an arc, weight, relation.


def _listed_edges(section: _Section, vertices: _Vertices) -> Iterator[Edge]:
    is_arc, is_list = section.kind.startswith("arcs"), section.kind.endswith("list")
    for number, line in section.lines:
        relation = section.relation
        if prefix := _RELATION_PREFIX.match(line):
            relation, line = int(prefix[1]), line[prefix.end() :]
        words, weight = _bare_words(line), None
        if len(words) < (1 if is_list else 2):
            raise bad_line(number, "a value is missing; an edge needs the numbers of two vertices")
        if not is_list and words[2:] and not words[2].isalpha() and words[2][0] not in "[%":
            weight = _number(float, words[2], number)
        tail = vertices.index(words[0], number)
        for word in words[1 : None if is_list else 2]:
            yield tail, vertices.index(word, number), is_arc, weight, relation


def _matrix_edges(section: _Section, vertices: _Vertices) -> Iterator[Edge]:
    """A long row may take several lines. A matrix between two modes is undirected."""
    size, has_modes, cells = vertices.size, 0 < vertices.first_mode < vertices.size, 0
    rows, width = (vertices.first_mode, size - vertices.first_mode) if has_modes else (size, size)
    shape = f"the matrix must have {rows:,} rows of {width:,} values"
    for number, line in section.lines:
        words, (row, column) = _bare_words(line), divmod(cells, width or 1)
        if row >= rows or column + len(words) > width:
            raise bad_line(number, f"{shape}; mend it, or the count on line {vertices.line}")
        cells += len(words)
        for head, word in enumerate(words, size - width + column):
            if word != "0" and (weight := _number(float, word, number)):
                yield row, head, not has_modes, weight, section.relation
    if cells < rows * width:
        raise bad_line(section.line, f"{shape}, and has {cells:,}; is the file cut short?")


def _node_data(sections: list[_Section], size: int) -> dict[str, Array]:
    columns: dict[str, Array] = {}
    for kind, _, title, line, lines in sections:
        listed = lines if kind in _COLUMNS else []
        words = [(number, word) for number, text in listed for word in _bare_words(text)]
        if kind in _SKIPPED:
            warn(f"line {line}: the {kind} is no part of the network, and is left out")
        elif kind in _COLUMNS and len(words) != size:
            cause = f"has {len(words):,} values for {size:,} vertices"
            warn(f"line {line}: the {kind} {cause}, and is left out")
        elif kind in _COLUMNS:
            are_classes = kind == "partition" and all(w.lstrip("-").isdecimal() for _, w in words)
            name = title or kind
            columns[f"{name} (line {line})" if name in ("label", *columns) else name] = column_of(
                [_number(int if are_classes else float, word, number) for number, word in words]
            )
    return columns


def read_pajek(source: Source, options: ReadOptions) -> EdgeTable:
    """Vertices go by their labels if each has its own, and else by their numbers."""
    text = source.text().removesuffix("\x1a")  # How DOS ended a file.
    sections, vertices, links = _sections(text), None, Links()
    weights: list[float | None] = []
    relations: list[Any] = []
    for section in sections:
        for number, line in section.lines if section.kind == "network" else ():
            if vertices or all(map(str.isdecimal, line.split()[:2])):  # Otherwise it is a title.
                raise bad_line(number, "this line is in no section; put *Vertices or *Arcs above")
        if section.kind == "vertices" and vertices:
            cause = f"a second network starts, after the one on line {vertices.line}"
            raise bad_line(section.line, f"{cause}; save the one that you want as a .net file")
        if section.kind == "vertices":
            vertices = _Vertices(section)
        elif section.kind in _EDGES:
            if not vertices:
                raise bad_line(
                    section.line, "edges come before the vertices; put *Vertices N above"
                )
            read = _matrix_edges if section.kind == "matrix" else _listed_edges
            for tail, head, is_arc, weight, relation in read(section, vertices):
                links.add(tail, head, is_arc)
                weights.append(weight)
                relations.append(relation)
    if not vertices and any(section.lines for section in sections):
        raise bad_line(1, "it has no Pajek network, which starts with a line *Vertices N")
    edge_lines = (each for s in sections if s.kind in _EDGES and "[" in text for each in s.lines)
    if timed := next((number for number, line in edge_lines if _TIME_MARK.search(line)), None):
        warn(f"line {timed}: time marks are left out; edges of all times are read")
    edge_data = {"weight": np.array(weights, float)} if set(weights) - {None} else {}
    titles = {s.relation: s.title for s in sections if s.relation is not None and s.title}
    if used := set(relations) - {None}:
        names = {each: titles.get(each, str(each)) if used & set(titles) else each for each in used}
        edge_data["relation"] = column_of(list(map(names.get, relations)))
    vertices = vertices or _Vertices(sections[0])
    labels, node_data = vertices.named(options.label, _node_data(sections, vertices.size))
    return links.table(labels, node_data, edge_data, options, directed_if_empty=True)
