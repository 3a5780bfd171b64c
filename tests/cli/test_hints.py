"""What a user is told who gives a node's name for its label, or reads a report's arrows."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import pefp
from pefp.model.edge_table import EdgeTable

NODES = {
    "id": ["d1", "g1", "x1"],
    "name": ["aspirin", None, "pain"],
    "kind": ["thing", "gene", "thing"],
    "size": [1, 2, 3],
}


@pytest.fixture
def graph():
    return pefp.Graph.from_edges([("d1", "g1"), ("g1", "x1")], node_data=NODES)


@pytest.mark.parametrize(
    "ask",
    [
        lambda graph: graph.paths("d1", "pain", 2),
        lambda graph: graph.count_paths(["d1", "pain"], "x1", 2),
        lambda graph: graph.sum_matrix(pefp.ANY, "pain", 2),
        lambda graph: graph.cycles(2, through="pain"),
        lambda graph: graph.count_many([("d1", "pain")], 2),
    ],
)
def test_a_name_in_place_of_a_label_gets_the_label(graph, ask):
    with pytest.raises(
        pefp.NodeNotFound, match="did you mean 'x1', which has that 'name'"
    ) as error:
        ask(graph)
    assert error.value.node == "pain"
    assert str(pickle.loads(pickle.dumps(error.value))) == str(error.value)


@pytest.mark.parametrize("text", ["thing", "nothing"])
def test_a_value_of_several_nodes_or_of_none_gets_no_hint(graph, text):
    with pytest.raises(pefp.NodeNotFound, match=r"is not in the graph$"):
        graph.paths("d1", text, 2)


def test_unknown_nodes_that_are_allowed_cost_no_search_for_a_hint(graph, monkeypatch):
    monkeypatch.delattr(EdgeTable, "with_hint")
    assert graph.count_many([("d1", "pain"), ("d1", "x1")], 2, missing=-1) == [-1, 1]


def test_a_label_from_an_array_is_shown_as_it_was_written(graph):
    with pytest.raises(pefp.NodeNotFound, match="node 7 is not"):
        graph.paths(np.array([7, 8]), "x1", 2)


@pytest.mark.parametrize(
    "command",
    ["paths drugs.csv ANY 'Solid tumour'", "cycles drugs.csv --through 'Solid tumour'"],
)
def test_the_command_gives_the_label_too(run, command):
    result = run(f"{command} -k 2 --node-data drug-nodes.csv")
    assert result.status == 1
    assert "did you mean 'tumour', which has that 'name'?" in result.err


@pytest.mark.parametrize("target", ["'Tumour, solid'", "@ends.txt"])
def test_a_name_with_a_comma_gets_its_label_in_a_word_or_a_file(run, target):
    Path("names.csv").write_text('id,name\ntumour,"Tumour, solid"\n')
    Path("ends.txt").write_text("Tumour, solid\n")
    assert (
        "did you mean 'tumour'"
        in run(f"paths drugs.csv ANY {target} -k 2 --node-data names.csv").err
    )


@pytest.mark.parametrize(
    ("flags", "names"),
    [("", "time"), ("--edge-label amount,time", "amount, time"), ("--edge-label ''", None)],
)
def test_a_report_says_what_the_numbers_on_its_arrows_are(run, flags, names):
    pytest.importorskip("igraph")
    pytest.importorskip("matplotlib")
    assert run(f"cycles payments.csv -k 4 --time time {flags} -o rings.html").status == 0
    page = Path("rings.html").read_text(encoding="utf-8")
    assert f"Arrows are labelled with: {names}." in page if names else "Arrows are" not in page
