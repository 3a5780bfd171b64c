import gzip
import io

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import pefp

EDGES = {"source": ["a", "b"], "target": ["b", "c"]}
NODES = {"name": ["c", "a", "lone"], "role": ["shop", "person", "bank"], "age": [3, 1, 9]}


def read(edges, nodes, **options):
    return pefp.read_graph(io.BytesIO(edges), nodes=io.BytesIO(nodes), **options)


def check(graph):
    assert list(graph.nodes) == ["a", "b", "c", "lone"]
    assert list(graph.node_data) == ["role", "age"]
    assert graph.node_data["role"].tolist() == ["person", None, "shop", "bank"]
    assert np.array_equal(graph.node_data["age"], [1, np.nan, 3, 9], equal_nan=True)
    view = graph.constrain(node_type="role", node_pattern="person/./shop")
    assert list(view.paths(pefp.ANY, pefp.ANY, 3)) == [["a", "b", "c"]]


@pytest.mark.parametrize("table", [dict, pd.DataFrame, pl.DataFrame, pa.table])
def test_tables_join_by_their_first_column(table, tmp_path):
    check(pefp.Graph.from_edges(zip(*EDGES.values(), strict=True), node_data=table(NODES)))
    graph = pefp.Graph.from_dataframe(pd.DataFrame(EDGES), 0, 1, nodes=table(NODES))
    graph.save(tmp_path / "graph.pefp")
    check(pefp.read_graph(tmp_path / "graph.pefp"))


@pytest.mark.parametrize(
    "write",
    [
        lambda frame: frame.to_csv(index=False).encode(),
        lambda frame: frame.to_csv(index=False, sep="\t", lineterminator="\r\n").encode("utf-16"),
        lambda frame: b"# nodes\n" + frame.to_csv(index=False, sep=" ").encode(),
        lambda frame: gzip.compress(frame.to_csv(index=False, sep=";").encode("utf-8-sig")),
        lambda frame: b"Our nodes,,\n\n" + frame.to_csv(index=False).encode(),
        lambda frame: frame.to_parquet(),
    ],
)
def test_files_of_nodes(write, tmp_path):
    nodes = write(pd.DataFrame(NODES))
    check(read(b"a b\nb c\n", nodes))
    pefp.read_graph(io.BytesIO(b"a b\nb c\n")).save(tmp_path / "graph.pefp")
    check(pefp.read_graph(tmp_path / "graph.pefp", nodes=io.BytesIO(nodes)))


@pytest.mark.parametrize(
    ("edges", "labels"), [(b"1 2\n", [1, 2, 3]), (b"1 x\n2 x\n", ["1", "x", "2", "3"])]
)
def test_labels_are_read_as_the_graph_has_them(edges, labels):
    rows = b"2 20\n1 10\n3 30\n"
    for nodes, column in ((rows, "1"), (b"id size\n" + rows, "size")):
        graph = read(edges, nodes)
        assert list(graph.nodes) == labels
        sizes = zip(labels, graph.node_data[column].tolist(), strict=True)
        assert {int(v): size for v, size in sizes if v != "x"} == {1: 10, 2: 20, 3: 30}


def test_a_long_table_of_two_numbers_keeps_both():
    graph = read(b"0 1\n", b"".join(b"%d %d\n" % (v, 2 * v) for v in range(1000)))
    assert graph.node_data["1"].tolist() == list(range(0, 2000, 2))


def test_with_listed_nodes_a_table_s_first_column_is_still_its_labels():
    table = {"id": ["b", "typo"], "role": ["shop", "person"]}
    graph = pefp.Graph.from_edges([("a", "b")], nodes="ab", node_data=table)
    assert graph.node_data["role"].tolist() == [None, "shop", "person"]


def test_a_lone_column_may_go_with_the_listed_nodes_instead():
    graph = pefp.Graph.from_edges([("a", "b")], nodes="ba", node_data={"role": ["x", "y"]})
    assert dict(zip(graph.nodes, graph.node_data["role"], strict=True)) == {"b": "x", "a": "y"}


@pytest.mark.parametrize(
    ("nodes", "message"),
    [
        (b"name,role\na,x\na,y\n", "more than one row for 'a'"),
        (b"name,role\na,x\n,y\n", "line 3: the label"),
        (b"name,role\na,x\nb,y,z\n", "line 3"),
        (b"name,role\na,x\n#b,y\n", "a comment or a node"),
        (b"", "is empty"),
        (b"*Vertices 2\n", "text or Parquet"),
    ],
)
def test_a_bad_table_is_refused(nodes, message):
    with pytest.raises(pefp.GraphFormatError, match=message):
        read(b"a b\n", nodes)


def test_a_table_that_names_no_node_is_refused():
    with pytest.raises(pefp.GraphFormatError, match="such as '1', and the graph such as 1"):
        pefp.Graph.from_edges([(1, 2)], node_data={"id": ["1", "2"], "role": ["x", "y"]})


@pytest.mark.parametrize("last", [b"Total,3", b"```", b"Grand total:,3\n```"])
def test_a_last_line_of_totals_is_no_node(last):
    graph = read(b"a b\n", b"name,size\na,1\nb,2\n" + last)
    assert (list(graph.nodes), graph.node_data["size"].tolist()) == (["a", "b"], [1, 2])
