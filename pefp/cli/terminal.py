"""Standard error: messages, and progress on a terminal."""

from __future__ import annotations

import enum
import sys
import threading
import time

from pefp.base.escaping import printable

_ERASE_LINE = "\r\x1b[K"


class Status(enum.IntEnum):
    DONE = 0
    ERROR = 1
    TIMED_OUT = 3
    INTERRUPTED = 130


def say(message: str) -> None:
    start = _ERASE_LINE if sys.stderr.isatty() else ""
    print(f"{start}pefp: {printable(message)}", file=sys.stderr, flush=True)


class Progress:
    """Shows a line once work has taken a while. The work itself only adds to `count`."""

    def __init__(self, activity: str, *, shown: bool = True) -> None:
        self.activity = activity
        self.count = 0
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._show, daemon=True)
        self._shown = shown and sys.stderr.isatty()

    def __enter__(self) -> Progress:
        if self._shown:
            self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        if self._shown:
            self._thread.join()

    def _show(self) -> None:
        start = time.monotonic()
        if self._done.wait(0.5):
            return
        while not self._done.is_set():
            seconds = time.monotonic() - start
            so_far = f": {self.count:,} so far, {self.count / seconds:,.0f} a second" * (
                self.count > 0
            )
            print(
                f"{_ERASE_LINE}{self.activity}{so_far} ({seconds:.0f} s)",
                end="",
                file=sys.stderr,
                flush=True,
            )
            self._done.wait(0.2)
        print(_ERASE_LINE, end="", file=sys.stderr, flush=True)
