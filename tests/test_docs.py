"""Every sample in the README, the manual and the docstrings is run."""

import doctest
import importlib
import os
import pkgutil
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import pefp
from pefp.backend.capabilities import CAPABILITIES, Feature
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
CPP_EXAMPLE = ROOT / "tests/cpp/extension_example.cpp"
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def run_python(text, names):
    example = doctest.DocTestParser().get_doctest(text, names, "sample", None, 0)
    failed, attempted = doctest.DocTestRunner().run(example, clear_globs=False)
    assert attempted
    assert not failed
    names.update(example.globs)


def shell(command):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    words = ["bash", "-o", "pipefail", "-c", command]
    return subprocess.check_output(words, text=True, env=os.environ | {"PATH": path})


def run_console(text, _):
    assert text.startswith("$ ")
    for exchange in re.split(r"(?m)^\$ ", text)[1:]:
        command, _, expected = exchange.partition("\n")
        assert shell(command) == expected


def run_set_up(text, _):
    """The README's two commands. CI runs the one for the tests, install and all."""
    make_environment, install, last = text.strip().split(" && ")
    assert (make_environment, install[:25]) == (
        "python3 -m venv .venv",
        ".venv/bin/pip install -e ",
    )
    if last != ".venv/bin/pytest":
        assert "alice\tbob\tdave\tfrank\n" in shell(last.removeprefix(".venv/bin/"))


def check_cpp(text, _):
    assert text in CPP_EXAMPLE.read_text()


RUNNERS = {"cpp": check_cpp, "pycon": run_python, "console": run_console, "sh": run_set_up}


@each_page
def test_samples_print_what_the_page_shows(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {}
    for kind, text in re.findall(r"(?ms)^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8")):
        RUNNERS[kind](text, names)


@each_page
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#:]+)#?([^):]*)\)", page.read_text(encoding="utf-8")):
        assert (page.parent / name).exists(), name
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", (page.parent / name).read_text(encoding="utf-8"))
            assert anchor in [heading.lower().replace(" ", "-").strip("?") for heading in headings]


def test_a_new_rule_and_a_new_fold_need_no_other_file(tmp_path):
    program = tmp_path / "example"
    shell(f"c++ -std=c++20 -pthread -I'{pefp.get_include()}' '{CPP_EXAMPLE}' -o '{program}'")
    assert shell(f"'{program}'") == "listed 4, of two hops 2, in frequencies 4\nto 1: 2\nto 2: 2\n"


def test_the_table_of_what_runs_where_is_the_dispatcher_s():
    features = [feature for feature in Feature if feature]
    rows = [["backend", "method", *(feature.name.lower() for feature in features)]] + [
        [f"`{backend}`", f"`{method}`", *("yes" if each in offered else "no" for each in features)]
        for backend, methods in CAPABILITIES.items()
        for method, offered in methods.items()
    ]
    section = (ROOT / "docs/paths.md").read_text().split("## What runs where")[1].split("##")[0]
    assert [line[2:-2].split(" | ") for line in section.splitlines() if line[:2] == "| "] == rows


def test_docstring_examples():
    modules = [found.name for found in pkgutil.walk_packages(pefp.__path__, "pefp.")]
    results = [
        doctest.testmod(importlib.import_module(name), extraglobs={"pefp": pefp})
        for name in ["pefp", *modules]
        if name != "pefp.__main__"
    ]
    assert sum(result.attempted for result in results) > 15
    assert not any(result.failed for result in results)
