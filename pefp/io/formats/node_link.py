"""Graphs in JSON: lists of nodes, and of edges whose ends are ids, names or positions."""

from __future__ import annotations

import json
import re
from collections.abc import Hashable, Sequence
from typing import Any

from pefp.errors import GraphFormatError
from pefp.io.formats.attributed import AttributedGraph, Record, are_names
from pefp.io.formats.common import bad_line, quoted
from pefp.io.formats.json_shapes import WRITE_NODE_LINK, NodeLink, node_link_of
from pefp.io.options import ReadOptions
from pefp.io.source import Source
from pefp.model.edge_table import EdgeTable

_ID_KEYS = ("id", "key")
_NAME_KEYS = ("name", "label")
_END_KEYS = (("source", "target"), ("from", "to"))
_IN_DOUBT = "the ends of the edges could be {} or positions of nodes"


def _without_repeats(pairs: list[tuple[str, Any]]) -> Record:
    record = dict(pairs)
    if len(record) < len(pairs):
        for key, value in pairs:
            if record[key] is not value and record[key] != value:
                raise GraphFormatError(
                    f"a JSON object gives {quoted(key)} two values, {quoted(value)} and "
                    f"{quoted(record[key])}; keep one"
                )
    return record


_DECODER = json.JSONDecoder(object_pairs_hook=_without_repeats, strict=False)


def parse_json(text: str, first_line: int = 1) -> Any:
    try:
        return _DECODER.decode(text)
    except json.JSONDecodeError as error:
        if re.match(r"[\s\[]*\{\s*'", text):
            advice = "it looks like a printed Python dict, so write it with json.dump"
        elif error.msg == "Extra data" and error.lineno > 1:
            advice = "for an object on each line, pass format='jsonl' (--input-format jsonl)"
        else:
            advice = "mend it there, or export the file again"
        cause = f"it is not valid JSON at column {error.colno} ({error.msg}); {advice}"
        raise bad_line(first_line + error.lineno - 1, cause) from None
    except GraphFormatError:
        raise
    except ValueError:
        raise GraphFormatError("a JSON number has too many digits; put it in quotes") from None


def _id(value: Any, noun: str, number: int) -> Hashable:
    if type(value) in (str, int, float):
        return value  # type: ignore[no-any-return]
    if isinstance(value, list):  # A tuple of networkx's.
        return tuple(_id(part, noun, number) for part in value)
    role = "an id" if noun == "node" else "an end"
    raise GraphFormatError(
        f"{noun} {number} needs {role} that is a JSON string or number, not {quoted(value)}"
    )


def _flattened(record: Record, holder: str) -> Record:
    if not holder or not isinstance(record.get(holder), dict):
        return record
    inner: Record = record.pop(holder)
    clashing = {name for name in record if name in inner and inner[name] != record[name]}
    return {"_" * (name in clashing) + name: value for name, value in record.items()} | inner


def _take_ends(edges: list[Record], id_key: str | None) -> list[Hashable]:
    """Each edge's source, then its target. D3 replaces an end by the whole node."""
    ends = []
    for number, edge in enumerate(edges, 1):
        keys = next((keys for keys in _END_KEYS if keys[0] in edge and keys[1] in edge), None)
        if keys is None:
            raise GraphFormatError(
                f"edge {number} has the keys {quoted(list(edge))}, and not both a source and a "
                f"target; {WRITE_NODE_LINK}"
            )
        for key in keys:
            end = edge.pop(key)
            if isinstance(end, dict):
                choices = [id_key] if id_key else ["id", "index", *_NAME_KEYS]
                end = next((end[choice] for choice in choices if choice in end), end)
            ends.append(_id(end, "edge", number))
    return ends


def _looked_up(ends: Sequence[Hashable], names: Sequence[Hashable]) -> list[int] | None:
    index = {name: position for position, name in enumerate(names)}
    try:
        return [index[end] for end in ends]
    except KeyError:
        return None


