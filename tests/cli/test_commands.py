import csv
import io
import itertools
import json
import os
import pty
import re
import signal
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import pefp
from pefp.cli.parser import _COMMANDS
from tests.support import python

PEFP = [sys.executable, "-m", "pefp"]
ENDLESS = [*PEFP, "paths", "dense.pefp", "0", "1", "-k", "12"]
QUERY = "payments.csv alice frank -k 3"
PATHS = [["alice", a, b, "frank"] for a in ("bob", "carol") for b in ("dave", "erin")]


def test_paths_in_every_format(run):
    assert run(f"paths {QUERY}").rows == PATHS
    assert sorted(map(json.loads, run(f"paths {QUERY} --format jsonl").out.splitlines())) == PATHS
    assert run(f"paths {QUERY} -o out.parquet") == (0, "", "")
    assert sorted(pq.read_table("out.parquet")["path"].to_pylist()) == PATHS
    assert (
        run("paths payments.csv bob dave -k 2 --format csv --order shortest").out
        == "node_0,node_1,node_2\nbob,dave,\nbob,erin,dave\n"
    )


def test_no_paths_is_no_error(run):
    assert run("paths payments.csv alice frank -k 2") == (0, "", "")
    run("paths payments.csv alice frank -k 2 -o none.parquet")
    assert pq.read_table("none.parquet").num_rows == 0


def test_a_large_answer_with_long_labels_and_long_paths(run):
    names = [f"{v}" + "x" * 2 * v for v in range(13)]
    graph = pefp.Graph.from_edges((a, b) for a in names for b in names)
    graph.save("long.pefp")
    assert run(f"paths long.pefp 0 {names[1]} -k 6").rows == sorted(graph.paths("0", names[1], 6))
    Path("chain").write_text("".join(f"{v} {v + 1}\n" for v in range(-1, 99)))
    assert (
        run("paths chain -1 99 -k none --format csv").out
        == ",".join(map(str, range(-1, 100))) + "\n"
    )


def test_a_count_of_thousands_of_digits_is_written_whole(run):
    diamonds = range(0, 3 * 15_000, 3)
    edges = [(v + a, v + b) for v in diamonds for a, b in [(0, 1), (0, 2), (1, 3), (2, 3)]]
    Path("diamonds.txt").write_text("".join(f"{u} {v}\n" for u, v in edges))
    out = run("count diamonds.txt 0 45000 -k none").out
    assert out.strip().isdigit()
    assert Decimal(out) == 2**15_000


def test_counts(run):
    Path("pairs").write_text("source target\nalice frank\nfrank frank\n")
    assert run(f"count {QUERY}").out == "4\n"
    assert run(f"count {QUERY} --by-length").out == "0\t0\n1\t0\n2\t0\n3\t4\n"
    assert (
        run("count payments.csv -k 3 --queries pairs").out == "alice\tfrank\t4\nfrank\tfrank\t1\n"
    )
    assert run("paths payments.csv -k 3 --queries pairs").rows == [*PATHS, ["frank"]]
    assert run("count -k 3 payments.csv --threads 1 alice,grace frank,dave").out == f"{4 + 4 + 2}\n"


@pytest.mark.parametrize(
    ("flags", "count"),
    [
        ("--where 'amount >= 1000'", 2),
        ("--where 'amount>=1000' --where 'time < 2026-03-04'", 1),
        ("--where 'amount not in 4200,60'", 1),
        ("--exclude-nodes bob,erin", 1),
        ("--nodes alice,bob,dave --nodes frank", 1),
        ("--direction in", 2),
        ("--time time --window 1d", 2),
        ("--weight amount --max-weight 2000", 1),
        ("--edge-type amount --pattern '150,90|60,3950'", 1),
        ("--backend sim --min-hops 3", 4),
    ],
)
def test_constraints(run, flags, count):
    assert run(f"count {QUERY} {flags}").out == f"{count}\n"
    assert len(run(f"paths {QUERY} {flags}").rows) == count


def test_edges_gives_a_row_for_each_hop(run):
    out = run(f"paths {QUERY} --edges --weight amount --max-weight 2000 --format csv").out
    assert out.splitlines()[:2] == [
        "path,hop,edge,source,target,amount,time,reversed",
        "0,0,1,alice,carol,150,2026-03-02T09:40,False",
    ]


def test_cycles(run):
    assert run("cycles payments.csv -k 3 --through dave").rows == [
        ["dave", "bob"],
        ["dave", "bob", "erin"],
    ]
    assert (
        run("cycles payments.csv -k 4 --count").out
        == f"{len(run('cycles payments.csv -k 4').rows)}\n"
    )


