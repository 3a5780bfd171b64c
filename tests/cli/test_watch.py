import io
import json
import random
import subprocess
import sys
from pathlib import Path

import pytest

from tests.cli.test_commands import PEFP


def cycles(result):
    return [json.loads(line) for line in result.out.splitlines()]


def lines(result):
    return [event["line"] for event in cycles(result)]


class Trickle(io.RawIOBase):
    """Standard input, on which each line arrives alone."""

    def __init__(self, text):
        self.buffer = self
        self.lines = iter(text.encode().splitlines(keepends=True))

    def read(self, _):
        return next(self.lines, b"")


def rotated(nodes):
    nodes = list(map(str, nodes))
    start = nodes.index(min(nodes))
    return nodes[start:] + nodes[:start]


def assert_rings_of_cycles(run, flags, count):
    watched, listed = run(f"watch events {flags}"), run(f"cycles events {flags}")
    assert (watched.status, watched.err) == (0, "")
    rings = sorted(rotated(event["cycle"]) for event in cycles(watched))
    assert rings == sorted(map(rotated, listed.rows))
    assert len(rings) == count


def test_a_window_of_dates(run):
    found = cycles(run("watch payments.csv -k 4 --window 1d --rising --where 'amount >= 1000'"))
    assert [(event["cycle"], event["line"]) for event in found] == [
        (["alice", "bob", "dave", "frank"], 9)
    ]


def test_bad_events_are_reported_by_line_and_change_nothing(run):
    Path("events").write_text("1 2 10\n2 1 5\n2\n2 1 soon\n\n2 1 12\n2 1 99\n")
    result = run("watch events -k 3 --window 10")
    assert cycles(result) == [{"cycle": [1, 2], "line": 6, "time": 12}]
    assert [line.split(":")[1] for line in result.err.splitlines()[:3]] == [
        " line 2",
        " line 3",
        " line 4",
    ]
    assert result.status == 1


def test_removal_and_a_starting_graph(run):
    Path("events").write_text("from,to,op\nbob,alice,add\nalice,bob,remove\nbob,alice,add\n")
    assert [
        event["line"] for event in cycles(run("watch events -k 2 --action op --graph payments.csv"))
    ] == [2]


def test_a_cut_is_reported(run):
    Path("events").write_text("0 1\n")
    result = run("watch events -k 9 --graph dense.pefp --limit 2")
    assert [event["truncated"] for event in cycles(result)] == [True, True]
    assert "line 1: cut short by --limit" in result.err


