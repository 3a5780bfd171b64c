"""Graphs inside something else: archives, workbooks and folders."""

import datetime as dt
import gzip
import io
import struct
import tarfile
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import pefp
from pefp.io import archive, source
from tests.io.test_tables import everything, read

pytestmark = pytest.mark.filterwarnings("error")

EDGES = b"from,to\na,b\nb,c\n"
PAIRS = [("a", "b"), ("b", "c")]


def as_zip(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(file := io.BytesIO(), "w", method) as packed:
        for name, content in members.items():
            packed.writestr(name, content)
    return file.getvalue()


def as_tar(members, mode="w:gz"):
    with tarfile.open(fileobj=(file := io.BytesIO()), mode=mode) as packed:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            packed.addfile(member, io.BytesIO(content))
    return file.getvalue()


def as_workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


class Pipe:
    def __init__(self, content):
        self.read = io.BytesIO(content).read


packers = pytest.mark.parametrize(
    "pack",
    [
        as_zip,
        as_tar,
        lambda members: as_tar(members, "w"),
        lambda members: as_tar(members, "w:bz2"),
        lambda members: gzip.compress(as_zip(members)),
    ],
)


@packers
def test_an_archive_s_one_graph_is_read_and_nothing_is_unpacked(pack, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    beside = {"net/README.txt": b"1 2\n", "__MACOSX/net/._x": b"\0\5", "net/meta.club": b"a: b\n"}
    for name, content in {
        "net/out.net": EDGES,
        "../x.csv.gz": gzip.compress(EDGES.decode().encode("utf-16")),
        "citation_edges.txt": EDGES,
        "license.csv": EDGES,
        "graph_100_nodes.txt": EDGES,
        "x.sif": b"a pp b\nb pp c\n",
        "x.xlsx": as_workbook(Edges=[("from", "to"), *PAIRS]),
    }.items():
        packed = pack(beside | {name: content})
        assert list(read(packed).edges()) == list(pefp.read_graph(Pipe(packed)).edges()) == PAIRS
    assert list(tmp_path.iterdir()) == []


@packers
@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"a.csv": EDGES, "b.txt": b"1 2\n"}, r"several graphs, \['a.csv', 'b.txt'\]"),
        ({"a.csv": EDGES, "b.csv": EDGES + b"d\n"}, "b.csv: line 4"),
        ({"a.csv": EDGES + b"d\n"}, "a.csv: line 4: the target is missing"),
        ({"a.csv": EDGES + b"d\n", "about.txt": b"Saved 2020\n"}, "a.csv: line 4"),
        ({"README": b"1 2\n"}, "no graph"),
        ({"inner.zip": as_zip({"a.csv": EDGES})}, "within an archive"),
    ],
)
def test_an_archive_without_exactly_one_graph_is_refused(pack, members, message):
    with pytest.raises(pefp.GraphFormatError, match=message):
        read(pack(members))


def test_data_that_is_left_in_an_archive_is_named():
    with pytest.warns(UserWarning, match=r"'edges.csv' is read, and \['nodes.csv'\] are not"):
        graph = read(as_zip({"nodes.csv": b"a,1\nb,2\n", "edges.csv": EDGES}))
    assert list(graph.edges()) == PAIRS


def test_options_reach_an_archive_s_member():
    assert next(read(as_zip({"x": b"a b c\n"}), format="adjlist").edges()) == ("a", "b")
    assert next(read(as_tar({"x": EDGES}), source="to", target="from").edges()) == ("b", "a")


def test_a_damaged_archive_is_refused():
    stored = as_zip({"a.csv": EDGES}, zipfile.ZIP_STORED)
    long = as_tar({"a.csv": EDGES + b"c,d\n" * 999}, "w")
    packed = as_tar({"a.csv": EDGES})
    for content in (
        stored.replace(b"b,c", b"b,x"),
        stored[:-30],
        long[:2048],
        packed[:-8] + bytes(8),
    ):
        with pytest.raises(pefp.GraphFormatError, match=r"not valid|damaged"):
            read(content)


