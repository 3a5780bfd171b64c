"""Tables as banks, blockchains and benchmarks export them."""

import numpy as np
import pytest

import pefp
from tests.io.reading import lists, read, read_quietly


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Zoë", "cp1252"), ("Иван", "cp1251"), ("Dvořák", "cp1250"), ("東京", "shift_jis")],
)
def test_an_encoding_is_never_guessed(name, encoding):
    data = f"from,to\na,b\nb,{name}\n".encode(encoding)
    with pytest.raises(pefp.GraphFormatError, match=r"line 3: .*encoding=.*cp1252"):
        read(data)
    assert list(read(data, encoding=encoding).nodes) == ["a", "b", name]


def test_utf_16_needs_a_mark_or_its_name():
    data = "from,to\na,b\n".encode("utf-16-le")
    with pytest.raises(pefp.GraphFormatError, match="encoding='utf-16-le'"):
        read(data)
    assert list(read(data, encoding="utf-16-le").edges()) == [("a", "b")]


def test_the_line_of_a_bad_byte_is_known_far_into_a_file():
    with pytest.raises(pefp.GraphFormatError, match="line 600002:"):
        read(b"from,to\n" + b"a,b\n" * 300_000 + b"\n" * 300_000 + b"a,\xe9\n" + b"a,b\n" * 300_000)


def test_a_character_may_span_two_chunks(monkeypatch):
    monkeypatch.setattr("pefp.io.source.CHUNK", 7)
    monkeypatch.setattr("pefp.io.source._OPENING", 7)
    rows = "from,to\n" + "東京,Zoë\n" * 50
    assert set(read(rows).edges()) == {("東京", "Zoë")}
    with pytest.raises(pefp.GraphFormatError, match="line 52:"):
        read(rows.encode() + b"a,\xe9\n")


@pytest.mark.parametrize(
    ("header", "ends"),
    [
        ("creationDate,Person1Id,Person2Id", (1, 2)),
        ("score,gene_a,gene_b", (1, 2)),
        ("tx,to_address,from_address", (2, 1)),
        ("step,nameOrig,nameDest", (1, 2)),
        ("caller,callee,duration", (0, 1)),
    ],
)
def test_the_ends_are_named_or_a_pair_or_the_first_two(header, ends):
    rows = [(1, 2, 30), (2, 3, 40), (3, 1, 50)]
    graph = read_quietly("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    assert list(graph.edges()) == [(row[ends[0]], row[ends[1]]) for row in rows]


@pytest.mark.parametrize(
    "text",
    [
        "id,who,whom\n1,a,b\n2,b,c\n",
        "kind,who,whom,n\npay,a,b,1\npay,b,c,2\n",
        "date,debtor,creditor,from_ccy,to_ccy\n2026-01-02,a,b,USD,EUR\n2026-01-03,b,a,EUR,USD\n",
        "call_id,caller,callee,start,end\n"
        + "".join(f"{i},{i % 3},{i % 2},{i}00,{i}09\n" for i in range(9, 30)),
        "id,owner,firm,valid_from,valid_to\n1,a,b,2020-01-02,2021-01-02\n",
        "from_bank,account,to_bank,account_to\n1,A,2,B\n2,B,1,A\n",
        "to,originator,amount\na,b,1\nb,a,2\n",
        "Reference,Description,Amount\nR1,Shop,5\nR2,Rent,7\n",
        "k,buyer,seller\n" + "".join(f"{i},{i % 41},{i * 7 % 41}\n" for i in range(99)),
        "n,a1,a2,b1,b2\nx,1,2,3,4\n",
        "Timestamp,From Bank,Account,To Bank,Account\n2026/01/02 00:20,1,A,2,B\n",
    ],
)
def test_otherwise_the_error_lists_the_columns(text):
    with pytest.raises(pefp.GraphFormatError, match=rf"\['{text.split(',')[0]}', .*source="):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "to_city,from_city\nb,a\nc,b\n",
        "caller,callee,start,end\na,b,100,109\nb,c,200,209\n",
        "Statement\nFrom,01/03/2024,To,31/03/2024\nDate,Payer,Payee,Amount\n"
        "13/03/2024,a,b,5\n14/03/2024,b,c,5\n",
    ],
)
def test_what_only_looks_like_ends_is_passed_over(text):
    assert list(read(text).edges()) == [("a", "b"), ("b", "c")]


JOINED = "Day,Clock,From Bank,Account,To Bank,Account.1\n" + "".join(
    f"2026-03-02,{clock},{row}\n"
    for clock, row in [("09:00", "1,A,2,A"), ("10:00", "2,A,1,B"), ("09:30", "1,B,1,A")]
)
JOINED_ENDS = {"source": "From Bank+Account", "target": "To Bank+Account.1"}