def test_each_event_is_answered_before_the_next_arrives():
    with subprocess.Popen(
        [*PEFP, "watch", "-k", "3"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0
    ) as process:
        for event, cycle in ((b"a a\n", ["a"]), (b"a b\nb a\n", ["a", "b"])):
            process.stdin.write(event)
            assert json.loads(process.stdout.readline())["cycle"] == cycle
        process.stdin.close()
        assert process.wait() == 0


def test_a_removal_need_not_repeat_what_a_condition_reads(run):
    Path("events").write_text(
        "from,to,amount,op\na,b,2000,add\na,b,,remove\nb,a,2000,add\n"
        "c,d,5,add\nc,d,,remove\n"  # Left out, and so not there to remove.
        "b,a,5,remove\na,b,2000,add\n"  # It is another payment that goes.
    )
    result = run("watch events -k 2 --action op --where 'amount >= 1000'")
    assert (lines(result), result.status) == ([8], 0)


@pytest.mark.parametrize(
    ("condition", "first", "second", "count"),
    [
        ("x = NA", "NA", "NA", 1),
        ("x != refund", "", "rent", 1),
        ("x in A1,10", "10", "A1", 1),
        ("x != wire", "7", "card", 1),
        ("x not in 7,8", "", "card", 1),
        ("x not in 7,8", "", "9", 1),
        ("x != 7", "", "9", 1),
        ("x != 7", "7", "", 0),
        ("x = 2026-03-02", "2026-03-02 00:00", "2026-03-02 23:59", 1),
        ("x <= 2026-03-02", "2026-03-01 09:00", "2026-03-02 23:59", 1),
        ("x > 2026-03-02", "2026-03-02 09:00", "2026-03-03 00:00", 0),
        ("x != 2026-03-02", "2026-03-02 09:00", "2026-03-03 00:00", 0),
        ("x in 2026-03-02,2026-03-03", "2026-03-02 09:00", "2026-03-03 01:00", 1),
        ("x = 2026-03-02 09:00", "2026-03-02 09:00", "2026-03-02 09:01", 0),
        ("x = wire", "Wire", "Wire", 1),
        ("x in wire,WIRE", "wire", "WIRE", 1),
        ('x = "wire"', "wire", "WIRE", 0),
        ("X = 7", "7.0", "7", 1),
        ("x = 7", "007", "7", 0),
        ("x >= 1000", '"1,250"', '"1,250.50"', 1),
        ("x >= 1000", "NA", "2000", 0),
        ("x > 2024-01-20", "01/02/2024", "13/02/2024", 1),
    ],
)
def test_conditions_are_those_of_every_command(run, condition, first, second, count):
    Path("events").write_text(f"from,to,x\na,b,{first}\nb,a,{second}\n")
    assert_rings_of_cycles(run, f"-k 2 --where '{condition}'", count)


@pytest.mark.parametrize(
    ("flags", "early", "late"),
    [("--where 'x != 7'", "", "card"), ("--time x --window 1d", "01/02/2024", "13/02/2024")],
)
def test_the_end_of_a_file_settles_a_doubt_at_its_start(run, monkeypatch, flags, early, late):
    monkeypatch.setattr("pefp.io.source.CHUNK", 64)
    monkeypatch.setattr("pefp.io.source._OPENING", 64)
    filler = "# filler\n" * 20
    Path("events").write_text(f"from,to,x\na,b,{early}\nb,a,{early}\n{filler}c,d,{late}\n")
    result = run(f"watch events -k 2 {flags}")
    assert (lines(result), result.err) == ([3], "")


def test_a_line_break_in_a_quoted_cell_is_no_event(run, monkeypatch):
    text = 'from,to,memo\nb,a,rent\nc,d,"see\na,b\n"\nd,c,back\n'
    Path("events").write_text(text)
    monkeypatch.setattr(sys, "stdin", Trickle(text))
    for name in ("events", "-"):
        assert cycles(run(f"watch {name} -k 2")) == [{"cycle": ["c", "d"], "line": 6}]


@pytest.mark.parametrize("title", ["", "Payments\n", "Payments of March\n"])
def test_a_header_that_arrives_alone_is_known_by_a_named_column(run, monkeypatch, title):
    monkeypatch.setattr(sys, "stdin", Trickle(f"{title}who,whom,at\na,b,1\nb,a,2.5\n"))
    result = run("watch -k 2 --time at")
    assert cycles(result) == [{"cycle": ["a", "b"], "line": 3 + bool(title), "time": 2.5}]
    assert result.status == 0


def test_a_stray_fraction_does_not_round_times_in_nanoseconds(run, monkeypatch):
    text = f"a b {2**60 + 1}\nx y 0.5\nb a {2**60 + 2}\n"
    Path("events").write_text(text)
    monkeypatch.setattr(sys, "stdin", Trickle(text))
    for name in ("events", "-"):
        assert [event["time"] for event in cycles(run(f"watch {name} -k 2 --rising"))] == [
            2**60 + 2
        ]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("b,a,t2,5,", "the time '' is neither"),
        ("b,a,t2,5,17", "not of the same kind"),
        ("b,a,t2,5,9999-01-01", "between the years"),
        ("b,a,t2,-5,2026-01-02", "the amount '-5'"),
        ("b,a,t2,,2026-01-02", "the amount ''"),
        ("b,a,,5,2026-01-02", "the id is missing"),
        ("b,a,t2,5,2026-01-02,more", "expected 5 cells"),
    ],
)
def test_a_bad_cell_costs_only_its_row(run, row, cause):
    Path("events").write_text(
        f"from,to,tx,x,time\na,b,t1,5,2026-01-01\n{row}\nb,a,t3,5,2026-01-03\n"
    )
    result = run("watch events -k 2 --id tx --amount x --ratio 0,")
    assert [event["edges"] for event in cycles(result)] == [["t1", "t3"]]
    assert (result.status, result.err[:13]) == (1, "pefp: line 3:")
    assert cause in result.err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("payments.csv --ratio 1,2", "--ratio needs --amount"),
        ("payments.csv --id amount --parallel merge", "--parallel merge"),
        ("payments.csv --where 'amount > much'", "'much' is neither a number nor a date"),
        ("payments.csv --lateness 5", "--lateness must be a duration"),
        ("payments.csv --window 5", "must be a duration"),
        ("dense.pefp", "watch reads tables and"),
    ],
)
def test_flags_that_cannot_work_are_refused_once(run, flags, cause):
    result = run(f"watch {flags} -k 3")
    assert (result.status, result.out, result.err.count("\n")) == (1, "", 1)
    assert cause in result.err


def payments(seed, size=150, nodes=7):
    """In time order: id, source, target, amount and time."""
    pick = random.Random(seed)
    return [
        (f"t{i}", *pick.sample(range(nodes), 2), pick.randint(80, 120), i - i % 2)
        for i in range(size)
    ]


