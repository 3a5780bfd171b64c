"""``watch --state``: however a run ends, the next finds the rings that an unbroken run would."""

import json
import os
import random
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import pefp
from tests.cli.test_commands import PEFP
from tests.cli.test_watch import HEADER, Trickle, cycles, lines, payments, table

FLAGS = "-k 3 --window 20 --rising"


def by_key(events):
    """Lines count from the start of each input, so they are left out."""
    return {event["key"]: event | {"line": None} for event in events}


def shuffled(seed, size):
    pick = random.Random(seed)
    return sorted(payments(seed, size), key=lambda row: row[-1] + pick.uniform(0, 8))


def unbroken(run, rows, flags):
    Path("whole").write_text(HEADER + table(rows))
    result = run(f"watch whole {flags} --state unbroken")
    assert result.status == 0
    assert len(by_key(cycles(result))) == len(cycles(result)) > 10
    return by_key(cycles(result))


def test_a_file_that_grows_is_answered_once(run):
    rows, found = payments(2), []
    text = HEADER + table(rows)
    for end in (0, 40, 40, 41, 150):
        Path("events").write_text(HEADER + table(rows[:end]))
        result = run(f"watch events {FLAGS} --state state")
        assert result.status == 0
        found += cycles(result)
    assert "resuming after line 42; this input is taken as a replay" in result.err
    Path("whole").write_text(text)
    assert found == cycles(run(f"watch whole {FLAGS} --state unbroken"))


@pytest.mark.parametrize("header", ["", HEADER])
@pytest.mark.parametrize("flags", [FLAGS, f"{FLAGS} --lateness 8 --id tx --header"])
def test_a_stream_that_only_goes_on(run, monkeypatch, header, flags):
    rows = shuffled(3, 150) if "--lateness" in flags else payments(3)
    found = []
    for text in (HEADER, *(header + table(rows[at : at + 30]) for at in range(0, 150, 30))):
        monkeypatch.setattr(sys, "stdin", Trickle(text))
        result = run(f"watch {flags} --state state")
        assert result.status == 0
        found += cycles(result)
    assert "resuming after 120 rows; this input is taken as new events" in result.err
    assert by_key(found) == unbroken(run, rows, flags)


@pytest.mark.parametrize(
    ("text", "times"), [("a b 1\nb a 25\na b 26\n", [25, 26]), ("a b 3\n", [2, 3])]
)
def test_a_last_row_without_an_end_waits_for_the_next_run(run, text, times):
    Path("events").write_text("a b 1\nb a 2")
    first = cycles(run("watch events -k 2 --rising --state state"))
    Path("events").write_text(text)
    second = run("watch events -k 2 --rising --state state")
    assert (first, [event["time"] for event in cycles(second)], second.status) == ([], times, 0)
    assert run("watch events -k 2 --rising --state state").out == ""


def test_the_spelling_of_dates_is_remembered(run):
    Path("first").write_text("from,to,date\na,b,31/01/2024\n")
    Path("second").write_text("date,to,from\n01/02/2024,a,b\n")
    run("watch first -k 2 --window 1d --state state")
    assert lines(run("watch second -k 2 --window 24h --state state")) == [2]


@pytest.mark.parametrize(
    ("text", "cause"), [("a b\nc e\nb a\n", "has changed"), ("a b\n", "ends before line 2")]
)
def test_an_input_that_only_starts_like_the_last_is_not_passed_over(run, text, cause):
    Path("events").write_text("a b\nb a\n")
    run("watch events -k 2 --state state")
    saved = Path("state").read_bytes()
    Path("events").write_text(text)
    result = run("watch events -k 2 --state state")
    assert (result.status, result.out, Path("state").read_bytes()) == (1, "", saved)
    assert cause in result.err
    assert "--resume continue" in result.err
    assert lines(run("watch events -k 2 --state state --resume continue"))[0] == 1


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("-k 4 --window 1d", "another --max-hops;"),
        ("-k 3 --window 2d", "another --window;"),
        ("-k 3 --window 1d --where 'amount > 5'", "another --where;"),
        ("-k 3 --window 1d --graph payments.csv", "another --graph;"),
        ("-k 3 --window 1d --lateness 1h", "another --lateness;"),
        ("-k 3 --window 1d --source to --target from", "another --source, --target;"),
    ],
)
def test_other_settings_are_refused(run, flags, cause):
    run("watch payments.csv -k 3 --window 1d --state state")
    saved = Path("state").read_bytes()
    result = run(f"watch payments.csv {flags} --state state")
    assert (result.status, result.out, Path("state").read_bytes()) == (1, "", saved)
    assert cause in result.err


def assert_refused(run, cause, state="state"):
    saved = Path(state).read_bytes()
    result = run(f"watch payments.csv -k 3 --state {state}")
    assert (result.status, result.out, Path(state).read_bytes()) == (1, "", saved)
    assert state in result.err
    assert cause in result.err


