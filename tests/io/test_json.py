import json

import networkx as nx
import pytest

import pefp
from pefp import GraphFormatError
from tests.io.reading import lists, read, read_quietly


def link(source, target, **attributes):
    return {"source": source, "target": target, **attributes}


def with_ids(ids, *ends, **more):
    return json.dumps({"nodes": [{"id": id} for id in ids], "links": [link(*ends)], **more})


@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize(
    "write",
    [
        lambda graph: nx.node_link_data(graph, edges="links"),
        lambda graph: nx.node_link_data(graph, edges="edges"),
        nx.adjacency_data,
        nx.cytoscape_data,
    ],
)
def test_what_networkx_writes_comes_back(kind, write):
    theirs = kind([(2, 0, {"w": 1}), (2, 0, {"w": 2}), (0, 0, {"w": 3})])
    theirs.add_node(1, colour="red")
    graph = read_quietly(json.dumps(write(theirs)))
    assert (list(graph.nodes), graph.directed) == ([2, 0, 1], theirs.is_directed())
    assert list(graph.edges()) == list(theirs.edges())
    assert lists(graph.edge_data)["w"] == [w for *_, w in theirs.edges(data="w")]
    assert lists(graph.node_data)["colour"] == [None, None, "red"]


NAMES = [{"name": "a"}, {"name": "b"}]
IDS = [{"id": "a"}, {"id": "b"}]
ELEMENTS = [{"data": data} for data in [*IDS, link("b", "a", w=2)]]


@pytest.mark.parametrize(
    "document",
    [
        {"nodes": NAMES, "links": [link(1, 0, w=2)]},
        {"nodes": NAMES, "links": [link("b", "a", w=2)]},
        {"nodes": NAMES, "links": [link({"index": 1}, {"index": 0}, w=2)]},
        {"nodes": IDS, "links": [link(1, 0, w=2)]},
        {"nodes": IDS, "links": [link({"id": "b", "x": 0.5}, {"id": "a"}, w=2)]},
        {"nodes": ["a", "b"], "edges": [{"from": "b", "to": "a", "w": 2}]},
        {"elements": ELEMENTS},
        {"nodes": ELEMENTS[:2], "edges": ELEMENTS[2:]},
        ELEMENTS,
        [link("b", "a", w=2)],
        {"graph": {"nodes": {"a": {}, "b": {}}, "edges": [link("b", "a", metadata={"w": 2})]}},
        {"nodes": [{"key": "a"}, {"key": "b"}], "edges": [link("b", "a", attributes={"w": 2})]},
    ],
)
def test_shapes(document):
    graph = read_quietly(json.dumps(document, indent=1))
    assert (list(graph.edges()), graph.directed) == ([("b", "a")], True)
    assert lists(graph.edge_data) == {"w": [2]}


@pytest.mark.parametrize(
    ("graph", "edge", "edges"),
    [
        ({"options": {"type": "mixed"}}, {"undirected": True}, ["ab", "bc", "ba"]),
        ({"directed": True}, {"directed": False}, ["ab", "bc", "ba"]),
        ({"directed": True, "multigraph": False}, {"directed": False}, ["ab", "bc"]),
    ],
)
def test_an_edge_has_its_own_direction_except_in_networkx(graph, edge, edges):
    document = graph | {"edges": [link("a", "b", **edge), link("b", "c")]}
    assert list(map("".join, read(json.dumps(document)).edges())) == edges


def test_numbers_that_could_be_ids_or_positions():
    with pytest.raises(pefp.GraphFormatError, match=r"ids or positions.*label='id'"):
        read(with_ids([1, 0], 0, 1))
    assert list(read(with_ids([1, 0], 0, 1), label="id").edges()) == [(0, 1)]
    with pytest.raises(pefp.GraphFormatError, match="add any nodes that are missing"):
        read(with_ids([1, 2], 0, 1))
    first_networkx = with_ids([1, 0], 0, 1, multigraph=False, graph=[])
    assert list(read_quietly(first_networkx).edges()) == [(1, 0)]


def test_label_picks_the_names():
    nodes = [{"id": "7", "name": "a"}, {"id": "8", "name": "b"}]
    text = json.dumps({"nodes": nodes, "links": [link("8", "7")]})
    assert list(read(text).edges()) == [(8, 7)]
    assert list(read(text, label="name").edges()) == [("b", "a")]


REFUSED = {
    "line 1: .*JSON.*Python dict": "{'nodes': [], 'directed': True}",
    "only the key": '{"a": 1}\n{"a": 2}\n',
    r"JSON has the keys \['a'\], and no list of edges": '{"a": ["b"]}',
    "JSON is not a graph": "[[1, 2], [2, 3]]",
    "edge 1 has the end 'c', which is not among the JSON's": with_ids("ab", "a", "c"),
    "edge 1 needs an end that is a JSON string": with_ids("ab", "a", None),
    "could be ids or positions": with_ids(["1", "0"], 0, 1),
    "JSON's nodes have the same id": with_ids("aa", 0, 1),
    "two nodes have the same name, '1'": with_ids([1, "1"], 1, "1"),
    "\"directed\" is 'false'": with_ids("ab", "a", "b", directed="false"),
    'both "links" and "edges"': with_ids("ab", "a", "b", edges=[link("b", "a")]),
    "JSON has hyperedges": '{"graph": {"hyperedges": [{}]}}',
    "JSON holds 2 graphs": '{"graphs": [{}, {}]}',
    "JSON object gives 'a' two values": '{"a": 1, "a": 2}',
    "JSON is nested too deeply": '{"a":' * 10**5,
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals(message):
    with pytest.raises(GraphFormatError, match=message):
        read(REFUSED[message])


def test_an_edge_list_with_brackets_is_not_json():
    assert list(read("[[a]] {b}\n").edges()) == [("[[a]]", "{b}")]