def table(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


HEADER = "tx,from,to,amount,time\n"


@pytest.mark.parametrize(
    "rules", ["--window 20", "--gap 1,6", "--window 30 --amount amount --ratio 0.9,1.1"]
)
def test_rings_and_their_edge_ids_are_those_of_cycles(run, rules):
    Path("events").write_text(HEADER + table(payments(1)))
    flags = f"events -k 4 --time time {rules} --where 'amount > 82' --parallel each"
    hops = [
        json.loads(line) for line in run(f"cycles {flags} --edges --format jsonl").out.splitlines()
    ]
    listed = {}
    for hop in hops:
        listed.setdefault(hop["path"], []).append(hop["edge"])
    watched = [event["edges"] for event in cycles(run(f"watch {flags} --rising"))]
    assert len(watched) > 10
    assert sorted(map(sorted, watched)) == sorted(map(sorted, listed.values()))


@pytest.mark.parametrize("seed", range(3))
def test_lateness_restores_the_order(run, monkeypatch, seed):
    pick = random.Random(seed)
    arrived = sorted(payments(seed), key=lambda row: row[-1] + pick.uniform(0, 8))
    flags = "-k 3 --window 20 --rising --id tx"
    Path("sorted").write_text(HEADER + table(sorted(arrived, key=lambda row: row[-1])))
    Path("events").write_text(HEADER + table(arrived))
    monkeypatch.setattr(sys, "stdin", Trickle(HEADER + table(arrived)))
    expected = [event["edges"] for event in cycles(run(f"watch sorted {flags}"))]
    assert expected
    for name in ("events", "-"):
        result = run(f"watch {name} {flags} --lateness 8")
        assert ([event["edges"] for event in cycles(result)], result.status) == (expected, 0)


def test_lateness_has_a_bound_and_orders_removals_too(run):
    Path("events").write_text(
        "from,to,time,op\nb,a,12,\na,b,11,remove\na,b,10,\nc,d,13,\nc,d,,remove\nd,c,14,\n"
        "a,b,11,\na,b,12,\n"
    )
    result = run("watch events -k 2 --action op --lateness 2")
    assert lines(result) == [9]
    assert "line 8: the event is late: its time 11 is more than 2 before 14" in result.err


def test_a_removal_takes_the_payment_that_it_names(run):
    rows = "src,dst,time,id,op a,b,1,p1,add a,b,2,p2,add a,b,3,p3,add a,b,3,p1,remove a,b,3,,remove"
    Path("named.csv").write_text("\n".join([*rows.split(), "b,a,4,p4,add\n"]))
    result = run("watch named.csv -k 3 --rising --id id --action op")
    assert (result.status, json.loads(result.out)["edges"]) == (0, ["p2", "p4"])


def test_a_file_of_another_shape_is_refused(run):
    Path("events").write_text("Q1 P31 Q5 10\nQ2 P17 Q9 20\n")
    result = run("watch events -k 3 --time 3")
    assert (result.status, "For triples" in result.err) == (1, True)


@pytest.mark.parametrize(
    ("flags", "times", "count"),
    [
        ("", ["2026-03-02", "2026-03-03", "2026-03-03"], 1),
        ("", ["2026-03-02 00:00"] * 3, 1),
        ("", ["2026-03-02 00:00"] * 3 + ["2026-03-02 00:01"], 0),
        ("--window 1h", [1_700_000_000_000 + i * 1_800_000 for i in range(3)], 1),
        ("--window 1h", [1_700_000_000_000 + i * 1_800_001 for i in range(3)], 0),
        ("--window 2d --time-unit h", [0, 24, 48], 1),
        ("--window 2d --time-unit h", [0, 24, 49], 0),
    ],
)
def test_days_and_units_are_those_of_every_command(run, monkeypatch, flags, times, count):
    monkeypatch.setattr("pefp.io.source.CHUNK", 80)
    monkeypatch.setattr("pefp.io.source._OPENING", 80)
    hops = ("x,y", "z,x", "y,z", "p,q") if isinstance(times[0], str) else ("x,y", "y,z", "z,x")
    rows = (f"{ends},{time}\n" for ends, time in zip(hops, times, strict=False))
    Path("events").write_text("from,to,time\n" + "".join(rows))
    assert len(run(f"watch events -k 3 --time time --rising {flags}").rows) == count
    assert run(f"cycles events -k 3 --time time --count {flags}").out == f"{count}\n"


def test_a_duration_needs_a_unit_and_a_stray_time_costs_only_its_row(run):
    Path("events").write_text("a b 1\nb a 2\n")
    for flag in ("--window 1h", "--lateness 1h"):
        assert "give --time-unit" in run(f"watch events -k 2 {flag}").err
        assert len(run(f"watch events -k 2 {flag} --time-unit min").rows) == 1
    Path("events").write_text("a b 1700000000\nx y 1700000000000\nb a 1700000001\n")
    result = run("watch events -k 2 --window 1h")
    assert (len(result.rows), "line 2: the time 1700000000000 is not" in result.err) == (1, True)


def test_labels_are_those_of_every_command(run):
    Path("events").write_text("from,to\n1,2.0\n2,1.0\n1,NULL\nNULL,1\n")
    assert len(run("watch events -k 2").rows) == 1
    Path("events").write_text("from,to\na,NULL\nNULL,a\n")
    assert_rings_of_cycles(run, "-k 2 --on-missing keep", 1)
