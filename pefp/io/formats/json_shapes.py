"""The shapes in which tools write a graph as JSON, each brought to lists of nodes and edges."""

from __future__ import annotations

from collections import Counter
from typing import Any, NamedTuple

from pefp.errors import GraphFormatError
from pefp.io.formats.attributed import Record
from pefp.io.formats.common import quoted

WRITE_NODE_LINK = (
    'write it as node-link JSON, {"nodes": [{"id": ...}], "links": [{"source": ..., '
    '"target": ...}]}, or write its edges as CSV'
)


class NodeLink(NamedTuple):
    nodes: list[Record]
    edges: list[Record]
    directed: bool | None = None
    # The ends are positions (True), or ids (False), or the file does not tell.
    by_position: bool | None = None
    # Whether an edge's own "directed" or "undirected" overrules the graph's.
    may_be_mixed: bool = True
    # The key of an object in each node and edge that holds its attributes.
    holder: str = "attributes"


def _objects(items: Any, noun: str) -> list[Record]:
    if not isinstance(items, list):
        raise GraphFormatError(f"the {noun}s in this JSON are not a list; {WRITE_NODE_LINK}")
    for number, item in enumerate(items, 1):
        if not isinstance(item, dict):
            raise GraphFormatError(
                f"{noun} {number} is {quoted(item)}, not a JSON object; {WRITE_NODE_LINK}"
            )
    return items


def _nodes(items: Any) -> list[Record]:
    if isinstance(items, dict):
        records = _objects(list(items.values()), "node")
        return [record | {"id": id} for id, record in zip(items, records, strict=True)]
    if isinstance(items, list) and all(isinstance(item, str | int) for item in items):
        return [{"id": id} for id in items]
    return _objects(items, "node")


def _declared_direction(graph: Record) -> bool | None:
    directed, options = graph.get("directed"), graph.get("options")
    if directed is None and isinstance(options, dict):  # graphology's
        return {"directed": True, "undirected": False}.get(str(options.get("type")))
    if directed not in (None, True, False):
        raise GraphFormatError(f'"directed" is {quoted(directed)}; make it JSON\'s true or false')
    return None if directed is None else bool(directed)


def _is_element(item: Record) -> bool:
    return isinstance(item.get("data"), dict) and not item.keys() & {"id", "source", "from"}


def _cytoscape(elements: Any, directed: bool | None) -> NodeLink:
    if isinstance(elements, dict) and elements.keys() & {"nodes", "edges"}:
        nodes, edges = (_objects(elements.get(f"{noun}s", []), noun) for noun in ("node", "edge"))
        nodes, edges = ([item.get("data", item) for item in items] for items in (nodes, edges))
    else:
        nodes, edges = [], []
        for item in _objects(elements, "element"):
            if not _is_element(item):
                raise GraphFormatError(
                    f"these JSON elements are not Cytoscape's; {WRITE_NODE_LINK}"
                )
            has_ends = {"source", "target"} <= item["data"].keys()
            is_edge = item["group"] == "edges" if "group" in item else has_ends
            (edges if is_edge else nodes).append(item["data"])
    nodes, edges = _objects(nodes, "node"), _objects(edges, "edge")
    return NodeLink(nodes, edges, directed, False, directed is None, holder="")


def _adjacency(graph: Record, directed: bool | None) -> NodeLink:
    """networkx lists an undirected edge under both of its ends."""
    nodes, lists = _nodes(graph.get("nodes")), graph["adjacency"]
    if not isinstance(lists, list) or len(lists) != len(nodes):
        raise GraphFormatError(f'"adjacency" needs a list for each node; {WRITE_NODE_LINK}')
    edges = []
    awaited: Counter[tuple[str, str]] = Counter()
    for node, neighbours in zip(nodes, lists, strict=True):
        for edge in _objects(neighbours, "neighbour"):
            source, target = node.get("id"), edge.pop("id", None)
            if directed is False and source != target:
                if awaited[repr(source), repr(target)]:
                    awaited[repr(source), repr(target)] -= 1
                    continue
                awaited[repr(target), repr(source)] += 1
            own = {"_" * (key in ("source", "target")) + key: value for key, value in edge.items()}
            edges.append({"source": source, "target": target} | own)
    return NodeLink(nodes, edges, directed, False, False, holder="")


def _node_link(graph: Record, directed: bool | None) -> NodeLink:
    if graph.get("links") and graph.get("edges"):
        raise GraphFormatError('this JSON has both "links" and "edges"; merge them into one list')
    nodes = _nodes(graph.get("nodes", []))
    edges = _objects(graph.get("links") or graph.get("edges") or [], "edge")
    if nodes + edges and all(map(_is_element, nodes + edges)):
        return _cytoscape({"nodes": nodes, "edges": edges}, directed)
    if "multigraph" in graph:  # networkx's. Version 1 wrote positions, and the graph as pairs.
        by_position = True if isinstance(graph.get("graph"), list) else None
        return NodeLink(nodes, edges, directed, by_position, False, holder="")
    return NodeLink(nodes, edges, directed)


def node_link_of(document: Any) -> NodeLink:
    if isinstance(document, list) and document and isinstance(document[0], dict):
        if _is_element(document[0]):
            return _cytoscape(document, None)
        return NodeLink([], _objects(document, "edge"))
    if not isinstance(document, dict):
        raise GraphFormatError(f"this JSON is not a graph in a known shape; {WRITE_NODE_LINK}")
    if document.get("hyperedges"):
        raise GraphFormatError("this JSON has hyperedges; write them as edges")
    directed = _declared_direction(document)
    if "elements" in document:
        return _cytoscape(document["elements"], directed)
    if "adjacency" in document:
        return _adjacency(document, directed)
    if any(isinstance(document.get(key), list | dict) for key in ("links", "edges")):
        return _node_link(document, directed)
    graphs = document.get("graphs", [document.get("graph")])  # The JSON Graph Format.
    if isinstance(graphs, list) and len(graphs) > 1:
        raise GraphFormatError(
            f"this JSON holds {len(graphs):,} graphs; put each in a file of its own"
        )
    if isinstance(graphs, list) and graphs and isinstance(graphs[0], dict) and graphs[0]:
        inner = node_link_of(graphs[0])
        has_metadata = any("metadata" in item for item in inner.nodes + inner.edges)
        return inner._replace(
            directed=directed if inner.directed is None else inner.directed,
            holder="metadata" if has_metadata else inner.holder,
        )
    raise GraphFormatError(
        f"this JSON has the keys {quoted(list(document))}, and no list of edges; {WRITE_NODE_LINK}"
    )
