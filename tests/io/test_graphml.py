import math

import pytest

import pefp
from pefp import GraphFormatError
from tests.io.reading import lists, read, read_quietly

AB = '<node id="a"/><node id="b"/>'


def graphml(body, keys="", default="directed", before=""):
    return f'{before}<graphml>{keys}\n<graph edgedefault="{default}">\n{body}</graph></graphml>'


def with_value(kind, text):
    return graphml(
        f'<node id="a"><data key="k">{text}</data></node>', f'<key id="k" attr.type="{kind}"/>'
    )


@pytest.mark.parametrize(
    ("kind", "text", "value"),
    [
        ("boolean", "\n True ", True),
        ("boolean", "0", False),
        ("long", " 9007199254740993 ", 2**53 + 1),
        ("int", "2.5", 2.5),
        ("double", "-INF", -math.inf),
        ("float", "0x1.8p+1", 3.0),
        ("double", " ", None),
        ("string", " 007 ", " 007 "),
        ("string", "<![CDATA[<b>]]>&amp;", "<b>&"),
        ("vector_float", "1, 2", "1, 2"),
    ],
)
def test_a_value_has_its_declared_type(kind, text, value):
    (cell,) = read_quietly(with_value(kind, text)).node_data["k"].tolist()
    assert (cell, type(cell)) == (value, type(value))


def test_defaults_apply_to_their_owners_and_lead_the_columns_of_edges():
    keys = """<key id="x" for="edge" attr.name="x" attr.type="int"/>
        <key id="w" for="all" attr.name="w" attr.type="int"><default>7</default></key>
        <key id="s" for="node" attr.name="s"><default/></key>"""
    edges = """<edge id="e" source="a" target="b"><data key="x">1</data><data key="w">2</data>
        </edge><edge source="b" target="a"/>"""
    graph = read_quietly(graphml(AB + edges, keys))
    assert list(lists(graph.edge_data).items()) == [
        ("w", [2, 7]),
        ("id", ["e", None]),
        ("x", [1, None]),
    ]
    assert lists(graph.node_data) == {"w": [7, 7], "s": ["", ""]}


def test_neo4j_shares_ids_of_keys_and_leaves_some_undeclared():
    keys = """<key id="n" for="node" attr.name="n" attr.type="string"/>
        <key id="n" for="edge" attr.name="n" attr.type="long"/>
        <key id="l" for="edge" attr.name="l" attr.type="long" attr.list="long"/>"""
    body = """<node id="a" labels=":T"><data key="labels">:T</data><data key="n">01</data></node>
        <edge source="a" target="a"><data key="n">01</data><data key="l">[1,2]</data></edge>"""
    graph = read_quietly(graphml(body, keys))
    assert lists(graph.node_data) == {"labels": [":T"], "n": ["01"]}
    assert lists(graph.edge_data) == {"n": [1], "l": ["[1,2]"]}


@pytest.mark.parametrize(
    ("default", "first", "second"),
    [("directed", 'directed="false"', ""), ("undirected", "", 'directed="1"')],
)
def test_beside_arcs_an_undirected_edge_becomes_two(default, first, second):
    body = f'<edge id="e" source="a" target="b" {first}/><edge source="b" target="c" {second}/>'
    text = graphml(body, default=default)
    graph = read(text)
    assert (list(graph.edges()), graph.directed) == ([("a", "b"), ("b", "c"), ("b", "a")], True)
    assert lists(graph.edge_data) == {"id": ["e", None, "e"]}
    assert read(text, directed=False).num_edges == 2


def test_a_group_of_yed_is_flattened_and_keeps_its_labels():
    def drawn(kind, label):
        return f'<data key="d"><y:{kind}><y:{label}</y:{kind}></data>'

    body = f"""<edge source="g::a" target="g">{drawn("GenericEdge", "EdgeLabel>e</y:EdgeLabel>")}
        </edge><node id="g">{drawn("GroupNode", "NodeLabel>G<y:Model/> </y:NodeLabel>")}
        <graph><node id="g::a">{drawn("ShapeNode", "NodeLabel>A</y:NodeLabel>")}</node></graph>
        </node>"""
    graph = read_quietly(graphml(body, '<key id="d" yfiles.type="graphics"/>'), label="label")
    assert list(graph.edges()) == [("A", "G")]
    assert lists(graph.node_data) == {"id": ["g", "g::a"], "parent": [None, "g"]}
    assert lists(graph.edge_data) == {"label": ["e"]}


