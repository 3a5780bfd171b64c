"""The pefp that another interpreter has, timed by the same code as ours."""

from __future__ import annotations

import json
import os
import signal
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from bench import contenders
from bench.contenders import Contender, Timing
from bench.programs import SECONDS
from bench.workloads import Pairs, Workload

# Its own pefp is imported before this checkout, which holds ours, is put on the path.
_START = "import pefp, sys; sys.path.insert(0, sys.argv[1]); from bench.released import _serve as s"


class Released:
    """A process that loads the workload once, and then takes turns with us."""

    def __init__(self, python: str, workload: Workload) -> None:
        checkout = Path(__file__).parent.parent
        self._process = subprocess.Popen(
            [os.path.abspath(python), "-I", "-c", f"{_START}; s()", checkout, workload.origin],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        self._answer()

    def contender(self, make: Callable[..., Contender], **options: Any) -> Contender:
        """What ``make(workload, **options)`` is there, for a function of `contenders`."""

        def run(pairs: Pairs, max_hops: int) -> Timing:
            question = json.dumps([make.__name__, options, pairs, max_hops])
            print(question, file=self._process.stdin, flush=True)
            return Timing(*self._answer())

        return run

    def close(self) -> None:
        self._process.kill()
        self._process.communicate()

    def _answer(self) -> Any:
        assert self._process.stdout is not None
        if line := self._process.stdout.readline():
            return json.loads(line)
        self._process.communicate()
        raise RuntimeError(f"the released pefp ended with status {self._process.returncode}")


def _serve() -> None:
    """It inherits the cap on memory, but keeps its own time."""
    signal.alarm(SECONDS)
    workload, answer = Workload(sys.argv[2]), None
    while True:
        signal.alarm(0)
        print(json.dumps(answer), flush=True)
        if not (question := sys.stdin.readline()):
            return
        signal.alarm(SECONDS)
        name, options, pairs, max_hops = json.loads(question)
        answer = getattr(contenders, name)(workload, **options)(list(map(tuple, pairs)), max_hops)
