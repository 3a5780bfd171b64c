import pytest

from pefp import GraphFormatError, read_graph
from tests.io.reading import lists, read, read_quietly

ABC = "*Vertices 3\n1 a\n2 b\n3 c\n"


def pairs(graph):
    return list(map("".join, graph.edges()))


def test_a_matrix_holds_weighted_arcs_and_its_rows_may_wrap():
    graph = read_quietly(ABC + "*Matrix\n0 2\n0.0\n0 0 -1.5\n1 0 0\n")
    assert (pairs(graph), graph.directed) == (["ab", "bc", "ca"], True)
    assert lists(graph.edge_data) == {"weight": [2, -1.5, 1]}


def test_a_matrix_between_two_modes_is_undirected():
    graph = read(ABC.replace("3\n", "3 2\n", 1) + "*Matrix\n0\n1\n")
    assert (pairs(graph), graph.directed) == (["bc"], False)


@pytest.mark.parametrize(
    ("text", "relations"),
    [
        ('*Arcs :1 "likes"\n1 2\n*Arcslist :2 owes\n2 3\n', ["likes", "owes"]),
        ('*Arcs :1 "likes"\n*Arcs\n1: 1 2\n2:2 3\n', ["likes", "2"]),
        ("*Arcs :4\n1 2\n5: 2 3\n", [4, 5]),
    ],
)
def test_relations_become_a_column(text, relations):
    graph = read_quietly(ABC + text)
    assert (pairs(graph), lists(graph.edge_data)) == (["ab", "bc"], {"relation": relations})


def test_partitions_and_vectors_become_columns_wherever_they_stand():
    graph = read_quietly(
        f"*Partition kind\n*Vertices 3\n1\n1\n2\n*Network n\n{ABC}*Arcs\n1 2\n"
        "*Vector height\n*Vertices 3\n1.5\n2\n3\n"
    )
    assert pairs(graph) == ["ab"]
    assert lists(graph.node_data) == {"kind": [1, 1, 2], "height": [1.5, 2, 3]}


@pytest.mark.parametrize(
    ("line", "label"),
    [
        ('1 "" 0.5 0.5', "1"),
        ('1 "a ""b"""', 'a "b"'),
        ('1 "The "Big" One"', 'The "Big" One'),
        ('1 "a"b" 0.1 0.2 ic "Red"', 'a"b'),
        (r'1 "a \"b\""', 'a "b"'),
        ('1 "left open', "left open"),
        ('1 a 0.1 0.2 note "x"y', "a"),
    ],
)
def test_labels(line, label):
    assert list(read(f"*Vertices 2\n{line}\n2 z\n").nodes) == [label, "z"]


def test_label_picks_numbers_or_demands_labels():
    assert list(read(ABC, label="id").nodes) == [1, 2, 3]
    with pytest.raises(GraphFormatError, match="line 4: 'label' is not unique"):
        read(ABC.replace("3 c", "3 a"), label="label")
    with pytest.raises(GraphFormatError, match="line 4: the node 3 has no 'label'"):
        read(ABC.replace("3 c", "3"), label="label")


@pytest.mark.parametrize("start", ["A title\n\n*Vertices 2", "# A note\n*Vertices"])
def test_what_may_come_first(start):
    assert pairs(read(f"{start}\n1 a\n2 b\n*Arcs\n2 1 # note\n\x1a")) == ["ba"]


def test_a_net_file_may_be_an_edge_list(tmp_path):
    (tmp_path / "g.net").write_text("a b\n*vertices c\n")
    assert list(read_graph(tmp_path / "g.net").edges()) == [("a", "b"), ("*vertices", "c")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("*Arcs\n1 2 [1-3]\n", "line 6: time marks are left out"),
        ("*Cluster c\n1\n", "line 5: the cluster is no part"),
        ("*Vector v\n*Vertices 1\n4\n", "line 5: the vector has 1 values for 3 vertices"),
    ],
)
def test_what_is_left_out_is_named(text, message):
    with pytest.warns(UserWarning, match=message):
        read(ABC + text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ABC + "*Network m\n" + ABC, "line 6: a second network starts, after the one on line 1"),
        (ABC + "*Matrix\n0 1 0\n0 1\n0 0 1\n", "line 8: the matrix must have 3 rows of 3"),
        (ABC + "*Matrix\n" + "0 0 0\n" * 4, "line 9: the matrix must have"),
        ("*Vertices 1000000\n*Matrix\n0 1\n", "line 2: the matrix must .* and has 2"),
        ("*Vertices 3000000000\n", "at most 2,147,483,646"),
        ("*Vertices -1\n", "line 1: the number of vertices is negative"),
        (ABC + "2 d\n", "line 5: vertex 2 has another label on line 3"),
        (ABC + "*Arcs\n0 1\n", "line 6: there is no vertex 0; number them from 1 to 3"),
        (ABC + "*Arcs\n1 2 1,5\n", "line 6: '1,5' stands where Pajek has a number"),
        (ABC + "*States\n", r"line 5: the section '\*States'"),
        ('*Vertices 1\n1 "a 0.1 0.2\n', "line 2: the quote before this vertex's label"),
        ("1 2\n" + ABC, "line 1: this line is in no section"),
        ("*Partition p\n*Vertices 1\n1\n", "no Pajek network"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(GraphFormatError, match=message):
        read(text, format="pajek")
