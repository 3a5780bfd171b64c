"""A build reuses an object only if nothing that decides it has changed."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT

LAUNCHER = "csrc/python/cached_compile.py"


def write(files: dict[str, str]) -> None:
    """The files look older than any build, as those from an archive may."""
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
        os.utime(name, (1e9, 1e9))


def run(*command: str | Path) -> str:
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(autouse=True)
def small_project(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    for name in ("PEFP_BUILD_CACHE", "PEFP_BUILD_FLAGS", "PYTHONPATH"):
        monkeypatch.delenv(name, raising=False)
    write(
        {
            "unit.cpp": "#include <outer.hpp>\n#include <Python.h>\nint answer() { return inner; }",
            "ours/outer.hpp": '#include "inner.hpp"',
            "ours/inner.hpp": "const int inner = 1;",
            "python/Python.h": "#define PY_MINOR_VERSION 10",
            "cxx": '#!/bin/sh\ncase "$*" in *--version) cat version;; *) c++ "$@";; esac',
            "version": "1.0",
        }
    )
    Path("cxx").chmod(0o755)


def command(*flags: str, python: str = "python") -> list[str]:
    folders = ["-Ifirst", "-Iours", f"-I{Path(python).resolve()}"]
    compiler = ["./cxx", *folders, "-c", "unit.cpp", "-o", "unit.o", *flags]
    return [sys.executable, str(ROOT / LAUNCHER), *compiler]


def reuses(*flags: str, python: str = "python") -> bool:
    Path("unit.o").unlink(missing_ok=True)
    return run(*command(*flags, python=python)).startswith("reused")


@pytest.mark.parametrize(
    ("change", "is_harmless"),
    [
        ({"ours/inner.hpp": "const int inner = 2;"}, False),
        ({"first/outer.hpp": "const int inner = 2;"}, False),
        ({"python/Python.h": "#define PY_MINOR_VERSION 11"}, False),
        ({"version": "1.1"}, False),
        ({"ours/unused.hpp": "const int other = 2;"}, True),
        ({"ours/inner.hpp": "const int inner = 1;  // Why."}, True),
    ],
    ids=["header", "header found sooner", "python", "compiler", "unused header", "comment"],
)
def test_only_a_true_dependency_compiles_again(change: dict[str, str], is_harmless: bool) -> None:
    assert not reuses()
    write(change)
    assert reuses() == is_harmless


def test_each_set_of_flags_keeps_its_own_object() -> None:
    objects = []
    # The preprocessor alone cannot tell these two levels apart.
    for level, is_known in (("-O1", False), ("-O3", False), ("-O1", True), ("-O3", True)):
        assert reuses("-g", level) == is_known
        objects.append(Path("unit.o").read_bytes())
    assert objects[0] == objects[2] != objects[1] == objects[3]


def test_the_same_headers_in_another_folder_do_not_compile_again() -> None:
    assert not reuses()
    shutil.move("python", "elsewhere")
    assert reuses(python="elsewhere")


@pytest.mark.parametrize("flag", ["@flags", "-gsplit-dwarf"])
def test_a_flag_that_involves_another_file_always_compiles(flag: str) -> None:
    write({"flags": "-O1"})
    assert [reuses(flag), reuses(flag)] == [False, False]


def test_a_cache_that_cannot_be_written_fails_no_build(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("PEFP_BUILD_CACHE", "unit.cpp")
    assert [reuses(), reuses(), Path("unit.o").exists()] == [False, False, True]


def test_a_missing_compiler_is_named() -> None:
    Path("cxx").unlink()
    result = subprocess.run(command(), capture_output=True, text=True)
    assert result.stderr == "the C++ compiler './cxx' was not found: install it, or set CXX\n"


@pytest.mark.parametrize("text", ["#error broken", "const int inner = broken;"])
def test_an_error_is_reported_every_time(text: str) -> None:
    assert not reuses()
    write({"ours/inner.hpp": text})
    for _ in range(2):
        result = subprocess.run(command(), capture_output=True, text=True)
        assert (result.returncode, "broken" in result.stderr) == (1, True)


def test_an_object_is_not_kept_if_a_header_was_saved_meanwhile() -> None:
    save = "echo 'const int inner = 2;' >ours/inner.hpp"
    write({"cxx": f'#!/bin/sh\ncase "$*" in *" -c "*) {save};; esac\nc++ "$@"'})
    assert not reuses()
    write({"ours/inner.hpp": "const int inner = 1;"})
    assert not reuses()


def test_the_objects_unused_for_longest_are_dropped() -> None:
    assert not reuses()
    (ours,) = Path("build/objects").iterdir()
    os.utime(ours, (0, 0))
    write({f"build/objects/pefp-{i}.o": "" for i in range(40)})
    assert [reuses(), reuses("-O1"), reuses()] == [True, False, True]
    assert len(list(Path("build/objects").iterdir())) == 32


def test_the_modules_follow_their_sources_and_flags(monkeypatch: pytest.MonkeyPatch) -> None:
    """Runs the real setup.py on stand-ins for the real sources."""
    host = "cdef extern from 'a.hpp':\n  int header, FLAG\ninclude 'a.pxi'\nprint(header, FLAG)"
    write(
        {
            **{name: (ROOT / name).read_text() for name in ("setup.py", LAUNCHER)},
            "setup.cfg": "[options]\npackages = pefp, pefp._native",
            "pefp/__init__.py": "",
            "pefp/_native/__init__.py": "",
            "pefp/_native/host.pyx": host,
            "pefp/_native/a.pxi": "print(1)",
            "pefp/_native/text.pyx": "",
            "csrc/include/a.hpp": "const int header = 1;",
            "csrc/python/ruled_engines.cpp": "",
            "csrc/python/core_module.cpp": "",
        }
    )

    def build(flag: int) -> tuple[int, str]:
        """How many units were compiled, and what the module then prints."""
        monkeypatch.setenv("PEFP_BUILD_FLAGS", f"-O0 -DFLAG={flag}")
        log = run(sys.executable, "setup.py", "build_ext", "--inplace")
        printed = run(sys.executable, "-c", "import pefp._native.host")
        return len(re.findall(r"compiled \S+\.cpp", log)), " ".join(printed.split())

    assert build(1) == (4, "1 1 1")
    assert build(2) == (4, "1 1 2")
    assert build(1) == (0, "1 1 1")
    write({"csrc/include/a.hpp": "const int header = 2;"})
    assert build(1) == (1, "1 2 1")
    write({"pefp/_native/a.pxi": "print(2)"})
    assert build(1) == (1, "2 2 1")