def test_what_claims_to_be_too_large_is_refused_unread(monkeypatch, tmp_path):
    monkeypatch.setattr(source, "available_memory", lambda: 20 << 20)
    member = tarfile.TarInfo("a.csv")
    member.size = 1 << 32
    claims = [member.tobuf() + EDGES]
    for packed in (as_zip({"a.csv": EDGES}), as_workbook(Edges=PAIRS)):
        size_at = packed.index(b"PK\1\2") + 24
        claims.append(packed[:size_at] + struct.pack("<I", 1 << 31) + packed[size_at + 4 :])
    pq.write_table(pa.table({"u": np.zeros(10**6), "v": np.ones(10**6)}), tmp_path / "a.parquet")
    for claim in (*map(io.BytesIO, claims), tmp_path, tmp_path / "a.parquet"):
        with pytest.raises(pefp.GraphFormatError, match="only 20 MiB of memory is free"):
            pefp.read_graph(claim)


def test_a_tar_s_headers_are_bounded(monkeypatch):
    monkeypatch.setattr(archive, "_MOST_HEADER_BYTES", 1 << 20)
    header = tarfile.TarInfo("a.csv")
    header.type, header.size = tarfile.XHDTYPE, 1 << 32
    with pytest.raises(pefp.GraphFormatError, match="larger than its members"):
        read(header.tobuf() + bytes(2 << 20))


@packers
def test_an_archive_of_too_many_members_is_refused(pack, monkeypatch):
    monkeypatch.setattr(archive, "MOST_MEMBERS", 3)
    with pytest.raises(pefp.GraphFormatError, match="3 members at most"):
        read(pack({f"{i}.md": b"x" for i in range(4)}))


def test_a_sheet_is_read_like_a_table_and_keeps_its_values():
    when = dt.datetime(2026, 3, 14, 9, 10)
    rows = [
        ["Payments"],
        [],
        [None, "amount", "To", "From", "when", "memo"],
        [None, 1.234, 7.0, 2**40, when, 'a\t"b"\nc'],
        [None, "#DIV/0!", 8, 7, when.date(), "#1"],
    ]
    for decimal in (None, ","):
        graph = read(as_workbook(Blank=[], Data=rows), decimal=decimal)
        edges, columns = everything(graph)
        assert edges == [(2**40, 7), (7, 8)]
        assert np.array_equal(columns["amount"], [1.234, np.nan], equal_nan=True)
        assert columns["when"] == [when, dt.datetime(2026, 3, 14)]
        assert columns["memo"] == ['a\t"b"\nc', "#1"]


def test_which_sheet_is_read():
    book = as_workbook(May=[("from", "to"), ("a", "b")], June=[("from", "to"), ("b", "c")])
    with pytest.raises(pefp.GraphFormatError, match=r"\['May', 'June'\].*sheet="):
        read(book)
    for sheet in ("June", "june", 1, "1"):
        assert list(read(book, sheet=sheet).edges()) == [("b", "c")]
    with pytest.raises(pefp.GraphFormatError, match="no sheet 'July' among"):
        read(book, sheet="July")
    with pytest.warns(UserWarning, match=r"'Data' is read, and \['Notes'\] are not"):
        assert read(as_workbook(Notes=[["hello"]], Data=[("from", "to"), *PAIRS])).num_edges == 2


def test_one_workbook_may_hold_the_edges_and_the_nodes():
    book = as_workbook(
        Nodes=[("id", "age"), ("c", 3), ("a", 1), ("b", 2)], Edges=[("u", "v"), *PAIRS]
    )
    assert read(book, nodes=io.BytesIO(book)).node_data["age"].tolist() == [1, 2, 3]


def test_a_fault_in_a_sheet_names_its_row():
    book = as_workbook(Data=[("from", "to"), ("a", "b"), (), ("c", "#N/A")])
    with pytest.raises(pefp.GraphFormatError, match="sheet 'Data': line 4: the target is missing"):
        read(book)
    with pytest.warns(UserWarning, match="skipped 1 row "):
        assert read(book, on_missing="skip").num_edges == 1


def test_a_sheet_is_read_to_its_end_whatever_it_declares():
    def with_sheet(old, new):
        with zipfile.ZipFile(io.BytesIO(as_workbook(Data=[("from", "to"), *PAIRS]))) as book:
            assert old in book.read("xl/worksheets/sheet1.xml")
            return as_zip({name: book.read(name).replace(old, new) for name in book.namelist()})

    assert list(read(with_sheet(b'ref="A1:B3"', b'ref="A1:B2"')).edges()) == PAIRS
    with pytest.raises(pefp.GraphFormatError, match="at most 1,048,576 rows"):
        read(with_sheet(b'<row r="3"', b'<row r="999999999999"'))
    with pytest.raises(pefp.GraphFormatError, match="longer than 16 MiB"):
        read(with_sheet(b'<row r="3">', b'<row r="3">' + b"<c/>" * 5_000_000))


