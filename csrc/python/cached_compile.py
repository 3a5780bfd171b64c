"""Runs a compiler command, or reuses the object that an equal command made.

setup.py puts this before the compiler, as one would put ccache, which users need not have. File
times cannot say what is up to date, since pip unpacks pybind11 in a new folder for each build.
The key is what the compiler would read: its version, its flags and the preprocessed source, which
holds every header in use, Python's too.
"""

from __future__ import annotations

import contextlib
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

OBJECTS_KEPT = 32  # Eight whole builds.
# These name files that the preprocessor does not show, or write more than the object.
UNCACHED_FLAGS = (
    *("@", "-fplugin", "-fprofile", "-fsanitize-blacklist", "-fsanitize-ignorelist"),
    *("--coverage", "-ftest-coverage", "-gsplit-dwarf"),
)


def key_of(command: list[str]) -> str | None:
    """A digest of all that decides the object, or None if that cannot be known."""
    if any(word.startswith(UNCACHED_FLAGS) for word in command):
        return None
    output = command.index("-o")
    words = [word for word in command[:output] + command[output + 2 :] if word != "-c"]
    # -dD keeps the macros, which tell apart the processors behind -march=native.
    runs = [
        subprocess.run(words + ask, capture_output=True) for ask in (["-E", "-dD"], ["--version"])
    ]
    if any(run.returncode for run in runs):
        return None
    source, version = (run.stdout for run in runs)
    # What is in a header counts, and the folder that it was found in does not.
    for folder in (word[2:] for word in words if word.startswith("-I/")):
        source = source.replace(b'"' + os.fsencode(folder) + b"/", b'"')
    flags = [word for word in words if not word.startswith("-I")]
    return hashlib.sha256(repr((version, flags)).encode() + source).hexdigest()


def keep(built: str, kept: Path) -> None:
    kept.parent.mkdir(parents=True, exist_ok=True)
    # Renaming is atomic, so an interrupted build leaves no half of an object under a key.
    with tempfile.TemporaryDirectory(dir=kept.parent) as folder:
        os.replace(shutil.copy(built, folder), kept)
    with contextlib.suppress(FileNotFoundError):  # Another compiler is clearing up too.
        objects = sorted(kept.parent.glob("pefp-*.o"), key=os.path.getmtime)
        for unused in objects[:-OBJECTS_KEPT]:
            unused.unlink()


def main(command: list[str]) -> int:
    if not shutil.which(command[0]):
        sys.exit(f"the C++ compiler {command[0]!r} was not found: install it, or set CXX")
    source, built = (command[command.index(flag) + 1] for flag in ("-c", "-o"))
    key = key_of(command)
    folder = Path(os.environ.get("PEFP_BUILD_CACHE") or "build/objects").expanduser()
    kept = folder / f"pefp-{key}.o"
    with contextlib.suppress(OSError):
        shutil.copyfile(kept, built)
        os.utime(kept)
        print(f"reused the object of {source}")
        return 0
    status = subprocess.call(command)
    # A file that was saved during the compilation may or may not be in the object.
    if status == 0 and key is not None and key_of(command) == key:
        print(f"compiled {source}")
        try:
            keep(built, kept)
        except OSError as error:
            print(f"could not keep its object for the next build: {error}", file=sys.stderr)
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
