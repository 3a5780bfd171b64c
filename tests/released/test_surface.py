"""What is released stays: later work may add to the surface, but may not change it."""

import json
import pickle
import subprocess
from pathlib import Path

import pytest

import pefp
from pefp.cli import commands
from tests.cli.conftest import run  # noqa: F401
from tests.released import surface
from tests.support import ROOT

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "surface.json").read_text())


def broken_calls(old, new):
    """The ways in which a call that fitted the old parameters may no longer fit the new."""
    by_position = [p for p in old if "POSITIONAL" in p[1]]
    faults = [f"{p[0]} moved" for p, q in zip(by_position, new, strict=False) if p[0] != q[0]]
    takes_any = any(kind == "VAR_KEYWORD" for _, kind, _ in new)
    now = {name: (kind, default) for name, kind, default in new}
    for name, kind, default in old:
        if name not in now:
            faults += [f"{name} is gone"] * (not takes_any)
        elif now[name][0] not in (kind, "POSITIONAL_OR_KEYWORD"):
            faults.append(f"{name} changed its kind")
        elif default is not None and now[name][1] != default:
            faults.append(f"{name} changed its default")
    added = [p for p in new if p[0] not in [q[0] for q in old] and not p[1].startswith("VAR")]
    return faults + [f"{name} is required" for name, _, default in added if default is None]


def test_python_names_and_signatures_are_kept():
    now = surface.python_names()
    assert RELEASED["python"].keys() - now.keys() == set()
    faults = {name: broken_calls(old, now[name]) for name, old in RELEASED["python"].items() if old}
    assert {name: found for name, found in faults.items() if found} == {}


@pytest.mark.parametrize(
    "changed",
    [
        lambda b, a, *, c=1: 0,
        lambda a, *, b, c=1: 0,
        lambda a, b, *, c=2: 0,
        lambda a, b: 0,
        lambda a, b, *, c=1, d: 0,
    ],
)
def test_the_comparison_notices_a_break(changed):
    old = surface.parameters(lambda a, b, *, c=1: 0)
    assert broken_calls(old, surface.parameters(changed))
    assert not broken_calls(old, surface.parameters(lambda a, b, d=0, *, c=1, e=2: 0))


def test_commands_and_flags_are_kept():
    now = surface.flags()
    for name, (words, choices) in RELEASED["flags"].items():
        assert name in now
        assert now[name][0] == words, name
        assert set(choices) <= set(now[name][1]), name


@pytest.mark.parametrize(
    ("command", "status"),
    [
        ("paths payments.csv alice frank -k 4", 0),
        ("paths payments.csv alice frank -k 0", 0),
        ("paths payments.csv alice frank -k 4 --limit 1", 0),
        ("paths payments.csv alice nobody -k 4", 1),
        ("paths absent.csv alice frank -k 4", 1),
        ("paths payments.csv alice frank", 2),
        ("count dense.pefp 0 1 -k 14 --timeout 0.01", 3),
    ],
)
def test_exit_statuses_are_kept(run, command, status):  # noqa: F811
    assert run(command).status == status


def test_an_interruption_exits_with_130(run, monkeypatch):  # noqa: F811
    def interrupt():
        raise KeyboardInterrupt

    monkeypatch.setattr(commands, "backends", interrupt)
    assert run("backends").status == 130


def test_cpp_names_are_kept():
    command = ["c++", "-std=c++20", "-fsyntax-only", f"-I{pefp.get_include()}", HERE / "names.cpp"]
    compiled = subprocess.run(command, capture_output=True, text=True)
    assert compiled.returncode == 0, compiled.stderr


def test_released_pickles_open():
    stored = pickle.loads((ROOT / "tests/data/release-0.1.0.pickle").read_bytes())
    both = [["a", "b", "c"], ["a", "c"]]
    assert sorted(stored["graph"].paths("a", "c", 2, backend=stored["backend"])) == both
    assert list(stored["view"].edge_paths("c", "a", 2)) == [[1, 0]]
    assert (sorted(stored["paths"]), stored["paths"].stats.backend) == (both, "cpu")
    assert sorted(stored["edges"].to_pandas()["day"]) == [1, 2, 3]
    assert sorted(stored["cycles"]) == both
    assert stored["frequencies"].nodes == {"a": 2, "c": 2, "b": 1}
    assert stored["estimate"].value == 2
