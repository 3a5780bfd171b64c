import bz2
import gzip
import io
import lzma
import sys
from importlib import import_module

import numpy as np
import pytest

import pefp
from pefp.io import source

zstd = import_module("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")

CLEAN = "from,to,amount,when\nZoë,Nat,1234.5,2026-03-14 09:10\nNat,nil,7.25,2026-04-02 00:00\n"


def read(content, **options):
    return pefp.read_graph(
        io.BytesIO(content if isinstance(content, bytes) else content.encode()), **options
    )


def everything(graph):
    return list(graph.edges()), {name: column.tolist() for name, column in graph.edge_data.items()}


def with_dates(first, second):
    return CLEAN.replace("2026-03-14 09:10", first).replace("2026-04-02 00:00", second)


def with_a_long_window(data):
    """What `zstd --long=30` writes from a pipe: one raw block, in a frame that claims 1 GiB."""
    return b"\x28\xb5\x2f\xfd\0\xa0" + (len(data) << 3 | 1).to_bytes(3, "little") + data


AS_PEOPLE_SAVE_IT = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16-be": ("\ufeff" + CLEAN).encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands": CLEAN.replace("1234.5", '"1,234.50"'),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "quotes": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()),
    "spaces": CLEAN.replace(",", " , "),
    "blank rows": "\n" + CLEAN.replace("\n", "\n\n,,,\n"),
    "trailing delimiters": CLEAN.replace("\n", ",,\n"),
    "comments": "# made by hand, in 2026\n"
    + CLEAN.replace("\nNat", "\n% note, with commas, in, it\nNat"),
    "title": "Payments in spring,,,\nprinted 2026-05-01\n\n" + CLEAN,
    "commented header": "#" + CLEAN,
    "header twice": CLEAN.replace("\nNat", "\nfrom,to,amount,when\nNat"),
    "other names": CLEAN.replace("from,to", "Source ID,TARGET"),
    "columns moved": "amount,dst,when,src\n1234.5,Nat,2026-03-14 09:10,Zoë\n"
    "7.25,nil,2026-04-02 00:00,Nat\n",
    "iso": with_dates("2026-03-14T10:10:00+01:00", "2026-04-02T00:00:00Z"),
    "day first": with_dates("14/03/2026 09:10", "02/04/2026"),
    "month first": with_dates("3/14/2026 9:10 AM", "4/2/2026"),
    "dotted": with_dates("14.03.2026 09:10", "02.04.2026"),
    "named months": with_dates("14 Mar 2026 09:10", '"April 2, 2026"'),
    "gzip": gzip.compress(CLEAN.encode("utf-16"), mtime=0),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zstd with a skippable frame": b"P*M\x18\2\0\0\0hi" + zstd.compress(CLEAN.encode()),
    "zstd with a long window": with_a_long_window(CLEAN.encode()),
    "zstd": zstd.compress(CLEAN[:30].encode()) + zstd.compress(CLEAN[30:].encode()),
}


def test_the_clean_file():
    graph = read(CLEAN)
    assert list(graph.edges()) == [("Zoë", "Nat"), ("Nat", "nil")]
    assert graph.edge_data["amount"].tolist() == [1234.5, 7.25]
    assert graph.edge_data["when"][0] == np.datetime64("2026-03-14T09:10")


@pytest.mark.parametrize("variant", AS_PEOPLE_SAVE_IT)
def test_a_file_as_people_save_it_reads_like_the_clean_one(variant):
    assert everything(read(AS_PEOPLE_SAVE_IT[variant])) == everything(read(CLEAN))