def _positions(
    ends: list[Hashable], ids: list[Hashable], shape: NodeLink, asks_for_ids: bool
) -> list[int]:
    """Where each end is among the nodes. One reading must fit every end."""
    texts, nodes = list(map(str, ends)), shape.nodes
    names = [[node.get(key) for node in nodes] for key in _NAME_KEYS]
    by_id = (_looked_up(ends, ids) or _looked_up(texts, list(map(str, ids)))) if ids else None
    by_position = None if shape.by_position is False else _looked_up(ends, range(len(nodes)))
    if by_position and (shape.by_position or not ids):
        are_numbers = all(type(name) is int for name in names[0])
        if are_numbers and _looked_up(ends, names[0]) not in (None, by_position):
            raise GraphFormatError(f"{_IN_DOUBT.format('names')}; give each node an 'id' to use")
        return by_position
    # networkx's own files, which are never mixed, often number their nodes out of order.
    if by_id and (by_position in (None, by_id) or asks_for_ids or not shape.may_be_mixed):
        return by_id
    known = set(map(str, ids))
    if by_position and not known.isdisjoint(texts):
        raise GraphFormatError(
            f"{_IN_DOUBT.format('ids')}; if they are ids, pass label='id' (--label id) and add any "
            "nodes that are missing, and if not, rename the nodes' key for ids"
        )
    if by_position:
        return by_position
    readings = [list(map(str, each)) for each in names if are_names(each)]
    if by_name := next(filter(None, (_looked_up(texts, each) for each in readings)), None):
        return by_name
    likeliest = (known, *map(set, readings), set(map(str, range(len(nodes)))))
    known = next((each for each in likeliest if not each.isdisjoint(texts)), known)
    first = next((i for i, text in enumerate(texts) if text not in known), 0)
    raise GraphFormatError(
        f"edge {first // 2 + 1} has the end {quoted(ends[first])}, which is not among the JSON's "
        "nodes; add that node, or mend the edge"
    )


def _is_arc(edge: Record, shape: NodeLink) -> bool:
    if shape.may_be_mixed:
        if isinstance(edge.get("undirected"), bool):
            return not edge.pop("undirected")
        if isinstance(edge.get("directed"), bool):
            return bool(edge["directed"])
    return shape.directed is not False


def _table_of(shape: NodeLink, options: ReadOptions) -> EdgeTable:
    id_key = next((key for key in _ID_KEYS if shape.nodes and key in shape.nodes[0]), None)
    ends = _take_ends(shape.edges, id_key)
    ids: list[Hashable] = []
    if not shape.nodes:
        ids = list(dict.fromkeys(ends))
        shape = shape._replace(nodes=[{} for _ in ids], by_position=False)
    elif id_key:
        ids = [_id(node.pop(id_key, None), "node", i) for i, node in enumerate(shape.nodes, 1)]
    positions = _positions(ends, ids, shape, options.label == "id") if ends else []
    if len(set(ids)) < len(ids) and positions != _looked_up(ends, ids):
        raise GraphFormatError("two of the JSON's nodes have the same id; give each its own")

    graph = AttributedGraph()
    nodes = [
        graph.add_node(ids[i] if ids else i, _flattened(node, shape.holder), f"node {i + 1}")
        for i, node in enumerate(shape.nodes)
    ]
    for edge, source, target in zip(shape.edges, positions[::2], positions[1::2], strict=True):
        is_arc = _is_arc(edge, shape)
        graph.add_edge(nodes[source], nodes[target], _flattened(edge, shape.holder), is_arc)
    return graph.table(
        options,
        directed_if_empty=shape.directed is not False,
        usual_labels=() if ids else _NAME_KEYS,
    )


def read_json(source: Source, options: ReadOptions) -> EdgeTable:
    """Nodes go by their ids; without ids, by their names or else their positions."""
    try:
        return _table_of(node_link_of(parse_json(source.text())), options)
    except RecursionError:
        raise GraphFormatError("the JSON is nested too deeply; flatten it") from None
