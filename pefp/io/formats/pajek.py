"""Pajek's networks, and its projects that hold one network.

networkx's reader drops edge lists, unlisted vertices, and the direction of mixed graphs.
"""

from __future__ import annotations

import html
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pefp.base.arrays import Array, column_of
from pefp.base.warn import warn
from pefp.errors import GraphFormatError
from pefp.io.formats.attributed import Links, are_names, named_by
from pefp.io.formats.common import bad_line, check_nodes, lines_of, quoted, words_of
from pefp.io.options import ReadOptions
from pefp.io.source import Source
from pefp.model.edge_table import EdgeTable

_HEADING = re.compile(r"\*\s*([A-Za-z]*)\s*(.*)", re.DOTALL)
_RELATION = re.compile(r":\s*(\d+)\s*(.*)", re.DOTALL)
_RELATION_PREFIX = re.compile(r"(\d+)\s*:\s*")
_COORDINATES = re.compile(r"\s-?[\d.]+\s+-?[\d.]+(?:\s|$)")
_TIME_MARK = re.compile(r"\s\[[\d\s,*-]+\]")
_REFERENCE = re.compile(r"&#(?:\d{1,7}|x[0-9A-Fa-f]{1,6});")  # How Pajek writes what ASCII lacks.
_EDGE_SECTIONS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_COLUMN_SECTIONS = ("partition", "vector")
_SKIPPED_SECTIONS = ("permutation", "cluster", "hierarchy")


class _Fault(Exception):
    """What is wrong with the line that is being read."""


def _integer(word: str, noun: str) -> int:
    try:
        return int(word)
    except ValueError:
        raise _Fault(f"{quoted(word)} stands where Pajek has {noun}; mend the line") from None


