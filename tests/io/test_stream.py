"""A table gives the same rows and values, however it is cut into arrivals."""

import numpy as np
import pytest

from pefp.errors import GraphFormatError
from pefp.io import ReadOptions
from pefp.io.tables.stream import Cells, TableStream, first_layout
from pefp.io.tables.stream_values import StreamColumn

TABLE = (
    b'from,to,memo\r\na,b,"one\r\nx,y\r\n"\r\n\r\nb,,lost\r\nc,d,"two\nx,y",extra\n'
    b'# note\nd,e,"stray\ne,f,"fine"\n#N/A,g,\nf,NULL,\ng,h,"open\nh,i,last'
)


def stream_of(text, size):
    return TableStream(text[at : at + size] for at in range(0, len(text), size))


def read(stream, mark=None):
    layout = first_layout(stream, ReadOptions(), [])
    if mark is not None:
        stream.pass_over(mark)
    good, bad = [], []
    for rows in stream.batches(layout):
        bad += [line for line, _ in rows.faults]
        for row, line in enumerate(rows.lines.tolist()):
            good.append((line, [each.text(row) for each in rows.columns], rows.bookmark(row)))
    return good, sorted(bad)


@pytest.mark.parametrize("size", [1, 2, 7, 1000])
def test_a_bad_row_costs_only_itself(size):
    good, bad = read(stream_of(TABLE, size))
    assert [row[:2] for row in good] == [
        (2, ["a", "b", "one\r\nx,y\r\n"]),
        (11, ["e", "f", "fine"]),
        (15, ["h", "i", "last"]),
    ]
    assert bad == [6, 7, 10, 12, 13, 14]


@pytest.mark.parametrize("size", [1, 5, 1000])
def test_reading_goes_on_from_any_row(size):
    good, _ = read(stream_of(TABLE, 1000))
    for done, (_, _, mark) in enumerate(good, 1):
        assert read(stream_of(TABLE, size), mark)[0] == good[done:]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (b"1 2\n3 4", None),
        (b"1 2\n3 45\n", "changed"),
        (b"1 3\n3 4\n", "changed"),
        (b"1 2\n", "ends"),
    ],
)
def test_a_bookmark_fits_only_its_own_text(text, cause):
    mark = read(stream_of(b"1 2\n3 4", 9))[0][-1][2]
    if cause is None:
        assert read(stream_of(text + b"\n5 6\n", 3), mark)[0][0][:2] == (3, ["5", "6"])
    else:
        with pytest.raises(GraphFormatError, match=f"{cause}.* line 2"):
            read(stream_of(text, 3), mark)


def values(column, texts, dated=False):
    read = column.read(Cells(np.arange(len(texts)), texts), dated=dated)
    found = read.values.astype("M8[D]").astype(str) if dated else read.values
    return [None if bad else value for value, bad in zip(found.tolist(), read.is_bad, strict=True)]


def test_a_column_remembers_its_spelling_unless_that_is_mixed():
    column = StreamColumn("x", set(), ReadOptions(), expect_commas=False)
    with pytest.raises(GraphFormatError, match="column 'x': '1,234' could have"):
        values(column, ["1,234", "7"])
    assert values(column, ["2,5", "soon"]) == [2.5, None]
    assert values(column, ["1,234"]) == [1.234]
    with pytest.raises(GraphFormatError, match="'1,234' could have"):
        [values(column, [text]) for text in ("2.5", "1,234")]
    with pytest.raises(GraphFormatError, match="dayfirst"):
        values(column, ["01/02/2024"], dated=True)
    assert values(column, ["31/01/2024", "31/02/2024"], dated=True) == ["2024-01-31", None]
    assert values(column, ["01/02/2024"], dated=True) == ["2024-02-01"]


def test_a_second_currency_stops_a_stream():
    column = StreamColumn("x", set(), ReadOptions(), expect_commas=False)
    assert values(column, ["$1,200", "($5.50)"]) == [1200, -5.5]
    with pytest.raises(GraphFormatError, match="several currencies"):
        values(column, ["£3"])


def test_a_bad_cell_does_not_round_its_neighbours():
    column = StreamColumn("x", set(), ReadOptions(), expect_commas=False)
    assert values(column, [str(2**60 + 1), "x", "0.5"]) == [2**60 + 1, None, 0.5]
