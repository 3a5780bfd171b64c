"""Numbers and dates in a table's cells, against what Python makes of each cell alone."""

import datetime as dt
import itertools
import math
import random

import numpy as np
import pytest

import pefp
from pefp._native.text import DateTexts, NumberTexts
from pefp.io import cells
from tests.io.reading import read_quietly

DAYS = {
    "iso": "%Y-%m-%d",
    "year first": "%Y/%-m/%-d",
    "day first": "%d/%m/%Y",
    "month first": "%-m/%-d/%Y",
    "dots": "%d.%m.%Y",
    "named": "%d-%b-%Y",
    "mail": "%a, %-d %b %Y",
    "prose": "%B %-dth, %Y",
}
CLOCKS = ["", " %H:%M", "T%H:%M:%S", " %-H:%M:%S.%f", "T%H:%M:%S,%f", ", %-I:%M %p", " %I:%M:%S%p"]
ZONES = {"": 0, "Z": 0, " UTC": 0, "+05:30": 330, "-0800": -480, " +0100": 60, "-03": -180}


@pytest.fixture(params=["dictionary", "by row"])
def column(request, monkeypatch):
    """Reads texts as a column. A long table keeps its numbers and dates in other forms."""
    if request.param == "by row":
        monkeypatch.setattr("pefp.io.source.CHUNK", 32)
        monkeypatch.setattr("pefp.io.tables.reader.CHUNK", 32)
        monkeypatch.setattr("pefp.io.tables.reader._ROWS_TO_JUDGE_A_COLUMN", 1)
        monkeypatch.setattr("pefp.io.tables.reader._TEXTS_IN_A_VARIED_COLUMN", 1)
    return read_column


def read_column(texts, encoding="utf-8", **options):
    rows = "".join(f'{i},{i + 1},"{text}"\n' for i, text in enumerate(texts))
    return read_quietly(
        f"source,target,x\n{rows}".encode(encoding), encoding=encoding, **options
    ).edge_data["x"]


def written_date(rng, day, clock, zone):
    """A text, and the moment in UTC that it stands for."""
    moment = dt.datetime(1600, 1, 1) + dt.timedelta(microseconds=rng.randrange(25 * 10**15))
    for code, field in (("%f", "microsecond"), ("%S", "second"), ("%M", "minute"), (":", "hour")):
        moment = moment if code in clock else moment.replace(**{field: 0})
    zone = zone if clock else ""
    return moment.strftime(day + clock) + zone, moment - dt.timedelta(minutes=ZONES[zone])


@pytest.mark.parametrize("day", DAYS)
def test_dates_in_one_spelling(column, day):
    rng = random.Random(day)
    for clock, zone in itertools.product(CLOCKS, ZONES):
        texts, moments = zip(
            *(written_date(rng, DAYS[day], clock, zone) for _ in range(30)), strict=True
        )
        assert column(texts).tolist() == list(moments), texts


@pytest.mark.parametrize("seed", range(10))
def test_dates_in_mixed_spellings_with_gaps(column, seed):
    rng = random.Random(seed)
    days = [form for name, form in DAYS.items() if name != "month first"]
    rows = [
        written_date(rng, rng.choice(days), rng.choice(CLOCKS), rng.choice(list(ZONES)))
        for _ in range(100)
    ]
    rows += [(text, None) for text in sorted(cells.MISSING)]
    rng.shuffle(rows)
    texts, moments = zip(*rows, strict=True)
    assert column(texts).tolist() == list(moments)


@pytest.mark.parametrize(
    "bad",
    [
        *("2023-02-29", "1900-02-29 10:00", "2024-04-31", "2024-13-01", "2024-00-10", "31/2/2024"),
        *("2024-01-02 25:00", "2024-01-02 24:30", "2024-01-02 10:60", "2024-01-02 10:20:60"),
        *("2024-01-02 13:20 PM", "2024-01-02 10:20+25:00", "2024-01-02 10:2", "2024-01-02 110:20"),
        *("2024-01-02 10:20:30.", "2024-01-02:10", "NA 10:20", " 10:20", "10:20", "soon", "12"),
    ],
)
def test_one_cell_that_is_no_date_leaves_every_cell_as_it_was(column, bad):
    texts = ["2024-02-29 23:59:58.123456789012", "2000-02-29T01:02Z"] * 3 + ["", bad]
    assert column(texts).tolist() == texts


def test_nanoseconds_are_kept_where_they_fit(column):
    texts = ["1677-09-21T00:12:43.145224193", "2262-04-11 23:47:16.854775807", "NA"]
    assert column(texts).view(np.int64).tolist() == [1 - 2**63, 2**63 - 1, -(2**63)]
    texts = ["1969-12-31T23:59:59.9999999", "1970-01-01T01:00:00.0000000019+01:00"]
    assert column(texts).view(np.int64).tolist() == [-100, 1]


@pytest.mark.parametrize(
    "far", ["0001-01-01T00:00:00.0000000", "1677-09-21T00:12:43.145224192", "9999-12-31T23:59:59"]
)
def test_a_date_beyond_the_range_of_nanoseconds_does_not_wrap_round(column, far):
    assert column(["2024-01-02T03:04:05.1234567", far]).tolist() == [
        dt.datetime(2024, 1, 2, 3, 4, 5, 123456),
        dt.datetime.fromisoformat(far[:26]),
    ]


def test_a_short_day_is_not_taken_for_a_year(column):
    assert column(["1-11-20"], dayfirst=True).tolist() == [dt.datetime(2020, 11, 1)]