def _real(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        raise _Fault(f"{quoted(word)} is not a number; write it as in 1.5 or -2") from None


def _bare_words(line: str) -> list[str]:
    return line.partition("#")[0].split()


def _label_of(line: str, number: int) -> str:
    """The label on a vertex's line. Pajek has no way to write a quote inside one."""
    rest = "".join(line.split(None, 1)[1:])
    if rest == '""' or rest.startswith(('"" ', '""\t')):
        return ""
    try:
        return "".join(words_of(line, number)[1:2])
    except GraphFormatError:
        if not rest.startswith('"'):
            return "".join(rest.split()[:1])
    closing = re.search('"(?=' + _COORDINATES.pattern + ")", rest[1:])
    end = closing.end() if closing else rest.rfind('"')
    if end == 0 and _COORDINATES.search(rest):
        raise _Fault("the quote before this vertex's label is never closed; close it")
    return rest[1 : end or None].replace('\\"', '"')


class _Column:
    """A partition or a vector: a number for each vertex."""

    def __init__(self, kind: str, title: str, line: int) -> None:
        self.kind, self.name, self.line = kind, title or kind, line
        self.values: list[int | float] = []

    def read(self, line: str) -> None:
        for word in _bare_words(line):
            is_class = self.kind == "partition" and word.lstrip("-").isdecimal()
            self.values.append(_integer(word, "a class") if is_class else _real(word))


class _Project:
    def __init__(self) -> None:
        self.number = 0  # Of the line that is being read.
        self.read_line: Callable[[str], None] = self.read_title
        self.section = ""
        self.section_line = 0
        self.has_other_content = False

        self.vertices_line = 0
        self.is_counted = True
        self.size = self.first_mode = 0
        self.labels: dict[int, tuple[str, int]] = {}  # With the line of each.
        self.columns: list[_Column] = []

        self.links = Links()
        self.weights: list[float | None] = []
        self.relations: list[int | None] = []
        self.relation: int | None = None
        self.relation_names: dict[int | None, str] = {}
        self.cells_read = 0
        self.timed_line = 0

    def read(self, text: str) -> None:
        try:
            for self.number, line in lines_of(text):
                if line[0] == "*":
                    self.start_section(line)
                elif line[0] not in "%#":
                    self.read_line(line)
            self.end_section()
        except _Fault as fault:
            raise bad_line(self.number, str(fault)) from None
        if self.has_other_content and not self.vertices_line:
            raise bad_line(1, "it has no Pajek network, which starts with a line *Vertices N")

    def start_section(self, line: str) -> None:
        heading = _HEADING.match(line)
        assert heading
        name, rest = heading[1].lower(), heading[2]
        if name == "vertices" and self.section in _COLUMN_SECTIONS + _SKIPPED_SECTIONS:
            self.section = "values"  # This line only counts them.
            return
        self.end_section()
        self.section, self.section_line = name, self.number
        if name == "network":
            self.read_line = self.read_title
        elif name == "vertices":
            self.start_vertices(_bare_words(rest.partition("%")[0]))
        elif name in _EDGE_SECTIONS:
            self.start_edges(rest)
        elif name in _COLUMN_SECTIONS:
            self.columns.append(_Column(name, rest.strip('"'), self.number))
            self.read_line, self.has_other_content = self.columns[-1].read, True
        elif name in _SKIPPED_SECTIONS:
            warn(f"line {self.number}: the {name} is no part of the network, and is left out")
            self.read_line, self.has_other_content = lambda line: None, True
        else:
            raise _Fault(
                f"the section {quoted(line.split()[0])} is not Pajek's; remove it, "
                "or rename it *Arcs or *Edges if it lists those"
            )

    def end_section(self) -> None:
        rows, width = self.matrix_shape()
        if self.section == "matrix" and self.cells_read < rows * width:
            raise bad_line(
                self.section_line,
                f"this matrix has {self.cells_read:,} values, but needs {rows:,} rows of "
                f"{width:,}; is the file cut short?",
            )

    def read_title(self, line: str) -> None:
        if self.vertices_line or all(word.isdecimal() for word in line.split()[:2]):
            raise _Fault("this line is in no section; put *Vertices, *Arcs or *Edges above it")
        self.has_other_content = True

    def start_vertices(self, counts: list[str]) -> None:
        if self.vertices_line:
            raise _Fault(
                f"a second network starts, after the one on line {self.vertices_line}; "
                "save the one that you want as a .net file"
            )
        self.vertices_line, self.read_line = self.number, self.read_vertex
        self.is_counted = bool(counts)  # Infomap leaves the count out.
        self.size = _integer(counts[0], "the number of vertices") if counts else 0
        if self.size < 0:
            raise _Fault("the number of vertices is negative; mend it")
        check_nodes(self.size)
        if len(counts) > 1 and counts[1].isdecimal():
            self.first_mode = _integer(counts[1], "the size of the first mode")

    def vertex(self, word: str) -> int:
        vertex = _integer(word, "a vertex's number")
        if not 1 <= vertex <= self.size:
            raise _Fault(
                f"there is no vertex {vertex}; number them from 1 to {self.size}, "
                f"or mend the count on line {self.vertices_line}"
            )
        return vertex - 1

    def read_vertex(self, line: str) -> None:
        self.size += not self.is_counted
        vertex = self.vertex(line.split(None, 1)[0].strip('"'))
        label = _label_of(line, self.number)
        label = _REFERENCE.sub(lambda reference: html.unescape(reference[0]), label)
        earlier, place = self.labels.setdefault(vertex, (label, self.number))
        if earlier != label:
            raise _Fault(f"vertex {vertex + 1} has another label on line {place}; renumber one")

    def start_edges(self, rest: str) -> None:
        if not self.vertices_line:
            raise _Fault("edges come before the vertices; put a line *Vertices N above")
        relation = _RELATION.match(rest)
        self.relation = _integer(relation[1], "a relation's number") if relation else None
        if relation and (name := relation[2].strip('"')):
            self.relation_names[self.relation] = name
        self.cells_read = 0
        if self.section == "matrix":
            self.read_line = self.read_matrix_line
        else:
            self.read_line = self.read_list if self.section.endswith("list") else self.read_edge

    def split_relation(self, line: str) -> tuple[int | None, str]:
        if prefix := _RELATION_PREFIX.match(line):
            return _integer(prefix[1], "a relation's number"), line[prefix.end() :]
        return self.relation, line

    def read_edge(self, line: str) -> None:
        relation, line = self.split_relation(line) if ":" in line else (self.relation, line)
        words = line.split(None, 3)
        if '"' in line:
            words = [word.strip('"') for word in words]
        if len(words) < 2:
            raise _Fault("a value is missing; an edge needs the numbers of two vertices")
        if "[" in line and not self.timed_line and _TIME_MARK.search(line):
            self.timed_line = self.number
        third = words[2] if len(words) > 2 else ""
        has_weight = third and not third.isalpha() and third[0] not in "[#%"
        self.links.add(self.vertex(words[0]), self.vertex(words[1]), self.section == "arcs")
        self.weights.append(_real(third) if has_weight else None)
        self.relations.append(relation)

    def read_list(self, line: str) -> None:
        relation, line = self.split_relation(line)
        vertices = [self.vertex(word.strip('"')) for word in _bare_words(line)]
        for neighbour in vertices[1:]:
            self.links.add(vertices[0], neighbour, self.section == "arcslist")
            self.weights.append(None)
            self.relations.append(relation)

    def matrix_shape(self) -> tuple[int, int]:
        if 0 < self.first_mode < self.size:
            return self.first_mode, self.size - self.first_mode
        return self.size, self.size

    def read_matrix_line(self, line: str) -> None:
        """A long row may take several lines. A matrix between two modes is undirected."""
        rows, width = self.matrix_shape()
        words = _bare_words(line)
        row, column = divmod(self.cells_read, width or 1)
        if row >= rows or column + len(words) > width:
            raise _Fault(
                f"the matrix must have {rows:,} rows of {width:,} values; mend this line or the "
                f"one before, or the count on line {self.vertices_line}"
            )
        self.cells_read += len(words)
        for neighbour, word in enumerate(words, self.size - width + column):
            if word != "0" and (weight := _real(word)):
                self.links.add(row, neighbour, rows == self.size)
                self.weights.append(weight)
                self.relations.append(self.relation)

    def edge_data(self) -> dict[str, Array]:
        columns = {}
        if self.weights.count(None) < len(self.weights):
            columns["weight"] = np.array(self.weights, float)
        if used := set(self.relations) - {None}:
            relations: list[Any] = self.relations
            if used & self.relation_names.keys():
                names = {each: self.relation_names.get(each, str(each)) for each in used}
                relations = list(map(names.get, relations))
            columns["relation"] = column_of(relations)
        return columns

    def node_data(self) -> dict[str, Array]:
        columns: dict[str, Array] = {}
        for column in self.columns:
            if len(column.values) != self.size:
                warn(
                    f"line {column.line}: the {column.kind} has {len(column.values):,} values for "
                    f"{self.size:,} vertices, and is left out"
                )
            else:
                is_taken = column.name in columns or column.name == "label"
                name = f"{column.name} (line {column.line})" if is_taken else column.name
                columns[name] = column_of(column.values)
        return columns

    def named_nodes(self, label: str | None) -> tuple[Sequence[Any], dict[str, Array]]:
        numbers = range(1, self.size + 1)
        columns = self.node_data()
        if label is None and not self.labels:
            return numbers, columns
        given = [self.labels.get(vertex, ("", self.vertices_line)) for vertex in range(self.size)]
        if label is not None:
            columns = {"label": column_of([name for name, _ in given])} | columns
            return named_by(label, numbers, [f"line {line}" for _, line in given], columns)
        names = [name or str(number) for number, (name, _) in enumerate(given, 1)]
        if are_names(names):
            return names, columns
        return numbers, {"label": column_of(names)} | columns


def read_pajek(source: Source, options: ReadOptions) -> EdgeTable:
    """Vertices go by their labels if each has its own, and else by their numbers."""
    project = _Project()
    project.read(source.text().removesuffix("\x1a"))  # How DOS ended a file.
    if project.timed_line:
        warn(f"line {project.timed_line}: time marks are left out; edges of all times are read")
    names, node_data = project.named_nodes(options.label)
    return project.links.table(
        names, node_data, project.edge_data(), options, directed_if_empty=True
    )
