import sys
from pathlib import Path

import pandas as pd
import pytest


def rows(run, flags):
    return run(f"metapaths {flags} --edge-type kind --format csv").out.splitlines()


def test_counts_and_sums_for_one_pair(run):
    assert rows(run, "drugs.csv alphamab tumour -k 3") == [
        "source,target,metapath,paths",
        "alphamab,tumour,binds/associates,1",
        "alphamab,tumour,binds/regulates/associates,2",
    ]
    assert rows(run, "drugs.csv alphamab,betanib tumour -k 3 --min-hops 3 --edge-weight sign") == [
        "source,target,metapath,sum",
        '"alphamab,betanib",tumour,binds/regulates/associates,-3.0',
    ]
    for flags in ("--direction both", "--pattern 'binds/^binds'"):
        found = rows(run, f"drugs.csv alphamab betanib -k 2 {flags}")
        assert found[1:] == ["alphamab,betanib,binds/^binds,1"]
    assert rows(run, "drugs.csv tumour ANY -k 3") == ["source,target,metapath,paths"]


def test_a_file_of_pairs_keeps_its_order_and_its_labels(run):
    Path("g.csv").write_text("from,to,kind\n1,2,a\n1,2,a\n2,3,b\n1,3,b\n")
    Path("pairs.txt").write_text("2 3\n3 1\n1 3\n")
    run("metapaths g.csv --queries pairs.txt -k 2 --edge-type kind -o out.parquet")
    expected = [[2, 3, "b", 1], [1, 3, "b", 1], [1, 3, "a/b", 2]]
    assert pd.read_parquet("out.parquet").to_numpy().tolist() == expected
    Path("g.csv").write_text("from,to,kind\n=A1,x,@b\n")
    Path("pairs.txt").write_text("=A1 ANY\n")
    assert rows(run, "g.csv --queries pairs.txt -k 1")[1:] == ['\'=A1,ANY,"""@b""",1']


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("KDR tumour", 2, "give --edge-type"),
        ("KDR --edge-type kind", 2, "give SOURCE and TARGET"),
        ("KDR tumour --edge-type type", 1, "no column 'type'"),
        ("KDR tumour --edge-type kind --weight sign", 1, "use --edge-weight"),
    ],
)
def test_mistakes_are_named(run, flags, status, message):
    result = run(f"metapaths drugs.csv -k 2 {flags}")
    assert (result.status, result.out, message in result.err) == (status, "", True)


def test_it_names_the_extra_that_it_needs(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy.sparse", None)
    result = run("metapaths drugs.csv KDR tumour -k 2 --edge-type kind")
    assert (result.status, "[scipy]" in result.err) == (1, True)