def test_a_file_that_is_no_good_state_stays_as_it_was(run):
    assert_refused(run, "would replace the input", "payments.csv")
    run("watch payments.csv -k 3 --state state")
    whole = Path("state").read_bytes()
    monitor, notes = pefp.CycleMonitor._load("state")
    for damaged in (b"", whole[: len(whole) // 2], whole.replace(b"alice", b"alike")):
        Path("state").write_bytes(damaged)
        assert_refused(run, "error")
    monitor._save("state", notes | {"watch": 3})
    assert_refused(run, "newer")
    monitor._save("state", {})
    assert_refused(run, "no state of pefp watch")
    for name in notes.keys() - {"watch"}:
        for value in ("text", [[-1]], {"a": 1}) if name != "flags" else ("text",):
            monitor._save("state", notes | {name: value})
            assert_refused(run, "damaged")
    monitor._save("state", notes | {"signs": {"amount": ["yearfirst"]}})
    assert_refused(run, "damaged")


def test_a_currency_is_remembered(run):
    Path("first").write_text("from,to,time,x\na,b,1,US$5\n")
    Path("second").write_text("b,a,2,€5\n")
    flags = "-k 2 --amount x --ratio 0, --state state"
    assert run(f"watch first {flags}").status == 0
    assert "several currencies" in run(f"watch second {flags}").err


def started(flags, output, code=None):
    command = [*(PEFP if code is None else [sys.executable, "-c", code]), "watch", *flags.split()]
    return subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=output, stderr=subprocess.DEVNULL, bufsize=0
    )


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.001)


def test_a_second_run_on_one_state_is_refused(run):
    with started("-k 2 --state state", subprocess.PIPE) as first:
        first.stdin.write(b"a b\nb a\n")
        first.stdout.readline()
        assert "another pefp watch" in run("watch payments.csv -k 2 --state state").err
    assert not list(Path().glob(".*"))
    Path("more").write_text("a b\n")
    assert len(run("watch more -k 2 --state state --resume continue").rows) == 1


NEVER_UNASKED = """
import sys, pefp.cli, pefp.cli.watch.state as state
state._BUSY_SECONDS = state._QUIET_SECONDS = 1000
sys.exit(pefp.cli.main())
"""


@pytest.mark.parametrize(
    ("number", "status"), [(signal.SIGTERM, 143), (signal.SIGINT, 130), (signal.SIGKILL, -9)]
)
def test_a_signal_or_a_quiet_spell_saves_even_held_events(run, number, status):
    flags = "-k 2 --no-header --lateness 5 --state state"
    code = None if number == signal.SIGKILL else NEVER_UNASKED
    with started(flags, subprocess.PIPE, code) as process:
        process.stdin.write(b"x x 1\na b 10\n")
        assert json.loads(process.stdout.readline())["cycle"] == ["x"]
        if number == signal.SIGKILL:
            until(Path("state").exists)
        process.send_signal(number)
        assert (process.wait(), process.stdout.read()) == (status, b"")
    Path("events").write_text("b a 8\n")
    assert [event["cycle"] for event in cycles(run(f"watch events {flags}"))] == [["b", "a"]]


ALWAYS_SAVING = """
import sys, pefp.cli, pefp.cli.watch.state as state, pefp.cli.watch.run as run
state._BUSY_SECONDS = state._WORK_PER_SAVE = 0
run._LARGEST_SLICE = run._FIRST_SLICE = 20
sys.exit(pefp.cli.main())
"""


def test_no_ring_is_lost_to_kills_at_random_moments(run):
    flags = f"{FLAGS} --lateness 8 --id tx"
    expected = unbroken(run, shuffled(4, 6000), flags)
    pick, statuses = random.Random(4), []
    for _ in range(6):
        with open("rings", "ab") as output:
            enough = output.tell() + pick.randint(1, 60 * len(expected) // 6)
            with started(f"whole {flags} --state state", output, ALWAYS_SAVING) as process:
                until(lambda: os.path.getsize("rings") >= enough or process.poll() is not None)  # noqa: B023
                time.sleep(pick.uniform(0, 0.003))
                process.kill()
                statuses.append(process.wait())
    last = cycles(run(f"watch whole {flags} --state state"))
    whole_lines = [line for line in Path("rings").read_text().splitlines() if line[-1:] == "}"]
    assert by_key([*map(json.loads, whole_lines), *last]) == expected
    assert -9 in statuses
    assert len(last) < len(expected)


def test_a_torn_line_does_not_swallow_the_next_ring(run):
    Path("rings").write_text('{"cycle": ["a"')
    with open("rings", "ab") as output, started("-k 1 --state state", output) as process:
        process.communicate(b"b b\n")
    assert json.loads(Path("rings").read_text().splitlines()[1])["cycle"] == ["b"]


@pytest.mark.parametrize("seed", range(4))
def test_held_removals_and_fractions_survive_a_stop(run, monkeypatch, seed):
    pick, flags = random.Random(seed), "-k 3 --window 15 --lateness 2.5 --action op --time time"
    rows = [
        (
            *pick.sample([1, 2, "c", "d"], 2),
            pick.choice("+++-"),
            i // 2 + pick.choice([0, 0.5, 2, 4]),
        )
        for i in range(80)
    ]
    rows = [row[:3] if row[2] == "-" and pick.random() < 0.5 else row for row in rows]
    Path("whole").write_text("from,to,op,time\n" + table(rows))
    expected = by_key(cycles(run(f"watch whole {flags} --state unbroken")))
    assert len(expected) > 10
    for end in (*sorted(pick.sample(range(80), 3)), 80):
        monkeypatch.setattr(sys, "stdin", Trickle("from,to,op,time\n" + table(rows[:end])))
        found = by_key(cycles(run(f"watch {flags} --state state")))
        expected = {key: ring for key, ring in expected.items() if found.get(key) != ring}
    assert expected == {}
