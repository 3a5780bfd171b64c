"""``watch`` reads as every other command does, and a fault costs only its own row."""

import random
import sys
from pathlib import Path

import pytest

from tests.cli.test_watch import Trickle, cycles, lines


def rings(result):
    return sorted(sorted(event["cycle"]) for event in cycles(result))


@pytest.mark.parametrize("position", range(4))
@pytest.mark.parametrize("stray", ["2062-03-02 09:01", "1970-01-01 00:00"])
def test_a_stray_time_costs_only_its_own_row(run, monkeypatch, position, stray):
    rows = [f"{ends},2026-03-02 09:0{i}\n" for i, ends in enumerate(["a,b", "b,c", "c,a", "b,a"])]
    rows.insert(position, f"x,y,{stray}\n")
    Path("events").write_text(text := "from,to,time\n" + "".join(rows))
    monkeypatch.setattr(sys, "stdin", Trickle(text))
    for name in ("events", "-"):
        result = run(f"watch {name} -k 3 --window 1h")
        assert rings(result) == [["a", "b"], ["a", "b", "c"]]
        assert (f"line {position + 2}:" in result.err) == (position > 0 or stray > "2026")


def test_a_stray_time_at_the_end_of_a_run_does_not_spoil_the_state(run):
    Path("first").write_text("from,to,time\na,b,2026-03-02 09:00\nx,y,2062-03-02 09:01\n")
    Path("second").write_text("b,a,2026-03-02 09:02\n")
    run("watch first -k 2 --window 1h --state state")
    assert rings(run("watch second -k 2 --window 1h --state state")) == [["a", "b"]]


@pytest.mark.parametrize(
    "rows",
    [
        ["c,d,2026-03-06 17:00", "a,b,2026-03-09 09:00", "e,f,2026-03-06 16:59"],
        [
            "x,y,1970-01-01 00:00",
            "c,d,2026-03-09 08:00",
            "a,b,2026-03-09 09:00",
            "x,y,2062-03-09 09:01",
        ],
        ["a,b,2026-03-09 09:00", "x,y,2027-03-09 09:01"],
    ],
    ids=["a late row after a weekend", "an old first row", "a wrong year"],
)
@pytest.mark.parametrize("window", ["1h", "90d"])
def test_only_the_odd_row_is_skipped(run, rows, window):
    Path("events").write_text("\n".join(["from,to,time", *rows, "b,a,2026-03-09 09:02\n"]))
    result = run(f"watch events -k 2 --window {window}")
    assert (rings(result), f"line {len(rows) + 1}:" in result.err) == ([["a", "b"]], True)


def test_a_bad_line_of_json_costs_only_itself_and_half_of_one_waits(run):
    text = (
        '{"from": "a", "to": "b"}\n{"from":\n{"from": "b", "to": "a"}\n{"from": "b", "to": "c"}\n'
    )
    Path("events").write_text(text + '{"from": "c", "t')
    first = run("watch events -k 3 --state state")
    assert (lines(first), "line 2:" in first.err, "waits" in first.err) == ([3], True, True)
    Path("events").write_text(text + '{"from": "c", "to": "a"}\n')
    assert lines(run("watch events -k 3 --state state")) == [5]


def test_a_stream_may_pause_for_years(run):
    Path("events").write_text("a,b,2020-03-02\nc,d,2026-03-02\nd,c,2026-03-03\n")
    result = run("watch events -k 2 --window 2d")
    assert (rings(result), result.status) == ([["c", "d"]], 0)


@pytest.mark.parametrize(
    ("rows", "flag"),
    [
        ("a,b,5,02/03/2026 09:00\nb,a,5,02/03/2026 09:30\n", "--dayfirst"),
        ('a,b,"1,234",2026-03-02 09:00\nb,a,"1,234",2026-03-02 09:30\n', "--decimal ."),
    ],
)
def test_a_doubt_stops_the_run_and_its_advice_works(run, rows, flag):
    Path("events").write_text("from,to,x,time\n" + rows)
    command = "watch events -k 2 --window 1h --amount x --ratio 0.5,2 --state state"
    result = run(command)
    assert (result.status, result.out, flag.split()[0] in result.err) == (1, "", True)
    assert lines(run(f"{command} {flag}")) == [3]


@pytest.mark.parametrize("flags", ["", "--parallel each", "--id ref"])
def test_rows_sent_again_give_no_ring_under_a_new_key(run, flags):
    rows = ["r1,x,y,1\n", "r2,a,b,2\n", "r3,b,a,2\n"]
    Path("first").write_text("ref,from,to,time\n" + "".join(rows))
    Path("second").write_text("".join(rows[1:]))
    command = f"-k 2 --window 9 --state state {flags}"
    (first,) = cycles(run(f"watch first {command}"))
    assert {event["key"] for event in cycles(run(f"watch second {command}"))} <= {first["key"]}


@pytest.mark.parametrize("seed", range(5))
def test_the_same_flags_give_the_rings_of_cycles(run, seed):
    pick = random.Random(seed)
    rows = [
        "{},{},1,2026-03-02,09:{:02}\n".format(*pick.sample("abcde", 2), minute)
        for minute in range(40)
    ]
    Path("events").write_text("from,to,bank,day,clock\n" + "".join(rows))
    flags = "events -k 3 --source from+bank --target to+bank --time day+clock --window 8min"
    listed = run(f"cycles {flags} --parallel each").rows
    assert rings(run(f"watch {flags} --parallel each")) == sorted(map(sorted, listed)) != []


def test_no_rising_takes_times_in_any_order(run):
    Path("events").write_text("from,to,time\nb,c,1\na,b,2\nc,a,3\n")
    assert rings(run("watch events -k 3 --time time --window 9")) == []
    assert rings(run("watch events -k 3 --time time --window 9 --no-rising")) == [["a", "b", "c"]]


def test_a_row_that_starts_like_a_comment_is_not_dropped(run):
    Path("events").write_text("ref,from,to\n#1001,a,b\n#1002,b,a\n")
    assert "--comments" in run("watch events -k 2").err
    assert rings(run("watch events -k 2 --comments ''")) == [["a", "b"]]


def test_json_lines_and_addresses(run, monkeypatch):
    lower, mixed = "0x" + "ab" * 20, "0x" + "aB" * 20
    text = f'{{"from": "{mixed}", "to": "b"}}\n{{"to": "{lower}", "from": "b"}}\n'
    Path("events").write_text(text)
    monkeypatch.setattr(sys, "stdin", Trickle(text))
    for name in ("events", "-"):
        result = run(f"watch {name} -k 2")
        assert (rings(result), lines(result)) == ([[lower, "b"]], [2])


@pytest.mark.parametrize(
    ("condition", "kept"),
    [(f"wei > {10**23}", "c"), (f"wei = {10**23}", "b"), ("wei <= 1e23", "b")],
)
def test_whole_numbers_past_64_bits_compare_exactly(run, condition, kept):
    rows = f"a,b,{10**23}\nb,a,{10**23}\na,c,{10**23 + 1}\nc,a,{10**23 + 1}\n"
    Path("events").write_text("from,to,wei\n" + rows)
    flags = f"events -k 2 --where '{condition}'"
    assert rings(run(f"watch {flags}")) == run(f"cycles {flags}").rows == [["a", kept]]


def test_a_file_that_removes_edges_by_their_weight_is_refused(run):
    Path("events").write_text("% asym dynamic\n1 2 1 10\n1 2 -1 20\n2 1 1 30\n")
    result = run("watch events -k 2")
    assert (result.out, "--action" in result.err) == ("", True)
