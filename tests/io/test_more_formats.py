"""JSON Lines, DIMACS, DOT and RDF."""

import gzip
import json
import random

import pytest

import pefp
from tests.io.reading import lists, read, read_quietly

WRITERS = {
    "jsonl": lambda edges: "".join(json.dumps({"from": u, "to": v}) + "\n" for u, v in edges),
    "dimacs": lambda edges: f"p sp 9 {len(edges)}\n" + "".join(f"a {u} {v} 1\n" for u, v in edges),
    "dot": lambda edges: "digraph {\n" + "".join(f"{u} -> {v}\n" for u, v in edges) + "}\n",
    "rdf": lambda edges: "".join(f"<n:{u}> <p:{i}> <n:{v}> .\n" for i, (u, v) in enumerate(edges)),
}


@pytest.fixture(autouse=True)
def parsers():
    pytest.importorskip("pygraphviz")
    pytest.importorskip("pyoxigraph")


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("format", WRITERS)
def test_every_edge_is_read_once(format, seed):
    pick = random.Random(seed)
    edges = [(pick.randint(1, 9), pick.randint(1, 9)) for _ in range(pick.randint(2, 60))]
    text = WRITERS[format](edges)
    forms = [text, text.replace("\n", "\r\n\r\n"), text.encode("utf-16"), text.encode("utf-8-sig")]
    for content in (*forms, gzip.compress(text.encode())):
        found = [(int(str(u)[-1]), int(str(v)[-1])) for u, v in read_quietly(content).edges()]
        assert sorted(found) == sorted(edges)


def test_json_lines_are_a_table():
    graph = read_quietly(
        '{"from": {"id": "a"}, "to": {"id": "b\\tc"}, "n": "$1,200", "at": "2026-03-02"}\n'
        '{"to": {"id": "a"}, "from": {"id": "b\\tc"}, "n": null, "memo": "x\\n\\"y"}\n'
    )
    assert list(graph.edges()) == [("a", "b\tc"), ("b\tc", "a")]
    columns = lists(graph.edge_data)
    assert (columns["n"], columns["memo"][1]) == ([1200, None], 'x\n"y')
    assert graph.edge_data["at"].dtype.kind == "M"


def test_a_json_number_has_no_thousands_separator():
    graph = read('{"from": 1, "to": 2, "w": 1.234}\n{"from": 2, "to": 1, "w": "2,5"}\n')
    assert float(graph.edge_data["w"][0]) == 1.234


def test_dimacs_has_arcs_with_weights_and_undirected_edges():
    roads = read_quietly("c roads\np sp 4 2\na 1 2 7\nc more\na 2 3 9\n")
    assert (roads.directed, list(roads.nodes)) == (True, [1, 2, 3, 4])
    assert (list(roads.edges()), lists(roads.edge_data)) == ([(1, 2), (2, 3)], {"weight": [7, 9]})
    for text in ("c----\np edge 3 2\nv 1 7\ne 1 2\ne 2 3\n", "p tw 3 2\n1 2\n2 3\n"):
        assert (read(text).directed, list(read(text).paths(3, 1, 2))) == (False, [[3, 2, 1]])


def test_dot_has_chains_subgraphs_and_attributes():
    graph = read_quietly(
        '// calls\nstrict digraph "g" { edge [w=1]; "a b" [kind=main]\n'
        '"a b" -> c -> {d e} [w=2.5]; subgraph cluster { d:port -> e } f }'
    )
    weights = dict(zip(graph.edges(), graph.edge_data["w"].tolist(), strict=True))
    assert weights == {("a b", "c"): 2.5, ("c", "d"): 2.5, ("c", "e"): 2.5, ("d", "e"): 1}
    assert (graph.num_nodes, graph.node_data["kind"][0]) == (5, "main")
    assert list(read('digraph { "" -> "%1" -> "%2" }').edges()) == [("", "%1"), ("%1", "%2")]
    late = read("graph { a -- b; edge [w=1]; b -- c }")
    assert (late.directed, lists(late.edge_data)) == (False, {"w": [None, 1]})


def test_in_rdf_labels_are_iris_and_literals_are_no_nodes():
    graph = read_quietly(
        '@prefix ex: <urn:x:> .\nex:a ex:knows ex:b, _:n ; ex:name "A <b> [" .\n'
        "ex:a ex:knows ex:b .\n"
    )
    assert list(graph.edges()) == [("urn:x:a", "urn:x:b"), ("urn:x:a", "_:n")]
    assert (graph.num_nodes, lists(graph.edge_data)) == (3, {"predicate": ["urn:x:knows"] * 2})


@pytest.mark.parametrize(
    ("format", "text", "message"),
    [
        ("jsonl", '{"from": 1, "to": 2}\n\n{"from": 1, "to"\n', "line 3"),
        ("jsonl", '{"from": 1, "to": 2}\n\n{"from": 1}\n', "line 3: the target is missing"),
        ("jsonl", '{"from": 1, "to": 2}\n[1, 2]\n', "line 2: .* no JSON object"),
        ("jsonl", '{"from": 1, "to": 2}\n{"x": ' + "[" * 10**5, "line 2: it is nested"),
        ("dimacs", "p sp 2 1\na 1 3 5\n", "line 2: nodes are numbered from 1 to 2"),
        ("dimacs", "p sp 2 5\na 1 2 5\n", "line 1: it promises 5 edges"),
        ("dimacs", "p sp 2 1\na 1 b 5\n", "line 2: expected an edge"),
        ("dimacs", "p sp 99999999999 1\na 1 2 5\n", "2,147,483,646"),
        ("dot", "digraph {\na -> b\nb -> \n}\n", "line 4"),
        ("dot", "digraph { a -> b }\ndigraph { c -> d }\n", "line 2: the graph has ended"),
        ("dot", "digraph { a -> b }\n// c\nb -> a\n}", "line 3: the graph has ended"),
        ("dimacs", "p sp 4 4\na 1 2 1\na 2 3 1\n", "it promises 4 edges"),
        ("dimacs", "p sp 3 1\na 1 2\x1d7\n", "line 2: expected an edge"),
        ("dot", "digraph { a -> <> }", "not valid DOT"),
        ("dimacs", "p cnf 3 2\n1 3 -2 0\n2 3 -1 0\n", "needs a line such as"),
        ("jsonl", '{"from": "a", "to": ["b", "c"]}\n', "is a list"),
        ("dot", "digraph\n" + "{" * 10**5, "line 2: it is nested"),
        ("rdf", "<u:a> <u:p> <u:b> .\n<u:a> <u:p> .\n", "line 2"),
        ("rdf", "<u:a> <u:p>\n" + "(" * 10**5, "line 2: it is nested"),
    ],
    ids=lambda value: value[:40],
)
def test_bad_input_names_its_line(format, text, message):
    with pytest.raises(pefp.GraphFormatError, match=message):
        read(text, format=format)