@pytest.mark.parametrize("chunk", [1, 2, 3, 7, 64])
def test_rows_may_straddle_chunks(monkeypatch, chunk):
    monkeypatch.setattr(source, "CHUNK", chunk)
    monkeypatch.setattr("pefp.io.tables.reader.CHUNK", 16)
    text = "from,to\r\n1,2\r\n" + '"a\r\n""b",3\r\n# c\r\n' * 5 + "4,5"
    assert list(read(text).edges()) == [("1", "2"), *[('a\r\n"b', "3")] * 5, ("4", "5")]


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("", []),
        ("# only a comment\n", []),
        ("source,target\n", []),
        ("1 2", [(1, 2)]),
        ("a b\nb c\n", [("a", "b"), ("b", "c")]),
        ("# FromNodeId\tToNodeId\n0\t-4\n  5   6 # why\n", [(0, -4), (5, 6)]),
        ("1\t2\n3 4\n#5 6\n", [(1, 2), (3, 4)]),
        ("007 7\n7 8\n", [("007", "7"), ("7", "8")]),
        ("1 2\n" * 50 + "2 +3\n", [("1", "2")] * 50 + [("2", "+3")]),
        ("1 9223372036854775808\n", [(1, 2**63)]),
        ("u v\nv w\n", [("u", "v"), ("v", "w")]),
        ("u v\na b\n", [("a", "b")]),
        ("u,v,n\nv,u,1\n", [("v", "u")]),
        ("src a\na dst\nsrc dst\n", [("src", "a"), ("a", "dst"), ("src", "dst")]),
        ("-0 1.0\n", [("-0", "1.0")]),
        ("1,2.0\n2,3.00\n3,1.0\n", [(1, 2), (2, 3), (3, 1)]),
        ("1e+05,7\n7,100000\n", [(100000, 7), (7, 100000)]),
        ("1.5,2.0\n2.0,3\n", [("1.5", "2.0"), ("2.0", "3")]),
        ("% sym dynamic\n1 2 +1 10\n2 3 +1 11\n2 1 -1 20\n", [(2, 3)]),
        ("% asym dynamic\n1 2 1 30\n1 2 1 10\n1 2 -1 20\n2 1 -1 40\n", [(1, 2)]),
        ("Payments,March\nfrom,to\na,b\n", [("a", "b")]),
        ("a,b\n1,2\n2,a\n", [("a", "b"), ("1", "2"), ("2", "a")]),
        ("boss,staff\n1,2\n", [(1, 2)]),
        ("My little graph\nsrc dst\n1 2\n", [(1, 2)]),
        ("gene_a,gene_b,score\nTP53,MDM2,0.9\n", [("TP53", "MDM2")]),
        ("New York\tSan Jose\nSan Jose\tLima\n", [("New York", "San Jose"), ("San Jose", "Lima")]),
        ("1 2 {'a': 1, 'b': 2}\n2 3 {}\n", [(1, 2), (2, 3)]),
        ("1 2 0,5\n2 3 1,5\n", [(1, 2), (2, 3)]),
        ("n1,n2\nn3,n4\nn4,n5\n", [("n1", "n2"), ("n3", "n4"), ("n4", "n5")]),
        (",source,target\n0,a,b\n", [("a", "b")]),
    ],
)
def test_edges(text, edges):
    assert list(read(text).edges()) == edges


def test_a_header_whose_name_is_also_a_node_is_not_taken_in_silence():
    with pytest.raises(pefp.GraphFormatError, match=r"line 1 could be a header.*--no-header"):
        read("source,target\nsource,a\n")
    assert list(read("source,target\nsource,a\n", header=True).edges()) == [("source", "a")]


@pytest.mark.parametrize("mark", ["NULL", "null", "N/A", "NA", "\\N", "None", "nan"])
@pytest.mark.parametrize(
    ("text", "format"),
    [
        ("bob,alice\nalice,{0}\n{0},bob\n", None),
        ("bob pp alice\nalice pp {0}\n{0} pp bob\n", "sif"),
    ],
)
def test_a_mark_for_no_value_is_a_missing_end(text, format, mark):
    text = text.format(mark)
    with pytest.raises(pefp.GraphFormatError, match=r"line 2: .*on_missing='keep'"):
        read(text, format=format)
    with pytest.warns(UserWarning, match="skipped 2 rows"):
        assert list(read(text, format=format, on_missing="skip").edges()) == [("bob", "alice")]
    assert list(read(text, format=format, on_missing="keep").cycles(3, through=mark)) == [
        [mark, "bob", "alice"]
    ]


def test_skipping_is_not_advised_for_a_title():
    with pytest.raises(pefp.GraphFormatError, match=r"line 1: .*title") as error:
        read("Payments\nMarch,final\n" + "ann,bob\nbob,cat\n" * 3)
    assert "skip" not in str(error.value)


def test_a_date_that_could_start_with_its_year_is_refused():
    text = "from,to,day\na,b,26-03-02\nb,c,26-03-03\n"
    for each in (text, text.replace("-", "/")):
        with pytest.raises(pefp.GraphFormatError, match="could start with its year or end"):
            read(each)
    assert str(read(text, dayfirst=True).edge_data["day"][0]).startswith("2002-03-26")


@pytest.mark.parametrize(
    "form",
    ["2026-03-01 10:00:00.{} UTC", "14.03.2026 10:00:00,{}", "1 Mar 2026 4:00:00.{} PM"],
)
def test_nanoseconds_are_kept_in_every_spelling(form):
    first, second = (form.format(digits) for digits in ("000000100", "000000200"))
    graph = read(f"from\tto\ttime\na\tb\t{first}\nb\tc\t{second}\n")
    assert graph.constrain(time="time", gap=("100ns", "100ns")).count_paths("a", "c", 2) == 1


def test_ids_beyond_int64_stay_integers():
    paths = read(f"{2**64 - 1} 1\n").paths(2**64 - 1, 1, 1)
    assert paths.to_arrow()["path"].to_pylist() == [[2**64 - 1, 1]]
    assert paths.to_pandas()["node_0"].tolist() == [2**64 - 1]


