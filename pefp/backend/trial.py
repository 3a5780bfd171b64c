"""Tries an OpenCL driver in a process of its own, since a faulty one may abort or hang."""

from __future__ import annotations

import functools
import json
import signal
import subprocess
import sys
from collections.abc import Callable

MOST_SECONDS = 60.0

# It takes our search path before any import, so that it runs no file from the working directory.
_CHILD = """
import sys
module, name, arguments, *sys.path[:] = sys.argv[1:]
import importlib, json, os, resource
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
try:
    getattr(importlib.import_module(module), name)(*json.loads(arguments))
except Exception as error:
    print(*str(error).split(), file=sys.stderr, flush=True)
    os._exit(1)
os._exit(0)
"""


@functools.cache
def failure_of(function: Callable[..., object], *arguments: str | int | None) -> str | None:
    """Why the call failed in a new interpreter; None if it returned."""
    call = function.__module__, function.__name__, json.dumps(arguments)
    try:
        child = subprocess.run(
            [sys.executable, "-c", _CHILD, *call, *sys.path],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=MOST_SECONDS,
        )
    except subprocess.TimeoutExpired:
        return f"it gave no answer in {MOST_SECONDS:g} s"
    if child.returncode == 0:
        return None
    last_words = "".join(child.stderr.strip().splitlines()[-1:])[:300]
    if child.returncode > 0:
        return last_words or f"it exited with status {child.returncode}"
    crash = f"it crashed ({signal.strsignal(-child.returncode)})"
    return f"{crash}: {last_words}" if last_words else crash
