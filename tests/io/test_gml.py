import math

import networkx as nx
import pytest

import pefp
from pefp import GraphFormatError
from tests.io.reading import lists, read, read_quietly


def gml(body):
    return f"graph [\nnode [ id 1 ] node [ id 2 ]\n{body} ]"


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-05", 0.00001),
        ("+2", 2),
        ("-Inf", -math.inf),
        ("NaN", None),
        ("true", True),
        ('"1"', "1"),
        ('"a # [ &quot;&#233;&#xE9;&apos; & &b;"', "a # [ \"éé' & &b;"),
        ('"&#55357;&#56832;"', "\U0001f600"),
        ('"two \n  lines"', "two lines"),
        (r'"C:\"', "C:\\"),
        (r'"say \"hi\""', 'say "hi"'),
        ("[ x 1 p [ y 2 ] x 3 ]", {"x": [1, 3], "p": {"y": 2}}),
    ],
)
def test_values(text, value):
    columns = lists(read_quietly(gml(f"edge [ source 1 target 2 v {text} ]")).edge_data)
    assert (columns, type(columns["v"][0])) == ({"v": [value]}, type(value))


def test_what_networkx_writes_comes_back():
    theirs = nx.MultiDiGraph()
    theirs.add_edge("é", "b", one=[1], none=[], w=1e20)
    theirs.add_edge("é", "b", one=[1, 2], none=(), w=0.5)
    graph = read("\n".join(nx.generate_gml(theirs)))
    assert (list(graph.edges()), graph.directed) == ([("é", "b")] * 2, True)
    assert lists(graph.edge_data) == {"one": [[1], [1, 2]], "none": [[], ()], "w": [1e20, 0.5]}


def test_ids_without_quotes():
    text = "graph [ node [ id 12e45 ] node [ id 3f-a ] edge [ source 3f-a target 12e45 ] ]"
    assert list(read(text).edges()) == [("3f-a", "12e45")]


def test_an_edge_may_have_the_attributes_directed_and_key():
    graph = read_quietly(gml('directed 1 edge [ source 1 target 2 directed "N" key 5 ]'))
    assert (lists(graph.edge_data), graph.directed) == ({"directed": ["N"], "key": [5]}, True)


def test_edges_give_their_own_direction_only_if_the_graph_gives_none():
    edges = "edge [ source 1 target 2 directed 1 ] edge [ source 2 target 1 directed 0 ]"
    assert list(read_quietly(gml(edges)).edges()) == [(1, 2), (2, 1), (1, 2)]
    with pytest.raises(pefp.GraphFormatError, match="line 3: an edge's 'directed' differs"):
        read(gml(f"directed 1 {edges}"))
    assert list(read(gml(f"directed 1 {edges}"), directed=True).edges()) == [(1, 2), (2, 1)]


NAMED = """Creator "x" graph [
    node [ id 0 label "same" name "a" code 10.0 part "p" ]
    node [ id 1 label "same" name "b" code 20.0 ]
    Edge [ source 1 target 0 ] ]"""


@pytest.mark.parametrize(
    ("label", "edge"), [(None, (1, 0)), ("id", (1, 0)), ("name", ("b", "a")), ("code", (20, 10))]
)
def test_label_picks_the_names(label, edge):
    assert list(read(NAMED, label=label).edges()) == [edge]


@pytest.mark.parametrize(
    ("label", "message"),
    [
        ("nam", r"no attribute 'nam'.*\['id', 'label', 'name', 'code', 'part'\]"),
        ("part", "line 3: the node 1 has no 'part'"),
        ("label", "line 3: 'label' is not unique, since the nodes 0 and 1 both have 'same'"),
    ],
)
def test_a_label_that_cannot_name_the_nodes(label, message):
    with pytest.raises(GraphFormatError, match=message):
        read(NAMED, label=label)


REFUSED = {
    "line 3: the target 3 is no node's id": gml("edge [ source 1 target 3 ]"),
    "line 3: this edge needs exactly one source": gml("edge [ source 1 source 2 target 1 ]"),
    "line 3: a second node has the id 2": gml("node [ id 2 ]"),
    "line 3: .*'w' is followed by '1,5'": gml("edge [ source 1 target 2 w 1,5 ]"),
    "line 3: .*a quote is never closed": gml('node [ id 3 label "a ]'),
    "line 1: .*cut short": gml("node [ id 3"),
    "line 3: a second graph": gml("] graph ["),
    "line 3: a graph starts inside": gml("graph [ node [ id 3 ] ]"),
    "line 3: this list is outside": gml("] edge [ source 1 target 2"),
    "line 1: this graph's 'directed' is unclear": gml('directed "maybe"'),
    "line 3: it is nested more than 100": gml("a [ " * 10**5),
    "Geography Markup Language": "<gml:FeatureCollection/>",
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals(message):
    with pytest.raises(GraphFormatError, match=message):
        read(REFUSED[message], format="gml")
