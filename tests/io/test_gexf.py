import datetime as dt

import networkx as nx
import pytest

from pefp import GraphFormatError
from tests.io.reading import lists, read, read_quietly


def gexf(edges, nodes="", attributes="", graph='defaultedgetype="directed"'):
    return (
        f'<?xml version="1.0"?><gexf version="1.3"><graph {graph}>{attributes}\n'
        f"<nodes>{nodes}</nodes>\n<edges>{edges}</edges></graph></gexf>"
    )


@pytest.mark.parametrize("version", ["1.1draft", "1.2draft"])
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_what_networkx_writes_comes_back(version, kind):
    theirs = kind([("a", "b", {"weight": 2.5, "n": 3, "ok": True})])
    theirs.add_node("c", label="Sea", viz={"size": 2})
    graph = read_quietly("\n".join(nx.generate_gexf(theirs, version=version)))
    assert (list(graph.edges()), graph.directed) == ([("a", "b")], theirs.is_directed())
    assert lists(graph.edge_data) == {"id": ["0"], "weight": [2.5], "n": [3], "ok": [True]}
    assert lists(graph.node_data) == {"label": ["a", "b", "Sea"]}


def test_defaults_and_a_title_that_gexf_also_uses():
    attributes = """<attributes class="edge"><attribute id="0" title="label" type="integer">
        <default>7</default></attribute></attributes>"""
    edges = """<edge source="a" target="b" label="x" weight="2"/><edge source="b" target="a">
        <attvalues><attvalue for="0" value="8"/></attvalues></edge>"""
    columns = lists(read_quietly(gexf(edges, attributes=attributes)).edge_data)
    assert columns == {"_label": ["x", None], "weight": [2.0, 1.0], "label": [7, 8]}


@pytest.mark.parametrize(
    ("first", "second", "edges", "directed"),
    [
        ("", "", ["ab", "bc"], False),
        ("", "directed", ["ab", "bc", "ba"], True),
        ("mutual", "directed", ["ab", "ba", "bc"], True),
    ],
)
def test_each_edge_may_have_its_own_type(first, second, edges, directed):
    text = (
        f'<edge source="a" target="b" type="{first}"/><edge source="b" target="c" type="{second}"/>'
    )
    graph = read(gexf(text, graph=""))
    assert (list(map("".join, graph.edges())), graph.directed) == (edges, directed)


def test_times_spells_and_values_that_change():
    nodes = '<node id="a" start="2026-03-02"/>'
    edges = """<edge source="a" target="a" start="1" end="2"/>
        <edge source="a" target="a" weight="2">
        <spells><spell start="3" end="4"/><spell start="6"/></spells><attvalues>
        <attvalue for="weight" value="5" start="3" end="4"/><attvalue for="weight" value="9"
        timestamp="6"/></attvalues></edge>"""
    graph = read_quietly(gexf(edges, nodes))
    assert graph.node_data["start"].astype("M8[D]").tolist() == [dt.date(2026, 3, 2)]
    assert lists(graph.edge_data) == {
        "start": [1, 3],
        "end": [2, None],
        "weight": [1.0, [(2.0, None, None), (5.0, "3", "4"), (9.0, "6", "6")]],
        "spells": [None, [("3", "4"), ("6", None)]],
    }


def test_a_hierarchy_is_flattened_and_labels_may_name_the_nodes():
    nodes = """<node id="1" label="A"><nodes><node id="2" label="B"/></nodes>
        <edges><edge source="2" target="3"/></edges></node><node id="3" label="C" pid="2"/>"""
    graph = read_quietly(gexf("", nodes), label="label")
    assert list(graph.edges()) == [("B", "C")]
    assert lists(graph.node_data) == {"id": ["1", "2", "3"], "parent": [None, "1", "2"]}


@pytest.mark.parametrize(
    ("edge", "message"),
    [
        ('<edge source="a"/>', "line 3: this <edge> has no target"),
        ('<edge source="a" target="b" type="likes"/>', "line 3: type is 'likes'"),
        ('<edge source="a" target="b" weight="1,5"/>', "line 3: 'weight' has the type double"),
        ('<edge source="a" target="b" start="01/02/2026"/>', "'start' are not numbers or ISO"),
        ("<edge>", "line 3: it is not valid GEXF"),
    ],
)
def test_refusals(edge, message):
    with pytest.raises(GraphFormatError, match=message):
        read(gexf(edge))
