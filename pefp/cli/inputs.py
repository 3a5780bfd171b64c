"""From the command line's words to a graph, its nodes, and keyword arguments."""

from __future__ import annotations

import contextlib
import dataclasses
import itertools
import os
import sys
from argparse import Namespace
from typing import IO, Any

import numpy as np

from pefp._native import host
from pefp._native.text import split_row
from pefp.base.any_node import ANY
from pefp.base.arrays import Array
from pefp.cli.conditions import Condition, HeldTexts
from pefp.cli.terminal import Progress
from pefp.errors import GraphFormatError, NodeNotFound
from pefp.graph import Graph, read_graph
from pefp.io import ReadOptions
from pefp.io.cells import label_of
from pefp.io.source import open_source
from pefp.io.tables.layout import layout_of
from pefp.io.tables.sample import sample_of
from pefp.model.edge_table import position_of


def file_of(name: str) -> str | IO[bytes]:
    return sys.stdin.buffer if name == "-" else name


def read_options(args: Namespace) -> dict[str, Any]:
    return {
        field.name: getattr(args, field.name, None) for field in dataclasses.fields(ReadOptions)
    }


def given(args: Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(args, name) for name in names if getattr(args, name, None) is not None}


class Options:
    """The flags as keyword arguments. The timeout covers all the queries, but not the reading."""

    def __init__(self, args: Namespace, *names: str) -> None:
        self._given = given(args, *names)
        self._deadline = None if args.timeout is None else host.now() + args.timeout

    def __call__(self) -> dict[str, Any]:
        left = None if self._deadline is None else max(self._deadline - host.now(), 0)
        return self._given | {"timeout": left}


def files_read(args: Namespace) -> list[str]:
    """The names of the graph, and of the files of queries and of nodes."""
    lists = [
        *given(args, "source_node", "target_node", "through").values(),
        *itertools.chain(*given(args, "nodes", "exclude_nodes").values()),
    ]
    names = given(args, "file", "queries", "node_data").values()
    return [*names, *(text[1:] for text in lists if text.startswith("@"))]


def load(args: Namespace) -> Graph:
    """The graph, as the flags filter it."""
    with Progress("reading"):
        graph = read_graph(
            file_of(args.file), format=args.input_format, nodes=args.node_data, **read_options(args)
        )
        masks = [_mask_of(graph, condition) for condition in args.where]
        kept, hidden = (
            None if texts is None else [node for text in texts for node in nodes_of(graph, text)]
            for texts in (args.nodes, args.exclude_nodes)
        )
        return graph.filter(
            kept, hidden, np.logical_and.reduce(masks) if masks else None, args.direction
        )


def _mask_of(graph: Graph, condition: Condition) -> Array:
    held = HeldTexts(condition)
    mask = condition.mask(column_of(graph, condition.column), held)
    held.warn()
    return mask


def column_of(graph: Graph, name: str) -> Array:
    if name not in graph.edge_data:
        names = list(graph.edge_data)
        if not name.isdecimal():  # A position would count the ends, which are not among these.
            with contextlib.suppress(GraphFormatError):
                return graph.edge_data[names[position_of(name, names)]]
        unnamed = names and all(map(str.isdecimal, names))
        note = " (without a header, columns go by position)" if unnamed else ""
        raise ValueError(f"there is no column {name!r}; there are {names}{note}")
    return graph.edge_data[name]


def names_of(graph: Graph, args: Namespace) -> Array | None:
    """The column that --node-label names, by node index."""
    if args.node_label is None:
        return None
    if not graph.node_data:
        raise ValueError("--node-label needs a table of nodes; give one with --node-data FILE")
    return graph._topology.column("node_label", args.node_label, of_nodes=True).values


def node_of(graph: Graph, text: str) -> Any:
    is_number = text not in graph.nodes and label_of(text) in graph.nodes
    return graph.nodes[graph.nodes.index(label_of(text) if is_number else text)]


def _required_node(graph: Graph, text: str) -> Any:
    """`node_of`, where an unknown node ends the command, so a slow search for a hint is fine."""
    try:
        return node_of(graph, text)
    except NodeNotFound as error:
        raise graph._topology.table.with_hint(error) from None


def nodes_of(graph: Graph, text: str) -> list[Any]:
    """One node or, if no node has that name, several: with commas between them, or as @FILE."""
    if "," in text and text not in graph.nodes:
        with contextlib.suppress(NodeNotFound):  # Or else 19,0 would be the number 19.0.
            return [node_of(graph, part.strip()) for part in text.split(",")]
    try:
        return [node_of(graph, text)]
    except NodeNotFound as error:
        if text[:1] == "@" and os.path.exists(text[1:]):
            return _nodes_in_file(graph, text[1:])
        if os.path.isfile(text):
            hint = "write @FILE for a list of nodes; a table of nodes goes after --node-data"
            raise NodeNotFound(text, hint) from None
        try:
            return [_required_node(graph, part.strip()) for part in text.split(",")]
        except NodeNotFound as of_part:  # The whole text may be a name with a comma in it.
            hinted = graph._topology.table.with_hint(error)
            raise (of_part if hinted is error else hinted) from None


def _nodes_in_file(graph: Graph, name: str) -> list[Any]:
    """A label on each line."""
    with open_source(name, None) as source:
        lines = source.text().split("\n")
        nodes = []
        for number, line in enumerate(lines, 1):
            try:
                if line.strip():
                    label = line if line in graph.nodes else line.strip()
                    nodes.append(_required_node(graph, label))
            except NodeNotFound as error:
                raise GraphFormatError(f"line {number}: {error}") from None
        return nodes


def is_open(graph: Graph, text: str) -> bool:
    """Each spelling stands for every node, unless a node has that name."""
    return text in ("ANY", "*") and text not in graph.nodes


def node_or_any(graph: Graph, text: str) -> Any:
    return ANY if is_open(graph, text) else _required_node(graph, text)


def ends_of(graph: Graph, args: Namespace) -> tuple[Any, Any]:
    source, target = (
        ANY if is_open(graph, text) else nodes_of(graph, text)
        for text in (args.source_node, args.target_node)
    )
    return source, target


def _node_or_text(graph: Graph, text: str) -> Any:
    try:
        return ANY if is_open(graph, text) else node_of(graph, text)
    except NodeNotFound:
        return text


def pairs_of(graph: Graph, name: str, *, keeps_unknown: bool) -> list[tuple[Any, Any]]:
    """The pairs in a file of queries, which is laid out like any edge list."""
    end_of = _node_or_text if keeps_unknown else node_or_any
    with open_source(file_of(name), None) as source:
        text = b"".join(source.text_chunks())
        layout = layout_of(sample_of(text, ReadOptions()), ReadOptions(), checks_shape=False)
        pairs = []
        for number, line in enumerate(text[layout.offset :].splitlines(), layout.first_line):
            row = split_row(line, layout.delimiter, number) if not line.startswith(b"# ") else []
            if not any(row) or (row[0][:1] in ("#", "%") and row[0] not in graph.nodes):
                continue
            try:
                first, last = (end_of(graph, row[i]) for i in (layout.source, layout.target))
                pairs.append((first, last))
            except IndexError:
                raise GraphFormatError(f"line {number}: expected a source and a target") from None
            except NodeNotFound as error:
                raise GraphFormatError(f"line {number}: {error}") from None
        return pairs
