import datetime as dt
import io
import mmap

import numpy as np
import pandas as pd
import pytest
from xxhash import xxh3_64_intdigest

import pefp
from pefp.io import store
from tests.support import ROOT, cases, complete, python

VERSION_1 = ROOT / "tests" / "data" / "version-1.pefp"


def rich_graph():
    return pefp.Graph.from_edges(
        [("a", 7), (7, (1, "x")), ("a", 7), ((1, "x"), (1, "x")), ((1, "x"), "é\n")],
        nodes=[2**70],
        edge_data={
            "amount": [1.5, 2, None, 4, 5],
            "count": np.arange(5, dtype=np.int16),
            "when": np.array(
                ["2026-01-01", "2026-01-02", "2026-01-03", "NaT", "2026-01-05"], "M8[s]"
            ),
            "note": ["x", None, b"\xff", dt.date(2026, 1, 1), {"k": [1, (2,)]}],
        },
    )


def assert_same(graph, other):
    assert (list(graph.nodes), list(graph.edges()), graph.directed) == (
        list(other.nodes),
        list(other.edges()),
        other.directed,
    )
    assert list(graph.edge_data) == list(other.edge_data)
    for name, column in graph.edge_data.items():
        assert column.dtype == other.edge_data[name].dtype
        assert repr(column.tolist()) == repr(other.edge_data[name].tolist())


@pytest.fixture(params=["read whole", "mapped"])
def either_way(request, monkeypatch):
    if request.param == "mapped":
        monkeypatch.setattr(store, "_MAPPED_FROM", 1)


def test_a_version_1_file_still_opens(either_way):
    graph = pefp.read_graph(VERSION_1)
    assert_same(graph, rich_graph())
    assert list(graph.paths("a", "é\n", 3)) == [["a", 7, (1, "x"), "é\n"]]


def test_graphs_and_views_come_back_the_same(tmp_path, either_way):
    for case in cases(60):
        graph = case.graph(edge_data={"id": range(len(case.edges))})
        sparse = pefp.Graph.from_edges(np.array(case.edges).reshape(-1, 2) * 10**12 - 5)
        for original in (sparse, graph.filter(exclude_nodes=0, direction="in"), graph):
            original.save(tmp_path / "g.pefp")
            loaded = pefp.read_graph(tmp_path / "g.pefp")
            assert list(loaded.edges()) == list(original.edges())
        assert_same(loaded, graph)
        assert sorted(loaded.paths(*case.question)) == case.expected()


def test_a_large_store_is_mapped_and_survives_being_saved_over(tmp_path):
    complete(800).save(tmp_path / "g.pefp")
    graph = pefp.read_graph(tmp_path / "g.pefp")
    base = graph._topology.table.csr[1]
    while isinstance(base, np.ndarray):
        base = base.base
    assert isinstance(base.obj, mmap.mmap)
    complete(3).save(tmp_path / "g.pefp")
    assert graph.count_paths(0, 1, 2) == 799


def test_every_truncation_is_refused():
    data = VERSION_1.read_bytes()
    for size in range(0, len(data), 3):
        with pytest.raises(pefp.GraphFormatError, match=r"cut short|not a \.pefp"):
            pefp.read_graph(io.BytesIO(data[:size]), format="pefp")


def test_every_damaged_byte_is_refused_or_is_padding(tmp_path, either_way):
    data, refused = VERSION_1.read_bytes(), 0
    for position in range(len(data)):
        damaged = bytearray(data)
        damaged[position] ^= 1 << position % 8
        (tmp_path / "g.pefp").write_bytes(damaged)
        try:
            assert_same(pefp.read_graph(tmp_path / "g.pefp"), rich_graph())
            assert data[position] == 0
        except pefp.GraphFormatError:
            refused += 1
    assert refused > len(data) / 2


def test_a_newer_version_asks_for_an_upgrade():
    data = bytearray(VERSION_1.read_bytes())
    data[8] = 2
    with pytest.raises(pefp.GraphFormatError, match=r"version 2.*upgrade"):
        pefp.read_graph(io.BytesIO(data))


def test_a_label_that_cannot_be_stored_is_named(tmp_path):
    with pytest.raises(TypeError, match="of the type object"):
        pefp.Graph.from_edges([(object(), 1)]).save(tmp_path / "g.pefp")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("fault", ["full disk", "kill"])
@pytest.mark.parametrize(
    "write",
    ["graph.save(path)", "sys.exit(main(['paths', source, '0', '1', '-k', '4', '-o', path]))"],
)
def test_the_old_file_survives_a_failed_write(tmp_path, fault, write):
    complete(40).save(tmp_path / "source.pefp")
    (tmp_path / "old").write_text("precious")
    result = python(f"""
        import os, resource, signal, sys, pefp
        from pefp.cli import main
        source, path = {str(tmp_path / "source.pefp")!r}, {str(tmp_path / "old")!r}
        graph = pefp.read_graph(source)
        if {fault == "kill"}:
            os.fsync = lambda _: os.kill(os.getpid(), signal.SIGKILL)
        else:
            resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))
        {write}
    """)
    assert result.returncode == (-9 if fault == "kill" else 1)
    assert (tmp_path / "old").read_text() == "precious"
    if fault == "full disk":
        assert "old" in result.stderr.splitlines()[-1]
        assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize("dtype", [b"(f8", b",f8", b"|O8", b"|V8"])
def test_a_header_with_a_strange_type_is_refused(tmp_path, dtype):
    data = (ROOT / "tests/data/version-1.pefp").read_bytes().replace(b"<f8", dtype)
    checksum = xxh3_64_intdigest(data[24 : 24 + int.from_bytes(data[12:16], "little")])
    (tmp_path / "odd.pefp").write_bytes(data[:16] + checksum.to_bytes(8, "little") + data[24:])
    with pytest.raises(pefp.GraphFormatError, match="unknown type"):
        pefp.read_graph(tmp_path / "odd.pefp")


@pytest.mark.parametrize(
    "first",
    [
        pd.Timestamp("2026-01-01"),
        pd.Timestamp("2026-01-01", tz="+02:00"),
        np.datetime64("2026-01-01", "ns"),
        np.timedelta64(0, "ns"),
    ],
    ids=repr,
)
def test_labels_a_nanosecond_apart_stay_apart(tmp_path, first):
    labels = [first + np.timedelta64(i, "ns") for i in range(3)]
    notes = [(labels[1],), pd.NaT]
    graph = pefp.Graph.from_edges([labels[:2], labels[1:]], edge_data={"note": notes})
    graph.save(tmp_path / "g.pefp")
    back = pefp.read_graph(tmp_path / "g.pefp")
    assert list(back.paths(labels[0], labels[2], 2)) == [labels]
    assert list(map(repr, back.edge_data["note"])) == list(map(repr, notes))

    monitor = pefp.CycleMonitor(3)
    monitor.add(*labels[:2]), monitor.add(*labels[1:])
    monitor.save(tmp_path / "state")
    [cycle] = pefp.CycleMonitor.load(tmp_path / "state").add(labels[2], labels[0])
    assert sorted(cycle) == labels