def test_joined_columns_name_a_node_and_a_time(tmp_path):
    pandas = pytest.importorskip("pandas")
    (path := tmp_path / "x.csv").write_text(JOINED)
    frame = pandas.read_csv(path)
    for graph in (read(JOINED, **JOINED_ENDS), pefp.Graph.from_dataframe(frame, **JOINED_ENDS)):
        assert list(graph.edges()) == [("1 A", "2 A"), ("2 A", "1 B"), ("1 B", "1 A")]
        assert list(graph.constrain(time="Day+Clock").cycles(3)) == []
        assert graph.constrain(time="Day+Clock").count_paths("1 A", "1 B", 2) == 1
        assert graph.constrain(time="Day+Clock").count_paths("2 A", "1 A", 2) == 0


def test_a_column_with_a_plus_in_its_name_is_not_joined():
    assert list(read("a,b,a+b,c\n1,2,3,4\n", source="a+b", target="c").edges()) == [(3, 4)]
    with pytest.raises(pefp.GraphFormatError, match="line 2: the source is missing"):
        read("a,b,c\n1,,3\n", source="a+b", target="c")


def amounts(*cells, **options):
    return read("from,to,x\n" + "".join(f'a,b,"{cell}"\n' for cell in cells), **options)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["$1,200.00", "$5", "($7.50)", "-$2", "$-3"], [1200, 5, -7.5, -2, -3]),
        (["1.200,50 €", "3,00 €"], [1200.5, 3]),
        (["£1,200", ""], [1200, None]),
        (["(45)", "1,234,567"], [-45, 1234567]),
        (["₹12,34,567.50", "₹10"], [1234567.5, 10]),
        (["CHF 1'200.50", "CHF 3"], [1200.5, 3]),
    ],
)
def test_money_is_a_number(cells, values):
    assert lists(amounts(*cells).edge_data) == {"x": values}


@pytest.mark.parametrize(("cell", "decimal"), [("$1.200", ","), ("€1,200", ".")])
def test_money_in_doubt_is_an_error_once_it_is_used(cell, decimal):
    graph = amounts(cell)
    with pytest.raises(ValueError, match="decimal="):
        graph.constrain(weight="x", max_weight=9).count_paths("a", "b", 1)
    assert amounts(cell, decimal=decimal).edge_data["x"].tolist() == [1200]


def test_several_currencies_are_read_but_not_compared():
    graph = amounts("$5", "€7")
    assert graph.edge_data["x"].tolist() == ["$5", "€7"]
    with pytest.raises(ValueError, match=r"\$.*€"):
        graph.constrain(weight="x", max_weight=9).count_paths("a", "b", 1)


LOWER, MIXED, OTHER = "0x" + "ab12" * 10, "0x" + "Ab12" * 10, "0x" + "cd34" * 10


def test_addresses_that_differ_in_case_are_one_node(tmp_path):
    edges = [(MIXED, OTHER), (OTHER, LOWER)]
    text = "from,to\n" + "".join(f"{u},{v}\n" for u, v in edges)
    read(text).save(tmp_path / "g.pefp")
    for graph in (read(text), pefp.Graph.from_edges(edges), pefp.read_graph(tmp_path / "g.pefp")):
        assert (list(graph.nodes), graph.count_cycles(2)) == ([MIXED, OTHER], 1)
        assert list(graph.paths(LOWER, OTHER.upper().replace("X", "x"), 1)) == [[MIXED, OTHER]]
    assert read("from,to\nAb12,ab12\n").num_nodes == 2


def test_whole_numbers_past_64_bits_stay_exact():
    column = amounts(10**23, 10**23 + 1, 7).edge_data["x"]
    assert column.tolist() == [10**23, 10**23 + 1, 7]


@pytest.mark.parametrize(
    "text",
    ["Mon Mar 02 2026 10:30:00 GMT+0100 (Central European Standard Time)", "2026-03-02T09:30Z"],
)
def test_dates_from_a_browser(text):
    assert amounts(text).edge_data["x"][0] == np.datetime64("2026-03-02T09:30")


def test_a_year_of_two_digits_may_come_first_even_before_a_month_s_name():
    with pytest.raises(pefp.GraphFormatError, match="dayfirst"):
        amounts("26-Mar-02", "26-Mar-03")


def test_a_dot_that_may_group_thousands_makes_no_second_node():
    with pytest.raises(pefp.GraphFormatError, match="one node or two"):
        read("from,to\n2.000,3\n3,2\n")


@pytest.mark.parametrize(
    "text", ["day,from,to\n2026-03-02,1,2\nTotal,1,2\n", "1,2\n2,3\nTotal,5\n"]
)
def test_a_total_is_no_edge(text):
    with pytest.raises(pefp.GraphFormatError, match="last row starts with 'Total'"):
        read(text)
    assert read("from,to\nShell,Total\nTotal,Shell\n").num_edges == 2