def test_a_folder_of_parquet_files_is_one_table_in_order(tmp_path):
    for part in range(12):
        folder = tmp_path / f"year={2025 + part // 11}"
        folder.mkdir(exist_ok=True)
        extra = {"late": [0.5]} if part == 11 else {}
        frame = pd.DataFrame({"src": [part], "dst": [part + 1]} | extra, index=["x"])
        frame.to_parquet(folder / f"part.{part}.parquet")
    (tmp_path / "_SUCCESS").touch()
    (tmp_path / ".part.0.parquet.crc").write_text("crc")
    edges, columns = everything(pefp.read_graph(tmp_path))
    assert edges == [(part, part + 1) for part in range(12)]
    assert (sorted(columns), columns["late"][-1]) == (["late", "year"], 0.5)
    assert columns["year"] == [2025] * 11 + [2026]
    assert list(pefp.read_graph(tmp_path / "year=2025/part.0.parquet").edge_data) == []


@pytest.mark.parametrize("nodes", [[10, 20, 30], ["10", "20", "30"], ["007", "7", "8"]])
def test_an_end_that_names_the_subfolders_keeps_its_type(tmp_path, nodes):
    frame = pd.DataFrame({"source": nodes[:2], "target": nodes[1:]})
    frame.to_parquet(tmp_path, partition_cols=["source"])
    assert list(pefp.read_graph(tmp_path).paths(nodes[0], nodes[2], 2)) == [nodes]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("more.csv", EDGES, "only Parquet files, and 'more.csv'"),
        ("nodes.parquet", pd.DataFrame({"id": [1], "age": [2]}).to_parquet(), "several tables"),
        ("_delta_log", b"", "Delta Lake"),
    ],
    ids=["csv", "nodes", "delta"],
)
def test_a_folder_that_is_not_one_plain_table_is_refused(tmp_path, name, content, message):
    pd.DataFrame({"src": [1], "dst": [2]}).to_parquet(tmp_path / "edges.parquet")
    (tmp_path / name).write_bytes(content)
    with pytest.raises(pefp.GraphFormatError, match=message):
        pefp.read_graph(tmp_path)


@pytest.mark.parametrize("ends", [[1, None, 2], ["1", "", "2"], ["1", None, "2"]])
def test_a_frame_s_rows_without_an_end_may_be_skipped(ends):
    kind = type(ends[0])
    columns = {"src": ends, "dst": list(map(kind, (2, 9, 3))), "n": [10, 11, 12]}
    file = pd.DataFrame(columns).to_parquet()
    for load in (
        lambda **options: read(file, **options),
        lambda **options: pefp.Graph.from_dataframe(pd.DataFrame(columns), 0, 1, **options),
        lambda **options: pefp.Graph.from_dataframe(pa.table(columns), 0, 1, **options),
    ):
        if None in ends:
            with pytest.raises(pefp.GraphFormatError, match=r"row 1 .*on_missing='skip'"):
                load()
        with pytest.warns(UserWarning, match="skipped 1 row .*row 1"):
            graph = load(on_missing="skip")
        assert repr(list(graph.nodes)) == repr(list(map(kind, (1, 2, 3))))
        assert graph.edge_data["n"].tolist() == [10, 12]


def test_a_formula_without_a_saved_value_is_an_error_once_it_is_used():
    def saved(*rows):
        book, file = openpyxl.Workbook(), io.BytesIO()
        for row in (("from", "to", "gross", "net"), *rows):
            book.active.append(row)
        book.save(file)
        return file.getvalue()

    graph = read(saved(("a", "b", 10, 9), ("b", "c", 10, "=C3*0.9")))
    assert graph.constrain(weight="gross", max_weight=20).count_paths("a", "c", 2) == 1
    with pytest.raises(pefp.GraphFormatError, match="cell D3 has no saved value"):
        graph.edge_data["net"]
    with pytest.raises(pefp.GraphFormatError, match="cell A3 has no saved value"):
        read(saved(("a", "b", 10, 9), ("=B2", "c", 10, 9)))
