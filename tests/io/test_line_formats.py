"""Adjacency lists, SIF and Matrix Market, as they are published."""

import networkx as nx
import pytest

import pefp
from tests.io.test_formats import read


@pytest.mark.parametrize("directed", [True, False])
def test_networkx_s_adjacency_lists(tmp_path, directed):
    expected = nx.gnm_random_graph(40, 50, seed=3, directed=directed)
    nx.write_adjlist(expected, tmp_path / "g.adjlist.gz")
    graph = pefp.read_graph(tmp_path / "g.adjlist.gz", directed=directed)
    assert graph.num_edges == 50
    assert nx.utils.graphs_equal(graph.to_networkx(), expected)


@pytest.mark.parametrize(
    "text",
    ["1 2 3\n2 1\n4\n", "1: 2, 3\n2: 1\n4:\n", "1\t2,3\n2\t1\n4\t\n", "1,[2,3]\n2,[1]\n4,[]\n"],
)
def test_adjacency_lists_of_numbers(tmp_path, text):
    graph = read(tmp_path, "g.adjlist", text)
    assert (list(graph.edges()), list(graph.nodes)) == ([(1, 2), (1, 3), (2, 1)], [1, 2, 3, 4])
    assert list(read(tmp_path, "g.adjlist", text, directed=False).edges()) == [(1, 2), (1, 3)]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ('"New York" Lima Rome\n', {}),
        ("New York\tLima\tRome\n", {}),
        ("New York: Lima, Rome\n", {}),
        ("New York -> Lima Rome\n", {}),
        ("New York\tLima,Rome\n", {}),
        ('node,neighbors\nNew York,"Lima;Rome"\n', {}),
        ("New York: ['Lima', 'Rome']\nLima: []\n", {}),
        ("New York,Lima,Rome\n", {"delimiter": ","}),
    ],
)
def test_adjacency_lists_of_names(tmp_path, text, options):
    graph = read(tmp_path, "g.adjlist", text, **options)
    assert list(graph.edges()) == [("New York", "Lima"), ("New York", "Rome")]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("g.adjlist", "a,b c\n", "delimiter="),
        ("g.adjlist", "a 2\nb {}\nc {}\nb 0\nc 0\n", "looks like a weight"),
        ("g.adjlist", "1 2 0.5\n2 3 1.5\n", "line 1: '0.5' looks like a weight"),
        ("g.adjlist", "a 1\nb {}\nb 0\n", "line 2: '{}' looks like a weight"),
        ("g.sif", "source target weight\na b 1\n", "format='table'"),
        ("g.sif", "PART_A\tTYPE\tPART_B\tPUBMED\na\tpp\tb\t17\n", "format='table'"),
        ("g.sif", "a pp b\nc pp\n", "line 2.*on_missing"),
        ("g.mtx", "%%MatrixMarket matrix array integer general\n1 1\n0\0\n", "line 3: a NUL"),
        ("g.mtx", "%%MatrixMarket matrix array integer general\n0 0\n2\n", "call for 0 values"),
        ("g.txt", "#title\n1\n", "line 2: the target is missing"),
        ("g.mtx", "1 2\n", "format='table'"),
        ("g.mtx", "%%MatrixMarket matrix coordinate pattern general\n2 1\n", "line 2.*sizes"),
    ],
)
def test_refusals(tmp_path, name, text, message):
    with pytest.raises(pefp.GraphFormatError, match=message):
        read(tmp_path, name, text)


@pytest.mark.parametrize(
    "header", ["source\tmetaedge\ttarget\n", "Gene1\tInteraction\tGene2\n", "# a short note\n"]
)
def test_sif_may_have_a_header(tmp_path, header):
    assert list(read(tmp_path, "g.sif", header + "a\tpp\tb\n").edges()) == [("a", "b")]


def test_a_column_of_degrees_is_no_neighbour(tmp_path):
    graph = read(tmp_path, "g.adjlist", "1 2 3 4\n2 0\n3 1 2\n4 1 3\n")
    assert list(graph.edges()) == [(1, 3), (1, 4), (3, 2), (4, 3)]


def test_sif_s_nodes_may_be_named_like_a_header(tmp_path):
    assert read(tmp_path, "g.sif", "source pp target\nsource pp a\n").num_edges == 2
    assert read(tmp_path, "g.sif", "source pp target\n", header=False).num_edges == 1


def test_sif_s_short_lines_may_be_skipped(tmp_path):
    with pytest.warns(UserWarning, match="skipped 1 row .*line 2"):
        assert read(tmp_path, "g.sif", "a pp b\nc pp\n", on_missing="skip").num_nodes == 2


@pytest.mark.parametrize(("banner", "sizes"), [("%", ""), ("%%", "% "), ("%", "%")])
def test_matrix_market_with_a_mark_too_few_or_too_many(tmp_path, banner, sizes):
    text = f"{banner}MatrixMarket matrix coordinate real general\n{sizes}3 3 2\n2 2 1\n1 3 5\n"
    graph = read(tmp_path, "g", text)
    assert (list(graph.edges()), graph.edge_data["weight"].tolist()) == ([(2, 2), (1, 3)], [1, 5])


def test_a_stored_zero_in_matrix_market_is_no_edge(tmp_path):
    text = "%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 0\n2 3 0.5\n"
    assert list(read(tmp_path, "g.mtx", text).edges()) == [(2, 3)]
