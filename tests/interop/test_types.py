"""Values of other libraries' types keep their meaning on the way in and out."""

import datetime as dt
import pickle
import uuid
from decimal import Decimal

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import pefp
from tests.cli.conftest import run  # noqa: F401

TABLE = pa.table({"source": ["a", "b"], "target": ["b", "c"]})
AS_FRAMES = [
    lambda table: table,
    lambda table: table.to_pandas(types_mapper=pd.ArrowDtype),
    pl.from_arrow,
]


def test_a_masked_value_is_missing():
    edges = np.ma.masked_equal([[1, 2], [2, -1]], -1)
    with pytest.raises(pefp.GraphFormatError, match="edge 1 has a missing end"):
        pefp.Graph.from_edges(edges)
    graph = pefp.Graph.from_edges(edges[:1].repeat(2, 0), edge_data={"w": edges[:, 1]})
    assert np.isnan(graph.edge_data["w"]).tolist() == [False, True]
    with pytest.raises(ValueError, match="none missing"):
        graph.filter(edges=edges[:, 1] < 5)
    with pytest.raises(ValueError, match="event 1: a node is missing"):
        pefp.CycleMonitor(3).add_many(*edges.T)
    with pytest.raises((TypeError, ValueError), match="event 1"):
        pefp.CycleMonitor(3).add_many([1, 2], [2, 1], np.ma.masked_equal([1, 2], 2))


def test_none_is_a_missing_end_unless_it_is_listed_as_a_node():
    with pytest.raises(pefp.GraphFormatError, match="edge 1 has a missing end"):
        pefp.Graph.from_edges([(1, 2), (None, 1)])
    assert pefp.Graph.from_edges([(1, 2), (None, 1)], nodes=[None]).count_paths(None, 2, 2) == 1


@pytest.mark.parametrize("as_frame", AS_FRAMES[:2])
def test_uuids_become_their_text(as_frame):
    ids = [uuid.UUID(int=i) for i in range(3)]
    ends = [pa.array([each.bytes for each in part], pa.uuid()) for part in (ids[:2], ids[1:])]
    graph = pefp.Graph.from_dataframe(as_frame(pa.table(ends, ["u", "v"])), "u", "v")
    assert list(graph.paths(str(ids[0]), str(ids[2]), 2)) == [list(map(str, ids))]


@pytest.mark.parametrize("as_frame", AS_FRAMES)
def test_decimals_become_numbers(as_frame):
    ids = [Decimal(10**20 + i) for i in range(3)]
    table = pa.table({"u": ids[:2], "v": ids[1:], "paid": [Decimal("0.10"), None]})
    graph = pefp.Graph.from_dataframe(as_frame(table), "u", "v")
    assert [(type(label), label) for label in graph.nodes] == [(int, each) for each in ids]
    assert (graph.edge_data["paid"] >= 0.1).tolist() == [True, False]
    assert graph.edge_data["paid"].dtype == float


def zoned(zone):
    moments = [dt.datetime(2026, month, 2, 8, tzinfo=dt.timezone.utc) for month in (3, 7)]
    return TABLE.append_column("at", pa.array(moments, pa.timestamp("us", zone)))


@pytest.mark.parametrize(
    ("as_frame", "zone"),
    [
        *((each, "Europe/Oslo") for each in (*AS_FRAMES, pa.Table.to_pandas)),
        *((pa.Table.to_pandas, zone) for zone in ("UTC", "-03:30")),
    ],
)
def test_a_time_zone_is_kept_on_output(as_frame, zone, tmp_path):
    table, frame = zoned(zone), as_frame(zoned(zone))
    graph = pefp.Graph.from_dataframe(frame, "source", "target")
    graph.save(tmp_path / "g.pefp")
    for each in (
        graph,
        pefp.Graph.from_edges(graph.edges(), edge_data={"at": frame["at"]}),
        pefp.read_graph(tmp_path / "g.pefp"),
        pickle.loads(pickle.dumps(graph)),
        graph.path_subgraph("a", "c", 2),
    ):
        paths = each.constrain(time="at", window="200d").paths("a", "c", 2)
        assert each.to_arrow()["at"] == paths.to_arrow(by_hop=True)["at"] == table["at"]
        for written in (each.to_pandas(), paths.to_pandas(by_hop=True)):
            assert list(map(str, written["at"])) == list(map(str, table.to_pandas()["at"]))


def test_the_command_line_writes_local_times(run):  # noqa: F811
    pq.write_table(zoned("Europe/Oslo"), "g.parquet")
    rows = run("subgraph g.parquet a c -k 2").rows
    assert [row[2] for row in rows[:2]] == [
        "2026-03-02T09:00:00+01:00",
        "2026-07-02T10:00:00+02:00",
    ]
    run("subgraph g.parquet a c -k 2 -o out.parquet")
    assert pq.read_table("out.parquet")["at"] == zoned("Europe/Oslo")["at"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "make",
    [TABLE.to_reader, lambda: duckdb.from_arrow(TABLE), lambda: pl.from_arrow(TABLE).lazy()],
    ids=["stream", "duckdb", "lazy"],
)
def test_streams_and_lazy_tables_are_tables(make):
    graph = pefp.Graph.from_dataframe(make(), "source", "target")
    assert list(graph.edges()) == list(pefp.Graph.from_edges(make()).edges())
    assert list(graph.edges()) == [("a", "b"), ("b", "c")]
    assert graph.count_many(make(), 2) == [1, 1]


def test_results_are_arrow_streams():
    graph = pefp.Graph.from_edges([("a", "b"), ("b", "a"), ("a", "a")])
    for result in (graph, graph.cycles(2), graph.cycle_frequencies(2)):
        assert pa.table(result) == result.to_arrow()
        assert pl.DataFrame(result).columns == result.to_arrow().column_names
    assert graph.cycle_frequencies(2).to_arrow().column_names == ["node", "cycles", "share"]
    assert list(graph.cycle_frequencies(0).to_pandas("edges"))[2] == "cycles"
    for limit, truncated in ((1, b"true"), (2, b"false")):
        assert pa.table(graph.cycles(2, limit=limit)).schema.metadata == {b"truncated": truncated}


def test_days_start_at_midnight_in_the_zone_of_their_dates(run):  # noqa: F811
    days = pd.to_datetime(["2026-03-02", "2026-03-02"]).tz_localize("Asia/Tokyo")
    frame = TABLE.to_pandas().assign(day=days)
    graph = pefp.Graph.from_dataframe(frame, "source", "target")
    assert graph.constrain(time="day").count_paths("a", "c", 2) == 1
    frame.to_parquet("days.parquet")
    assert run("count days.parquet a c -k 2 --where 'day = 2026-03-02'").out == "1\n"


def test_the_missing_value_of_pandas_is_no_node():
    with pytest.raises(ValueError, match="missing"):
        pefp.Graph.from_edges([("a", pd.NA)])