def test_a_prefix_and_a_small_entity():
    text = """\n<?xml version="1.0"?><!DOCTYPE g [<!ENTITY co "Acme">]><g:graphml xmlns:g="g">
        <g:graph><g:edge source="&co;" target="b"/></g:graph></g:graphml>"""
    graph = read(text)
    assert (list(graph.edges()), graph.directed) == ([("Acme", "b")], False)


@pytest.mark.parametrize(
    ("label", "declared", "actual", "options"),
    [
        ("Москва", "windows-1251", "cp1251", {}),
        ("東京", "Shift_JIS", "shift_jis", {}),
        ("東京", "ISO-2022-JP", "iso2022_jp", {"encoding": "iso2022_jp"}),
        ("Zoë", "ISO-8859-1", "utf-8", {}),
        ("Zoë", "utf-16", "utf-8", {}),
        ("Zoë", "utf-8", "cp1252", {"encoding": "cp1252"}),
        ("Москва", "windows-1251", "koi8-r", {"encoding": "koi8-r"}),
    ],
)
def test_encodings(label, declared, actual, options):
    text = graphml(f'<node id="{label}"/>', before=f'<?xml version="1.0" encoding="{declared}"?>')
    assert list(read_quietly(text.encode(actual), **options).nodes) == [label]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ('<edge source="a" target="b" weight="3"/>', "line 3: 'weight' is not in a <data>"),
        ('<node id="a"><data key="k"><svg/></data></node>', "line 3: 'k' holds XML"),
        ('<Edge source="a" target="b"/>', "line 3: each 'Edge' element is left out"),
    ],
)
def test_what_is_left_out_is_named(body, message):
    with pytest.warns(UserWarning, match=message):
        read(graphml(body))


LAUGHS = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(9))
REFUSED = {
    "line 3: 'k' has the type int, but the value 'x'": with_value("int", "x"),
    "line 3: this <edge> has no target": graphml('<edge source="a"/>'),
    "line 3: a hyperedge": graphml("<hyperedge/>"),
    "line 3: a second graph": graphml("</graph><graph>"),
    "line 2: edgedefault is 'both'": graphml("", default="both"),
    "line 1: this <node> is outside": graphml("", AB),
    "line 5: it is not valid GraphML: mismatched tag": graphml("<node>", before="\n\n"),
    "line 3: it is nested more than 100": graphml("<a>" * 10**5),
    "line 3: .*limit on input amplification": graphml(
        '<node id="&e9;"/>', before=f'<!DOCTYPE g [<!ENTITY e0 "ha">{LAUGHS}]>'
    ),
    "defaults are longer than": graphml(
        "", before=f'<!DOCTYPE g [<!ATTLIST a b CDATA "{"x" * 999}">]>'
    ),
    "line 3: .*external entity": graphml(
        "&e;", before='<!DOCTYPE g [<!ENTITY e SYSTEM "absent.txt">]>'
    ),
    "line 4: .*undefined entity": graphml(
        '\n<node id="caf&eacute;"/>', before='<!DOCTYPE g SYSTEM "absent.dtd">'
    ),
    "5,000 nodes have 5,000 different attributes": graphml(
        "".join(f'<node id="{i}"><data key="k{i}"/></node>' for i in range(5000))
    ),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals(message):
    with pytest.raises(GraphFormatError, match=message):
        read(REFUSED[message])


def test_two_values_for_one_attribute_are_refused():
    twice = "".join(f'<node id="a"><data key="k">{value}</data></node>\n' for value in (1, 2))
    with pytest.raises(pefp.GraphFormatError, match=r"line 4, .*'k' is given two values"):
        read(graphml(twice))
