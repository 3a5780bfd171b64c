"""What the manual shows keeps working, and what was stored keeps opening."""

import json
import pickle
import re
import subprocess
from pathlib import Path

import pytest

import pefp
from pefp.cli import commands
from tests.cli.conftest import run  # noqa: F401
from tests.released import surface
from tests.support import ROOT

HERE = Path(__file__).parent


def test_the_record_is_of_todays_surface():
    """If this fails, run ``python -m tests.released.surface``."""
    recorded, today = json.loads(surface.RECORD.read_text()), surface.today()
    assert surface.breaks(recorded, today) == {}
    assert recorded == today


def test_every_flag_in_the_manuals_commands_is_recorded():
    shown = {
        f"pefp {command} {flag}"
        for command, rest in re.findall(r"(?:\$|\|) `?pefp (\w+)([^|`\n]*)", surface.MANUAL)
        for flag in re.findall(r" (--?[a-z][\w-]*)", rest)
    }
    assert len(shown) > 30
    assert shown <= surface.flags().keys()


def test_a_break_is_recorded_only_once_the_changelog_names_it():
    old = {"python": {"Graph.save": None}, "flags": {"pefp count --n": [1, []]}}
    new = {"python": {}, "flags": {}}
    log = "# Changelog\n## New\n{}\n## Old\n`Graph.save` and `--n`"
    assert len(surface.unannounced(old, new, log.format("`--nodes`, save"))) == 2
    assert not surface.unannounced(old, new, log.format("`graph.save()` and `--n` are gone"))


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
    assert surface.broken_calls(old, surface.parameters(changed))
    assert not surface.broken_calls(old, surface.parameters(lambda a, b, d=0, *, c=1, e=2: 0))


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


def test_pickles_of_0_1_0_open():
    stored = pickle.loads((ROOT / "tests/data/release-0.1.0.pickle").read_bytes())
    both = [["a", "b", "c"], ["a", "c"]]
    assert sorted(stored["graph"].paths("a", "c", 2, backend=stored["backend"])) == both
    assert list(stored["view"].edge_paths("c", "a", 2)) == [[1, 0]]
    assert (sorted(stored["paths"]), stored["paths"].stats.backend) == (both, "cpu")
    assert sorted(stored["edges"].to_pandas()["day"]) == [1, 2, 3]
    hops = stored["edges"].to_pandas()
    assert sorted(hops["source"] + hops["target"]) == ["ab", "ac", "bc"]
    assert sorted(stored["cycles"]) == both
    assert stored["frequencies"].nodes == {"a": 2, "c": 2, "b": 1}
    assert stored["estimate"].value == 2


def test_pickles_of_0_2_0_open_and_answer_as_they_did():
    stored = pickle.loads((ROOT / "tests/data/release-0.2.0.pickle").read_bytes())
    stored = pickle.loads(pickle.dumps(stored))
    ring = [["a", "b", "c"]]
    assert list(stored["in seconds"].cycles(3)) == list(stored["rings"]) == ring
    assert sorted(stored["one case"].paths("a", "c", 2)) == [*ring, ["a", "c"]]
    assert list(stored["one case, listed"].paths(pefp.ANY, pefp.ANY, 2)) == ring
    assert list(stored["rings"].edges) == [[0, 1, 2]]
    assert stored["ranked"].weights.tolist() == [3, 9]
    assert type(stored["frequencies"]) is pefp.PathFrequencies
    assert stored["frequencies"].to_pandas()["cycles"].tolist() == [1, 1, 1]
    assert stored["frequencies"].by_edge_id.tolist() == [1, 1, 1, 0]
    assert stored["estimate"].value == 2
    assert list(stored["monitor"].add("c", "a", 70)) == ring
