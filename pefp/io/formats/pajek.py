"""Pajek networks."""

from __future__ import annotations

import numpy as np

from pefp.base.arrays import column_of
from pefp.errors import GraphFormatError
from pefp.io.formats.common import check_nodes, labels_of, lines_of, words_of
from pefp.io.options import ReadOptions
from pefp.io.source import Source
from pefp.model.edge_table import EdgeTable


class _Pajek:
    """networkx's reader drops edge lists, unlisted vertices, and the direction of mixed graphs."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self.section = ""
        self.edges: list[tuple[int, int, float | None, bool]] = []

    def vertex(self, word: str) -> int:
        if not 1 <= int(word) <= len(self.names):
            raise ValueError(f"there is no vertex {word}")
        return int(word) - 1

    def read(self, words: list[str]) -> None:
        is_arc = self.section.startswith("*arcs")
        if words[0].startswith("*"):
            self.start_section(words)
        elif self.section == "*vertices":
            self.names[self.vertex(words[0])] = words[1] if len(words) > 1 else words[0]
        elif self.section in ("*arcs", "*edges"):
            weight = float(words[2]) if len(words) > 2 and not words[2].isalpha() else None
            self.edges.append((self.vertex(words[0]), self.vertex(words[1]), weight, is_arc))
        elif self.section in ("*arcslist", "*edgeslist"):
            self.edges += [(self.vertex(words[0]), self.vertex(w), None, is_arc) for w in words[1:]]
        else:
            raise ValueError("this line is in no section")

    def start_section(self, words: list[str]) -> None:
        self.section = words[0].lower()
        if self.section == "*vertices":
            if self.names:
                raise ValueError("a second list of vertices starts; only one network is read")
            check_nodes(int(words[1]))
            self.names = [str(number + 1) for number in range(int(words[1]))]
        elif self.section not in ("*network", "*arcs", "*edges", "*arcslist", "*edgeslist"):
            raise ValueError(f"the section {words[0]} is not supported")


def read_pajek(source: Source, options: ReadOptions) -> EdgeTable:
    """Where a file has both arcs and edges, each edge becomes two arcs."""
    pajek = _Pajek()
    for number, line in lines_of(source.text()):
        words = [] if line.startswith("%") else words_of(line, number)
        try:
            if words:
                pajek.read(words)
        except IndexError:
            raise GraphFormatError(f"line {number}: a value is missing") from None
        except ValueError as error:
            raise GraphFormatError(f"line {number}: {error}") from None
    edges = pajek.edges
    declared = not edges or any(edge[3] for edge in edges)
    if declared and options.is_directed():
        edges += [(v, u, weight, True) for u, v, weight, is_arc in edges if not is_arc and u != v]
    from_nodes, to_nodes = (np.array([edge[i] for edge in edges], np.uint32) for i in (0, 1))
    weights = [edge[2] for edge in edges]
    is_named = len(set(pajek.names)) == len(pajek.names)
    return EdgeTable(
        labels_of(pajek.names if is_named else range(1, len(pajek.names) + 1)),
        from_nodes,
        to_nodes,
        directed=options.is_directed(declared),
        edge_data={"weight": column_of(weights)} if any(w is not None for w in weights) else {},
        node_data={} if is_named else {"label": column_of(pajek.names)},
    )