@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M:%S", "%d.%m.%Y %H:%M:%S", "%m/%d/%Y %I:%M:%S %p"])
def test_long_columns_read_back_exactly(form):
    rng = np.random.default_rng(1)
    ends = rng.integers(300, size=(2000, 2)).tolist()
    amounts = (rng.normal(size=2000) * 10.0 ** rng.integers(-9, 20, 2000)).tolist()
    times = rng.integers(10**9, size=2000).astype("M8[s]").tolist()
    ends[1500][0] = "late"  # Until here, the labels look like integers.
    lines = (
        f"{u},{v},{amount!r},{time:{form}}\n"
        for (u, v), amount, time in zip(ends, amounts, times, strict=True)
    )
    assert everything(read("from,to,amount,time\n" + "".join(lines))) == (
        [(str(u), str(v)) for u, v in ends],
        {"amount": amounts, "time": times},
    )


def test_a_missing_file_is_both_kinds_of_error(tmp_path):
    for path, kind in ((tmp_path / "gone.txt", FileNotFoundError), (tmp_path, OSError)):
        with pytest.raises(kind, match=path.name) as error:
            pefp.read_graph(path)
        assert isinstance(error.value, pefp.GraphFormatError)


def test_what_a_file_declares_about_direction():
    konect = "% sym weighted\n% 2 3 3\n1 2 5 100\n2 3\n"
    assert not read(konect).directed
    assert read(konect, directed=True).directed
    assert read(konect).edge_data["time"][0] == 100
    assert not read("# Undirected graph: com-dblp\n1\t2\n").directed
    assert read("# Directed graph (each unordered pair of nodes is saved once)\n1\t2\n").directed


def test_types_of_columns():
    graph = read("from,to,zip,gappy,big\na,b,007,1,9007199254740993\nb,c,123,NA,\n")
    assert graph.edge_data["zip"].tolist() == ["007", "123"]
    assert np.array_equal(graph.edge_data["gappy"], [1, np.nan], equal_nan=True)
    assert graph.edge_data["big"].tolist() == [9007199254740993, None]


@pytest.mark.parametrize(
    ("text", "flag", "options", "first"),
    [
        ("boss,staff\nann,bob\nbob,cy\n", "--header", {"header": True}, ("ann", "bob")),
        ("boss,staff\nann,bob\nbob,cy\n", "--no-header", {"header": False}, ("boss", "staff")),
        ("id,x,y\n1,2,3\n2,3,4\n", "--source", {"source": "X", "target": 2}, (2, 3)),
        ("from,src,to\na,b,c\n", "--source", {"source": "src"}, ("b", "c")),
        ("a -> b\nc -> d\n", "--source", {"source": 0, "target": 2}, ("a", "b")),
        ("a pp b\nb pd c\nc pp d\n", "--source", {"source": 0, "target": 2}, ("a", "b")),
        ("a,b\n#tag,b\n", "--comments", {"comments": ""}, ("a", "b")),
        ('from,to,n\na,b,"1,234"\n', "--decimal", {"decimal": "."}, ("a", "b")),
        ("from;to;n\na;b;1.234\n", "--decimal", {"decimal": ","}, ("a", "b")),
        ("from,to,d\na,b,01/02/2024\n", "--dayfirst", {"dayfirst": True}, ("a", "b")),
        ("% bip unweighted\n1 1\n", "--comments", {"comments": "%"}, (1, 1)),
        (
            "New York Lima\nLima Rome\nRome New York\n",
            "quote them",
            {"delimiter": " ", "source": 0, "target": 1},
            ("New", "York"),
        ),
        (
            "あ,い\nい,\u3001\n".encode("shift_jis"),
            "--encoding",
            {"encoding": "shift_jis"},
            ("あ", "い"),
        ),
    ],
)
def test_an_ambiguous_file_names_the_flag_that_settles_it(text, flag, options, first):
    with pytest.raises(pefp.GraphFormatError, match=flag):
        read(text)
    assert next(read(text, **options).edges()) == first


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1 2\n" * 400 + "3\n", "line 401: the target is missing"),
        ("1,2\n#N/A,3\n3,4\n", "line 2: #N/A is a spreadsheet's error"),
        ("1 2\n" * 400 + "3 4 5\n", "line 401: expected 2 cells"),
        ("from,to\na,b\n,c\n", "line 3: the source is missing"),
        ('from,to\n"a\nb",c\nd,e,f\n', "line 4: expected 2 cells"),
        ('from,to\na,"b\n', "line 2: a quote is never closed"),
        ("just one column\n".replace(" ", "\n"), "line 1: the target is missing"),
        (b"\x7fELF\x02\x01\x00\x00", "not text"),
        *((AS_PEOPLE_SAVE_IT[kind][:-9], "cut short") for kind in ("gzip", "bzip2", "xz", "zstd")),
    ],
)
def test_a_bad_file_names_the_place(tmp_path, content, message):
    path = tmp_path / "bad.txt"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(pefp.GraphFormatError, match=f"bad.txt: .*{message}"):
        pefp.read_graph(path)


def test_an_unknown_column_lists_the_known_ones():
    with pytest.raises(pefp.GraphFormatError, match=r"no column 'payer' among \['from', 'to'"):
        read(CLEAN, source="payer")
