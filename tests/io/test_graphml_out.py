import io

import igraph
import networkx as nx
import numpy as np
import pytest

import pefp
from pefp.io.graphml_writer import write_graphml

LABELS = ["a<b>", "Zoë\t'\"", "c\r\nd"]
PAIRS = [(LABELS[u], LABELS[v]) for u, v in [(0, 1), (0, 1), (1, 2)]]
COLUMNS = {
    "n": [1, -2, 2**53],
    "x": [0.1, 1e300, -np.inf],
    "ok": [True, False, True],
    "<memo>": ["]]>&amp;", " two\r\nlines ", "007"],
}


def written(graph, folder):
    with open(folder / "g.graphml", "wb") as file:
        write_graphml(file, graph._topology.as_table())
    return str(folder / "g.graphml")


@pytest.mark.parametrize("directed", [True, False])
def test_three_readers_agree(tmp_path, directed):
    nodes = {"label": LABELS, "n": ["x", "y", "z"]}
    graph = pefp.Graph.from_edges(PAIRS, directed=directed, edge_data=COLUMNS, node_data=nodes)
    path = written(graph, tmp_path)
    theirs = igraph.Graph.Read_GraphML(path)
    theirs.vs["name"] = theirs.vs["id"]
    for copy in (
        pefp.read_graph(path),
        pefp.Graph.from_networkx(nx.read_graphml(path)),
        pefp.Graph.from_igraph(theirs),
    ):
        assert (list(copy.edges()), copy.directed) == (PAIRS, directed)
        assert {name: copy.edge_data[name].tolist() for name in COLUMNS} == COLUMNS
        assert copy.node_data["n"].tolist() == nodes["n"]
    assert [column.dtype.kind for column in pefp.read_graph(path).edge_data.values()] == [*"ifbO"]


def test_gaps_dates_and_what_xml_cannot_hold(tmp_path):
    columns = {
        "day": np.array(["2026-03-02T09:10", "NaT"], "datetime64[ns]"),
        "x": [None, 1.5],
        "ok": [None, True],
        "memo": ["\x00\x1b\ud800", None],
    }
    path = written(pefp.Graph.from_edges([(1, 2), (2, 3)], edge_data=columns), tmp_path)
    assert [data for *_, data in nx.read_graphml(path).edges(data=True)] == [
        {"day": "2026-03-02T09:10", "memo": "\\x00\\x1b\\ud800"},
        {"x": 1.5, "ok": True},
    ]
    assert list(pefp.read_graph(path).edges()) == [(1, 2), (2, 3)]


def test_labels_that_would_merge_are_refused():
    with pytest.raises(ValueError, match="same text"):
        write_graphml(io.BytesIO(), pefp.Graph.from_edges([(1, "1")])._topology.table)
