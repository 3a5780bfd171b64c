"""A monitor's state on disk."""

import datetime as dt
import shutil
import struct
from pathlib import Path

import pytest

import pefp
from tests.cli.conftest import run  # noqa: F401
from tests.support import ROOT

VERSION_1 = ROOT / "tests/data/version-1.monitor"
WATCH_VERSION_1 = ROOT / "tests/data/version-1.watch"


def test_version_1_opens():
    monitor = pefp.CycleMonitor.load(VERSION_1)
    with pytest.raises(ValueError, match="late"):
        monitor.add("a", "b", "2026-03-02 09:59", amount=1)
    rings = monitor.add(("bank", 3), "alice", "2026-03-02 11:00", amount=90)
    assert (list(rings), list(rings.edges)) == ([["alice", 7, ("bank", 3)]], [["p1", 2, 3]])
    assert rings.hop_values("amount").compressed().tolist() == [100, 95, 90]
    for time, amount in (("2026-03-02 11:00", 80), ("2026-03-02 13:01", 90)):
        assert not monitor.add(("bank", 3), "alice", time, amount=amount)


def test_version_1_of_watch_s_notes_resumes(run):  # noqa: F811
    shutil.copy(WATCH_VERSION_1, "rings.state")
    result = run("watch payments.csv -k 4 --window 2d --rising --lateness 2h --state rings.state")
    assert result.status == 0
    assert (
        result.out
        == run("watch payments.csv -k 4 --window 2d --rising --lateness 2h --state new").out
    )
    assert '"alice", "bob", "dave", "frank"' in result.out


def test_version_1_goes_on_taking_its_numbers_for_seconds(tmp_path):
    pefp.CycleMonitor.load(ROOT / "tests/data/version-1-seconds.monitor").save(tmp_path / "state")
    monitor = pefp.CycleMonitor.load(tmp_path / "state")
    assert [len(monitor.add("c", "a", time)) for time in (70, 71)] == [1, 0]


@pytest.mark.parametrize("unit", ["", "--time-unit s"])
def test_version_1_of_watch_s_notes_goes_on_in_seconds(run, unit):  # noqa: F811
    shutil.copy(ROOT / "tests/data/version-1-seconds.watch", "state")
    for events, rings in (("c,a,70\nx,y,80\n", 1), ("y,x,140\n", 1)):
        Path("events").write_text(events)
        result = run(f"watch events -k 3 --window 1min --rising --lateness 5s --state state {unit}")
        assert (result.status, len(result.rows)) == (0, rings)


def test_version_1_of_watch_s_notes_had_whole_floats_as_text(run):  # noqa: F811
    shutil.copy(ROOT / "tests/data/version-1-floats.watch", "state")
    Path("events").write_text("3.0,1.0\n")
    assert '"cycle": [1, 2, 3]' in run("watch events -k 3 --state state").out


@pytest.mark.parametrize(
    "times",
    [[None] * 3, [None, -5, -4], [1, 2, 3], [1, 2.5, 3], [dt.date(2026, 1, d) for d in (1, 2, 3)]],
)
@pytest.mark.parametrize("method", ["auto", "hp-index"])
def test_permanent_edges_and_every_kind_of_time_survive(tmp_path, method, times):
    graph = pefp.Graph.from_edges([("a", "b"), ("a", "b")])
    monitor = pefp.CycleMonitor(4, graph=graph, method=method, limit=9)
    for edge, time in zip(("bc", "cd"), times, strict=False):
        monitor.add(*edge, time)
    monitor.save(tmp_path / "state")
    monitor = pefp.CycleMonitor.load(tmp_path / "state")
    assert (list(monitor.add("d", "a", times[2])), monitor.num_edges) == ([[*"abcd"]], 5)


def test_every_damaged_or_missing_byte_is_refused(tmp_path):
    whole, path = VERSION_1.read_bytes(), tmp_path / "state"
    for i in range(len(whole)):
        for damaged in (whole[:i], whole[:i] + bytes([whole[i] ^ 1]) + whole[i + 1 :]):
            path.write_bytes(damaged)
            with pytest.raises(pefp.GraphFormatError, match="state"):
                pefp.CycleMonitor.load(path)


def test_a_newer_version_and_another_kind_of_file_are_named(tmp_path):
    whole, path = VERSION_1.read_bytes(), tmp_path / "state"
    path.write_bytes(whole[:8] + struct.pack("<I", 3) + whole[12:])
    with pytest.raises(pefp.GraphFormatError, match=r"format version 3.*upgrade pefp"):
        pefp.CycleMonitor.load(path)
    with pytest.raises(pefp.GraphFormatError, match="not the state of a monitor"):
        pefp.CycleMonitor.load(ROOT / "tests/data/version-1.pefp")


def test_a_save_that_fails_leaves_the_old_file(tmp_path):
    monitor, path = pefp.CycleMonitor(2), tmp_path / "state"
    monitor.save(path)
    monitor.add(object(), 1)
    with pytest.raises(TypeError, match="cannot hold"):
        monitor.save(path)
    assert (pefp.CycleMonitor.load(path).num_edges, list(tmp_path.iterdir())) == (0, [path])