def test_an_estimate_past_a_float_is_printed(run):
    edges = (f"{i} {i}{side}\n{i}{side} {i + 1}\n" for i in range(1100) for side in "ab")
    Path("diamonds.txt").write_text("".join(edges))
    assert run("estimate diamonds.txt 0 1100 -k 2200").rows == [["1.358299e+331"] * 3]


def test_summaries(run):
    assert run(f"frequencies {QUERY} --top 3").out.count("\t4\n") == 2
    assert len(run(f"subgraph {QUERY}").rows) == 1 + 8
    assert [row in PATHS for row in run(f"sample {QUERY} -n 5 --seed 1").rows] == [True] * 5
    value, low, high = map(float, run("estimate dense.pefp 0 1 -k 4 --seed 1").rows[0])
    assert low <= value <= high
    assert value == pytest.approx(38_759, rel=0.02)
    for name, start in (("a.svg", b"<?xml"), ("a.html", b"<!DOCTYPE"), ("a.png", b"\x89PNG")):
        assert run(f"draw {QUERY} -o {name}").status == 0
        assert Path(name).read_bytes().startswith(start)


def test_a_picture_with_columns(run):
    assert run(f"draw {QUERY} -o a.svg --edge-label amount,time --edge-color amount").status == 0
    assert all(f">{text}<" in Path("a.svg").read_text() for text in (4200, "2026-03-02 09:10"))
    assert run(f"draw {QUERY} -o a.pdf --edge-label amount").status == 0
    assert Path("a.pdf").read_bytes().startswith(b"%PDF")


def test_a_subgraph_as_graphml_answers_as_its_graph_does(run):
    assert run(f"subgraph {QUERY} -o a.graphml") == (0, "", "")
    assert run(f"subgraph {QUERY} --format graphml").out == Path("a.graphml").read_text()
    question = "alice frank -k 3 --time time --window 1d --where 'amount > 100'"
    assert run(f"paths a.graphml {question}").rows == [["alice", "bob", "dave", "frank"]]


def test_convert_and_backends(run):
    assert run("convert payments.csv p.pefp").status == 0
    assert run("count p.pefp alice frank -k 3 --where 'amount > 999'").out == "2\n"
    assert run("backends").out.startswith("cpu     available")


def test_labels_stay_text(run):
    labels = ["s", "a\tb", "c\nd", 'e"f,', "g\\t", "\x1b[2J", "=1+1", "-5", "t"]
    pefp.Graph.from_edges(itertools.pairwise(labels)).save("odd.pefp")
    query = "paths odd.pefp s t -k 8"
    assert run(query).out == 's\ta\\tb\tc\\nd\te"f,\tg\\\\t\t\\x1b[2J\t=1+1\t-5\tt\n'
    assert json.loads(run(f"{query} --format jsonl").out) == labels
    assert list(csv.reader(io.StringIO(run(f"{query} --format csv --verbatim").out)))[1] == labels
    assert ",'=1+1,-5," in run(f"{query} --format csv").out
    assert (
        "\x1b"
        not in run("paths odd.pefp s '\x1b[1m' -k 1").err + run("paths '\x1b[1m' s t -k 1").err
    )


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        ("paths gone.txt a b -k 2", 1, "gone.txt: No such file"),
        ("paths payments.csv alice zed -k 2", 1, "node 'zed' is not in the graph"),
        (f"paths {QUERY} -o no/such/folder", 1, "no/such/folder: No such file"),
        (f"paths {QUERY} --backend fpga", 1, ".xclbin"),
        (f"paths {QUERY} --where 'cost > 1'", 1, "no column 'cost'"),
        (f"paths {QUERY} --where 'amount > __import__(1)'", 1, "holds numbers"),
        (f"paths {QUERY} --window 1d", 1, "--window needs --time"),
        (f"paths {QUERY} --time time --method join", 1, "cannot list edge paths"),
        (f"draw {QUERY} -o a.bmp", 1, ".svg"),
        ("paths payments.csv alice frank", 2, "-k"),
        ("paths payments.csv alice -k 2", 2, "SOURCE and TARGET"),
        ("paths payments.csv alice frank -k -1", 2, "at least 0"),
        (f"paths {QUERY} --where amount", 2, "not a condition"),
        ("--nonsense", 2, "COMMAND"),
        ("count dense.pefp 0 1 -k 13 --timeout 0.05", 3, "incomplete"),
        ("paths dense.pefp 0 1 -k 13 --timeout 0.05 -o /dev/null", 3, "incomplete"),
        (f"paths {QUERY} --limit 2 -o /dev/null", 0, "there are more"),
    ],
)
def test_one_clear_message_and_the_right_status(run, command, status, message):
    result = run(command)
    assert (result.status, result.out, result.err.count("\n")) == (status, "", 1)
    assert message in result.err


