import collections
import json
from pathlib import Path

import pytest

TIMED = "payments.csv -k 5 --time time"


def records(result):
    return [json.loads(line) for line in result.out.splitlines()]


@pytest.mark.parametrize("query", ["payments.csv -k 5", TIMED, "payments.csv -k 4 --through erin"])
def test_rankings_agree_with_the_listing(run, query):
    hops = records(run(f"cycles {query} --edges --format jsonl"))
    for flags, key, listed in (("", "node", "source"), ("--edges", "edge", "edge")):
        ranked = records(run(f"cycles {query} --rank {flags} --format jsonl"))
        counts = collections.Counter(hop[listed] for hop in hops)
        assert {row[key]: row["cycles"] for row in ranked} == counts
        assert [row["cycles"] for row in ranked] == sorted(counts.values(), reverse=True)
        assert records(run(f"cycles {query} --rank {flags} --top 2 --format jsonl")) == ranked[:2]


def test_features_count_the_cycles_that_each_payment_closes(run):
    last = {hop["path"]: hop for hop in records(run(f"cycles {TIMED} --edges --format jsonl"))}
    closed = collections.Counter((hop["edge"], hop["hop"] + 1) for hop in last.values())
    rows = records(run(f"features {TIMED} --format jsonl"))
    assert len(rows) == 13 and closed
    found = {(row["edge"], hops): row[f"cycles_{hops}"] for row in rows for hops in range(1, 6)}
    assert +collections.Counter(found) == closed
    assert run(f"features {TIMED} --min-hops 5 --where 'amount > 4150' --format csv").out == (
        "edge,source,target,amount,time,cycles_5\n0,alice,bob,4200,2026-03-02T09:10,0\n"
    )


def test_features_of_paths(run):
    Path("g.csv").write_text("from,to,time\na,c,1\nb,c,3\nc,d,2\nd,a,4\n")
    assert run("features g.csv -k 3 --of paths --min-hops 2 --format csv").out.split() == [
        "edge,source,target,time,paths_2,paths_3",
        *("0,a,c,1,1,0", "1,b,c,3,0,0", "2,c,d,2,2,0", "3,d,a,4,1,1"),
    ]
    assert run("features g.csv -k 3 --of both --time time --format csv").out.split() == [
        "edge,source,target,time,cycles_1,cycles_2,cycles_3,paths_1,paths_2,paths_3",
        *("0,a,c,1,0,0,0,1,0,0", "1,b,c,3,0,0,0,1,0,0"),
        *("2,c,d,2,0,0,0,1,1,0", "3,d,a,4,0,0,1,1,1,0"),
    ]


@pytest.mark.parametrize("edges", ["", "--edges"])
@pytest.mark.parametrize(
    ("command", "noun", "least"),
    [
        ("cycles payments.csv --rank", "cycles", 1),
        ("cycles flights.csv --rank --direction both --parallel merge", "cycles", 1),
        ("frequencies payments.csv alice,bob bob,frank --direction both", "paths", 0),
        ("frequencies flights.csv OSL LIS --parallel each", "paths", 0),
    ],
)
def test_a_ranking_by_length_agrees_with_each_length_alone(run, command, noun, least, edges):
    def ranking(flags):
        return records(run(f"{command} {edges} {flags} --format jsonl"))

    def key(row):
        return row.get("edge"), row.get("node"), row.get("source"), row.get("target")

    expected = ranking("-k 3")[:5]
    for hops in range(least, 4):
        alone = {key(row): row[noun] for row in ranking(f"-k {hops} --min-hops {hops}")}
        expected = [row | {f"{noun}_{hops}": alone.get(key(row), 0)} for row in expected]
    assert expected and ranking("-k 3 --by-length --top 5") == expected


def test_merged_edges_each_have_the_rings_that_they_serve(run):
    Path("g.csv").write_text("from,to\na,b\na,b\nb,a\n")
    for flags, counts in (("", {0: 1, 1: 1, 2: 2}), ("--parallel merge", {0: 1, 1: 1, 2: 1})):
        rows = records(run(f"cycles g.csv -k 2 --rank --edges {flags} --format jsonl"))
        assert {row["edge"]: row["cycles"] for row in rows} == counts


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        ("features payments.csv -k 4", 1, "needs --time"),
        ("features payments.csv -k 4 --of both", 1, "needs --time"),
        (f"cycles {TIMED} --by-length -o a.csv", 2, "a count takes none of"),
        (f"cycles {TIMED} --edges --parallel merge", 1, "cannot go with --parallel merge"),
        (f"cycles {TIMED} --rank --limit 3", 2, "--rank cannot go with --limit"),
        (f"cycles {TIMED} --rank --count", 2, "--rank cannot go with --count"),
        (f"cycles {TIMED} --rank -o a.html", 2, "already ranks"),
        (f"cycles {TIMED} --top 3", 2, "--top needs --rank"),
    ],
)
def test_mistakes(run, command, status, message):
    result = run(command)
    assert (result.status, result.out) == (status, "")
    assert message in result.err


def test_through_and_starting_at(run):
    Path("g.csv").write_text("from,to,time\na,b,1\nb,c,2\nc,a,3\n")
    for flag, rings in (("--through b", 1), ("--starting-at b", 0), ("--starting-at a", 1)):
        assert run(f"cycles g.csv -k 3 --time time {flag}").rows == [["a", "b", "c"]] * rings
        assert run(f"cycles g.csv -k 3 --time time {flag} --count").out == f"{rings}\n"


def test_a_value_in_two_cases_is_an_error_that_names_both(run):
    Path("g.csv").write_text("from,to,kind\na,b,wire\nb,a,Wire\n")
    for command in ("cycles", "watch"):
        result = run(f"{command} g.csv -k 2 --where 'kind = wire'")
        assert (result.status, "both 'wire' and 'Wire'" in result.err) == (1, True)


def test_a_timeout_names_the_hubs(run):
    Path("g.txt").write_text("".join(f"hub n{v}\nn{v} hub\n" for v in range(3000)))
    for flags in ("", "--count"):
        result = run(f"cycles g.txt -k 9 --timeout 0 {flags}")
        assert result.status == 3
        assert "1 hub: 'hub'. To search without them, filter by --exclude-nodes" in result.err
