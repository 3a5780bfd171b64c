"""GraphML and GML, through networkx."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from typing import Any
from xml.etree import ElementTree

from pefp._native import host
from pefp.base.extras import require
from pefp.errors import GraphFormatError
from pefp.io.formats.common import labels_of, reading
from pefp.io.options import ReadOptions
from pefp.io.source import Source
from pefp.model.edge_table import EdgeTable, columns_from_records

_POSITION = "pefpposition"


def _from_parsed(
    graph: Any, names: Sequence[Any], edges: list[tuple[Any, Any, Any]], options: ReadOptions
) -> EdgeTable:
    """The table of a networkx graph, whose `edges` the caller has put back in the file's order."""
    _, from_nodes, to_nodes = host.index_objects((edge[:2] for edge in edges), graph)
    return EdgeTable(
        labels_of(names),
        from_nodes,
        to_nodes,
        directed=options.is_directed(graph.is_directed()),
        edge_data=columns_from_records([edge[2] for edge in edges]),
        node_data=columns_from_records(list(graph.nodes.values())),
    )


def read_graphml(source: Source, options: ReadOptions) -> EdgeTable:
    nx = require("networkx")
    with reading("GraphML"):
        root = ElementTree.fromstring(source.text().lstrip())
        if len(root.findall("{*}graph")) != 1 or root.find("{*}graph//{*}graph") is not None:
            raise GraphFormatError("it must hold exactly one graph, with none nested")
        elements = root.findall("{*}graph/{*}edge")
        given_ids = [element.get("id") for element in elements]
        for position, element in enumerate(elements):
            element.set("id", str(position))
        # A bare carriage return would be read again as a line feed.
        text = ElementTree.tostring(root, encoding="unicode").replace("\r", "&#13;")
        graph = nx.parse_graphml(text, force_multigraph=True)
        edges = []
        for position, element in enumerate(elements):
            u, v = element.attrib["source"], element.attrib["target"]
            named = {} if given_ids[position] is None else {"id": given_ids[position]}
            edges.append((u, v, graph.graph["edge_default"] | named | graph[u][v][position]))
    for attributes in graph.nodes.values():
        attributes.update(graph.graph["node_default"] | attributes)
    return _from_parsed(graph, list(graph), edges, options)


def read_gml(source: Source, options: ReadOptions) -> EdgeTable:
    """Nodes go by their labels if each has its own, and else by their ids."""
    nx = require("networkx")
    positions = itertools.count()

    def annotate(match: re.Match[str]) -> str:
        # networkx forgets the order of edges, and their direction unless the graph is directed.
        if match["list"] == "edge":
            return f"{match[0]} {_POSITION} {next(positions)} "
        if match["list"] == "graph":
            return f"{match[0]} multigraph 1 directed 1 "
        return "pefpdeclared" + match[0] if match["flag"] else match[0]

    words = r'"[^"]*"|#.*|\b(?P<list>edge|graph)\s*\[|\b(?P<flag>multigraph|directed)\s'
    with reading("GML"):
        graph = nx.parse_gml(re.sub(words, annotate, source.text()), label=None)
    edges = sorted(graph.edges(data=True), key=lambda edge: edge[2].pop(_POSITION))
    names = [attributes.get("label") for attributes in graph.nodes.values()]
    if None in names or len(set(map(str, names))) < len(names):
        names = list(graph)
    else:
        for attributes in graph.nodes.values():
            del attributes["label"]
    directed = options.is_directed(bool(graph.graph.get("pefpdeclareddirected")))
    return _from_parsed(graph, names, edges, ReadOptions(directed=directed))