@pytest.mark.parametrize("command", _COMMANDS)
def test_help(run, command):
    assert re.search(rf"(?m)^    {command}\b", run("--help").out)
    assert run(f"{command} --help").out.startswith(f"usage: pefp {command}")


def test_standard_input():
    result = subprocess.run(
        [*PEFP, "paths", "-", "1", "3", "-k", "2"], input=b"1 2\n2 3\n", capture_output=True
    )
    assert result.stdout == b"1\t2\t3\n"


@pytest.mark.parametrize("how", ["head", "ctrl-c"])
def test_stopping_an_endless_listing(run, how):
    def listen():  # A test run in the background would otherwise pass on "ignore".
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(
        ENDLESS, stdout=subprocess.PIPE, stderr=subprocess.PIPE, preexec_fn=listen
    ) as process:
        assert process.stdout.readline().startswith(b"0\t")
        if how == "head":
            process.stdout.close()
            assert (process.stderr.read(), process.wait()) == (b"", 0)
        else:
            process.send_signal(signal.SIGINT)
            assert b"interrupted" in process.communicate()[1]
            assert process.returncode == 130


def test_progress_shows_on_a_terminal(run):
    ours, theirs = pty.openpty()
    subprocess.run([*ENDLESS, "--timeout", "1"], stdout=subprocess.DEVNULL, stderr=theirs)
    assert b"so far" in os.read(ours, 10_000)


@pytest.mark.parametrize(
    ("command", "hint"),
    [
        ("paths flights.csv osl LIS -k 2", "did you mean 'OSL'?"),
        ("paths bare.csv 1 2 -k 2 --where 'rating > 1'", "columns go by position"),
        ("paths coded.csv OSL AMS -k 2", "['0: SK', '1: 7', '2: OSL', '3: AMS']"),
        ("", "list each cycle once"),
    ],
)
def test_a_near_miss_gets_a_hint(run, command, hint):
    Path("bare.csv").write_text("1,2,5\n2,3,4\n")
    Path("coded.csv").write_text("SK,7,OSL,AMS\nKL,9,AMS,LIS\n")
    assert hint in run(command).err


def test_unbuffered_output_that_is_cut_short_is_an_error(tmp_path):
    result = python(
        f"""
        import os, resource, sys
        from pefp.cli import main
        os.dup2(os.open({str(tmp_path / "out")!r}, os.O_WRONLY | os.O_CREAT), 1)
        resource.setrlimit(resource.RLIMIT_FSIZE, (30, 30))
        sys.exit(main("paths payments.csv alice frank -k 4".split()))
        """,
        env={"PYTHONUNBUFFERED": "1"},
    )
    assert (result.returncode, result.stderr) == (1, "pefp: error: [Errno 27] File too large\n")


@pytest.mark.parametrize("name", [int, "n{}".format])
@pytest.mark.parametrize("format", ["text", "csv", "jsonl"])
def test_paths_are_written_alike_in_a_graph_with_many_other_nodes(run, name, format):
    edges = [(name(7 * u), name(7 * v)) for u, v in itertools.permutations(range(6), 2)]
    outputs = []
    for others in (50, 50_000):
        pefp.Graph.from_edges(edges, nodes=map(name, range(others))).save("graph.pefp")
        outputs.append(run(f"paths graph.pefp {name(0)} {name(7)} -k 3 --format {format}").out)
    assert outputs[0] == outputs[1]
    assert outputs[0].count(str(name(35))) == 7


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("paths payments.csv alice frank -k 4 -o ./payments.csv", "would replace the input"),
        ("cycles payments.csv -k 4 --timeo 5", "unrecognized arguments: --timeo"),
        ("cycles pathway.sif -k 4 --where 'interaction = a or n > 1'", "its own --where"),
    ],
)
def test_a_slip_that_would_lose_data_or_change_the_question_is_refused(run, command, message):
    result = run(command)
    assert (result.status, result.out) == (2, "")
    assert message in result.err
    assert pefp.read_graph("payments.csv").num_edges == 13


def test_counts_are_utf_8_like_every_other_output(tmp_path):
    (tmp_path / "pairs.txt").write_text("Zoë é\n", encoding="utf-8")
    words = ["count", str(tmp_path / "pairs.txt"), "--queries", str(tmp_path / "pairs.txt"), "-k1"]
    result = python(f"from pefp.cli import main; main({words})", env={"PYTHONIOENCODING": "ascii"})
    assert result.stdout == "Zoë\té\t1\n"
