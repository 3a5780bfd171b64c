"""The Graph Modelling Language."""

from __future__ import annotations

from typing import Any

from pefp.errors import GraphFormatError
from pefp.io.formats.attributed import AttributedGraph, Record
from pefp.io.formats.common import bad_line, quoted
from pefp.io.formats.gml_syntax import Block, parse_gml
from pefp.io.options import ReadOptions
from pefp.io.source import Source
from pefp.model.edge_table import EdgeTable

_FLAGS = {"0": False, "false": False, "1": True, "true": True}


def _values(block: Block, key: str) -> list[Any]:
    return [
        value for name, values in block.values.items() if name.lower() == key for value in values
    ]


def _blocks(holder: Block, key: str) -> list[Block]:
    values = _values(holder, key)
    if not all(isinstance(value, Block) for value in values):
        raise bad_line(holder.line, f"a {key} in this list has no brackets; write {key} [ ... ]")
    return sorted(values, key=lambda block: block.line)


def _flag(graph: Block, key: str) -> bool | None:
    values = _values(graph, key)
    flags = {
        bool(value) if isinstance(value, int | float) else _FLAGS.get(str(value).lower())
        for value in values
    }
    if None in flags or len(flags) > 1:
        raise bad_line(graph.line, f"this graph's {key!r} is unclear; give it once, as 0 or 1")
    return flags.pop() if flags else None


def _take_id(record: Record, key: str, noun: str, line: int) -> int | float | str:
    id = record.pop(key, None)
    if not isinstance(id, int | float | str):
        raise bad_line(line, f"this {noun} needs exactly one {key}, a number or a text")
    return id


def _only_graph(text: str) -> Block:
    if text.lstrip().startswith("<"):
        raise GraphFormatError(
            "line 1: it is XML, perhaps the Geography Markup Language, and not the graph format "
            "GML; export its edges as a table"
        )
    document = parse_gml(text)
    graphs = _blocks(document, "graph")
    if not graphs:
        raise bad_line(1, "it is not valid GML: it has no graph [ ... ]; is it another format?")
    if len(graphs) > 1:
        raise bad_line(graphs[1].line, "a second graph starts; put each in a file of its own")
    for inner in _values(graphs[0], "graph"):
        if isinstance(inner, Block) and (_values(inner, "node") or _values(inner, "edge")):
            raise bad_line(inner.line, "a graph starts inside the graph; merge the two")
    for stray in _blocks(document, "node") + _blocks(document, "edge"):
        raise bad_line(stray.line, "this list is outside the graph; check the brackets before it")
    return graphs[0]


def read_gml(source: Source, options: ReadOptions) -> EdgeTable:
    """Nodes go by their labels if each has its own, and else by their ids."""
    block = _only_graph(source.text())
    directed, is_multigraph = _flag(block, "directed"), _flag(block, "multigraph")
    graph = AttributedGraph()
    for node in _blocks(block, "node"):
        record = node.record()
        id = _take_id(record, "id", "node", node.line)
        if id in graph.index:
            raise bad_line(node.line, f"a second node has the id {quoted(id)}; give each its own")
        graph.add_node(id, record, f"line {node.line}")
    for edge in _blocks(block, "edge"):
        record = edge.record()
        ends = []
        for end in ("source", "target"):
            id = _take_id(record, end, "edge", edge.line)
            if id not in graph.index:
                raise bad_line(
                    edge.line, f"the {end} {quoted(id)} is no node's id; add that node, or mend it"
                )
            ends.append(graph.index[id])
        if is_multigraph:
            record.pop("key", None)  # networkx's own numbering of parallel edges.
        # Gephi gives a mixed graph no direction, and each of its edges one.
        is_arc = record.get("directed") == 1 if directed is None else directed
        if record.get("directed") == (not is_arc) and options.directed is None:
            raise bad_line(
                edge.line,
                "an edge's 'directed' differs from the graph's; say which way all go with "
                "directed= (--directed or --no-directed)",
            )
        graph.add_edge(ends[0], ends[1], record, is_arc)
    return graph.table(options, directed_if_empty=bool(directed), usual_labels=["label"])