def test_the_last_row_can_settle_the_order_of_day_and_month(column):
    texts = ["03/03/2024 10:20", "01/02/2024 10:21"] * 5
    assert column([*texts, "13/02/2024"])[1] == np.datetime64("2024-02-01T10:21")
    assert column([*texts, "02/13/2024"])[1] == np.datetime64("2024-01-02T10:21")
    with pytest.raises(pefp.GraphFormatError, match="column 'x': the date '01/02/2024' could be"):
        column(texts)


def digits(rng, most):
    return "".join(rng.choices("0123456789", k=rng.randint(1, most)))


@pytest.mark.parametrize(
    ("point", "grouping"),
    [(".", ""), (".", ","), (".", "’"), (",", ""), (",", "."), (",", "\xa0")],  # noqa: RUF001
)
def test_numbers_are_what_float_reads(column, point, grouping):
    rng = random.Random(point + grouping)
    plain = ["0.5", "-0.0", ".25", "7.", "inf", "-inf", "1e999", "-1e-999", "4.9e-324", "1E+22"]
    for _ in range(2000):
        exponent = rng.choice(["", "", "", f"e{rng.randint(-330, 330)}"])
        sign, most = rng.choice(["", "", "-", "+"]), rng.choice([3, 8, 25])
        plain.append(f"{sign}{int(digits(rng, most)):_}.{digits(rng, most)}{exponent}")
    spelling = str.maketrans({".": point, "_": grouping})
    texts = [text.translate(spelling) for text in plain]
    texts = [f"−{t[1:]}" if t[0] == "-" and rng.random() < 0.5 else t for t in texts]  # noqa: RUF001
    found = column([*texts, *sorted(cells.MISSING)]).tolist()
    assert list(map(repr, found)) == [repr(float(text)) for text in plain] + ["nan"] * len(
        cells.MISSING
    )


def test_integers_stay_exact_whatever_follows_them(column):
    start = list(range(-5, 15))
    assert column(start).tolist() == start
    assert column([*start, "+999999999999999"]).dtype == np.int64
    assert column([*start, "1 234"]).tolist() == [*start, 1234]
    assert column([*start, 2**64 + 1, "NA"]).tolist() == [*start, 2**64 + 1, None]
    assert column([*start, "2.5"]).tolist() == [*start, 2.5]
    assert math.isnan(column([*start, ""])[-1])


@pytest.mark.parametrize("last", ["007", "1.5.2", "2024-01-02", "é", "1" * 30 + "x"])
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_one_cell_that_is_no_number_leaves_every_cell_as_it_was(column, last, encoding):
    texts = ["10", "1.50", "-0.050", "100.25", "3.14159265358979323846", "NA"] * 2 + [last]
    assert column(texts, encoding).tolist() == texts


def test_the_first_doubtful_number_is_named(column):
    with pytest.raises(pefp.GraphFormatError, match="column 'x': '2,500' could have"):
        column([*range(20), "2,500", "1,250", "10,000"])


@pytest.mark.parametrize("form", [NumberTexts, DateTexts])
def test_any_text_comes_back_as_it_was(form):
    rng = random.Random(0)
    pieces = [*"0123456789:., T-\0é\ud800", " 12:34", ":56", ".789", "0000000"]
    texts = ["".join(rng.choices(pieces, k=rng.randrange(12))) for _ in range(5000)]
    assert list(form(texts)) == texts


def test_a_long_table():
    size = 150_000  # Enough for the columns to move to pages of their own, and to grow there.
    rng = np.random.default_rng(0)
    names = rng.integers(50_000, size=(size, 2)).tolist()
    amounts = rng.integers(10**7, size=size) / 100
    moments = rng.integers(10**8, size=size).astype("M8[s]")
    rows = zip(names, amounts.tolist(), moments.astype(str).tolist(), strict=True)
    graph = read_quietly("from,to,x,t\n" + "".join(f"n{u},n{v},{x},{t}\n" for (u, v), x, t in rows))
    assert list(graph.edges()) == [(f"n{u}", f"n{v}") for u, v in names]
    assert np.array_equal(graph.edge_data["x"], amounts)
    assert np.array_equal(graph.edge_data["t"], moments)


@pytest.mark.parametrize("delimiter", [",", "\t", "|"], ids=["comma", "tab", "bar"])
def test_cells_of_any_length_are_split_as_they_were_written(delimiter):
    rng = random.Random(delimiter)

    def written(cell):
        is_plain = cell == cell.strip() and not set(cell) & set(f'{delimiter}"\r\n')
        text = cell if is_plain and rng.random() < 0.8 else '"' + cell.replace('"', '""') + '"'
        return rng.choice(["", "", "", " "]) + text + rng.choice(["", "", "", "  "])

    letters = [*"abcdefgh" * 8, *' ,\t|"\n\r!é']
    rows = [
        ["".join(rng.choices(letters, k=rng.randrange(40))) for _ in "xyz"] for _ in range(2000)
    ]
    lines = [["from", "to", *"xyz"], *(["a", "b", *map(written, row)] for row in rows)]
    text = "".join(delimiter.join(line) + rng.choice(["\n", "\r\n"]) for line in lines)
    found = read_quietly(text, delimiter=delimiter).edge_data
    assert [list(row) for row in zip(*found.values(), strict=True)] == rows


def test_integers_of_every_length_and_what_only_looks_like_one():
    rng = random.Random(0)
    for size in range(1, 12):
        text = str(rng.randrange(10 ** (size - 1), 10**size))
        assert read_column([text, "9" * size]).tolist() == [int(text), 10**size - 1]
        for at in range(size):
            for odd in ":?!&x\x7fÿ":
                cell = f"{text[:at]}{odd}{text[at + 1 :]}"
                assert list(read_quietly(f"from,to\n{cell},1\n").nodes) == [cell, "1"]
