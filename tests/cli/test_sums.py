import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pefp

CHEAPEST = "paths flights.csv OSL LIS -k 3 --weight fare --order lightest --limit 2"


def test_the_lightest_paths_in_each_format(run):
    assert run(CHEAPEST).out == "OSL\tAMS\tLIS\n" * 2
    weighed = f"{CHEAPEST} --show-weights"
    assert run(weighed).out == "175.0\tOSL\tAMS\tLIS\n215.0\tOSL\tAMS\tLIS\n"
    assert run(f"{weighed} --format csv").out.splitlines()[:2] == [
        "weight,node_0,node_1,node_2,node_3",
        "175.0,OSL,AMS,LIS,",
    ]
    first = run(f"{weighed} --format jsonl").out.splitlines()[0]
    assert json.loads(first) == {"weight": 175, "path": ["OSL", "AMS", "LIS"]}
    run(f"{CHEAPEST} -o paths.parquet")
    assert pd.read_parquet("paths.parquet")["weight"].tolist() == [175, 215]
    run(f"{weighed} --edges -o hops.csv")
    assert pd.read_csv("hops.csv")["path_weight"].tolist() == [175, 175, 215, 215]


def test_the_lightest_cycles(run):
    found = run("cycles payments.csv -k 4 --weight amount --order lightest --show-weights")
    weights = [float(line.split("\t")[0]) for line in found.out.splitlines()]
    assert (weights[0], len(weights)) == (1840, int(run("cycles payments.csv -k 4 --count").out))
    assert weights == sorted(weights)


def test_matrices_are_labelled(run):
    Path("drugs.txt").write_text("betanib\r\n\r\nalphamab\r\n")
    command = "matrix drugs.csv @drugs.txt oedema,tumour -k 3"
    assert run(command).out == "source\toedema\ttumour\nbetanib\t1\t3\nalphamab\t0\t3\n"
    assert run(f"{command} --long --edge-weight sign --format csv").out.splitlines() == [
        "source,target,sum",
        "betanib,oedema,-1.0",
        "betanib,tumour,-3.0",
        "alphamab,tumour,-3.0",
    ]
    run(f"{command} --by-length --min-hops 3 -o cells.parquet")
    assert pd.read_parquet("cells.parquet").to_dict("list") == {
        "source": ["betanib", "alphamab"],
        "target": ["tumour", "tumour"],
        "hops": [3, 3],
        "paths": [1, 2],
    }
    assert run("matrix drugs.csv tumour oedema -k 3 --long").out == "source\ttarget\tpaths\n"


def test_a_long_matrix_is_sparse_and_needs_no_scipy(run, monkeypatch):
    edges = np.arange(200_000).reshape(-1, 2)
    pefp.Graph.from_edges(np.vstack([edges, [(1, 2), (0, 2)]])).save("wide.pefp")
    monkeypatch.setitem(sys.modules, "scipy.sparse", None)
    command = "matrix wide.pefp ANY ANY -k 2"
    assert run(f"{command} --min-value 2").out == "source\ttarget\tpaths\n0\t2\t2\n"
    assert "or pass --long" in run(command).err


def test_a_long_matrix_is_cut_ranked_and_named(run):
    def rows(flags):
        command = "matrix drugs.csv betanib,gammastat tumour,oedema -k 3 --format csv"
        return " ".join(run(f"{command} {flags}").out.split()[1:])

    ranked = "betanib,tumour,3 betanib,oedema,1 gammastat,tumour,1 gammastat,oedema,1"
    assert rows("--rank") == ranked
    assert rows("--top 0") == ""
    assert rows("--by-length --min-value 2") == "betanib,tumour,2,2"
    signed = "gammastat,tumour,1.0 gammastat,oedema,1.0 betanib,oedema,-1.0"
    assert rows("--edge-weight sign --top 3") == signed
    assert rows("--edge-weight sign --rank --min-value -1") == signed
    Path("names.csv").write_text("id,name,kind\nbetanib,=B1,drug\noedema,Oedema,disease\n")
    chosen = "--node-data names.csv --node-type kind --node-pattern 'drug/.*/disease'"
    named = run(f"matrix drugs.csv ANY ANY -k 3 {chosen} --node-label NAME --format csv")
    assert (
        named.out == "source,target,source_name,target_name,paths\nbetanib,oedema,'=B1,Oedema,1\n"
    )


@pytest.mark.parametrize("bound", ["20", "none"])
def test_a_matrix_by_length_passes_over_lengths_without_paths(run, bound):
    Path("g.txt").write_text("0 20\n" + "".join(f"{v} {v + 1}\n" for v in range(40)))
    rows = run(f"matrix g.txt 19,0 20,19 -k {bound} --by-length --format csv").out.split()
    assert rows[1:] == ["19,20,1,1", "19,19,0,1", "0,20,1,1", "0,20,20,1", "0,19,19,1"]


def test_labels_stay_text_in_a_matrix_s_header(run):
    Path("odd.csv").write_text("from,to\n=A1,source\n")
    assert run("matrix odd.csv ANY ANY -k 1 --format csv").out.splitlines() == [
        "_source,'=A1,source",
        "'=A1,1,1",
        "source,0,1",
    ]


def test_sums_degrees_and_unknown_nodes(run):
    assert run("sum drugs.csv alphamab,betanib tumour -k 4 --edge-weight sign").out == "-9.0\n"
    assert run("degrees drugs.csv --nodes betanib,KDR").out == (
        "node\tout\tin\tboth\nbetanib\t1\t0\t1\nKDR\t0\t1\t1\n"
    )
    Path("pairs.txt").write_text("betanib tumour\nnew tumour\n")
    counted = run("count drugs.csv --queries pairs.txt -k 2 --missing 0")
    assert counted.out == "betanib\ttumour\t2\nnew\ttumour\t0\n"


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        ("paths drugs.csv KDR tumour -k 2 --order lightest", 1, "needs --weight"),
        ("paths drugs.csv KDR tumour -k 2 --show-weights", 2, "needs one of --order lightest"),
        ("sum drugs.csv KDR tumour -k 2 --node-weight w", 1, "--node-data"),
        ("sum drugs.csv KDR tumour -k 2 --edge-weight kind", 1, "not a finite number"),
        ("matrix drugs.csv KDR ANY -k 2 --edge-weight sign --by-length", 1, "is for counts"),
        ("matrix drugs.csv KDR ANY -k 2 --min-value nan", 2, "expected a number"),
        ("matrix drugs.csv KDR ANY -k 2 --node-label name", 1, "needs a table of nodes"),
        ("matrix dense.pefp ANY ANY -k 14 --by-length --timeout 0.01", 3, "--timeout"),
        ("matrix drugs.csv @flights.csv ANY -k 2", 1, "line 1: node 'origin,"),
        ("matrix dense.pefp ANY ANY -k 14 --timeout 0.01", 3, "--timeout"),
    ],
)
def test_mistakes_are_named(run, command, status, message):
    result = run(command)
    assert (result.status, result.out) == (status, "")
    assert message in result.err
