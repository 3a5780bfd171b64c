"""With a state to keep, a signal must wait for a moment at which that state is whole."""

from __future__ import annotations

import contextlib
import select
import signal
import threading
from collections.abc import Callable, Iterator
from typing import IO


class Stopped(BaseException):
    """Not an `Exception`, which a decompressor would take for damage."""

    def __init__(self, number: int, *, is_whole: bool) -> None:
        self.number = number
        self.is_whole = is_whole


class Signals:
    def __init__(self) -> None:
        self._caught: int | None = None
        self._is_waiting = False

    @contextlib.contextmanager
    def deferred(self) -> Iterator[None]:
        with contextlib.ExitStack() as stack:
            if threading.current_thread() is threading.main_thread():
                for number in (signal.SIGINT, signal.SIGTERM):
                    if signal.getsignal(number) not in (signal.SIG_IGN, None):
                        stack.callback(signal.signal, number, signal.signal(number, self._catch))
            yield

    def _catch(self, number: int, _: object) -> None:
        """A second signal does not wait, since one event's search can take any time."""
        is_second, self._caught = self._caught is not None, number
        if self._is_waiting or is_second:
            raise Stopped(number, is_whole=self._is_waiting)

    def check(self) -> None:
        if self._caught is not None:
            raise Stopped(self._caught, is_whole=True)

    def wait(self, file: IO[bytes], seconds: float | None) -> bool:
        """Whether `file` has something to read. Only the wait is ever broken off, not the read."""
        self._is_waiting = True
        try:
            self.check()
            return bool(select.select([file], [], [], seconds)[0])
        except (OSError, ValueError):  # It is in memory, or the read will say what is wrong.
            return True
        finally:
            self._is_waiting = False


class Awaited:
    """A file that calls `wait` before each read."""

    def __init__(self, file: IO[bytes], wait: Callable[[IO[bytes]], None]) -> None:
        self.name = getattr(file, "name", "")
        self._file, self._wait = file, wait
        self._read: Callable[[int], bytes] = getattr(file, "read1", file.read)

    def read(self, size: int) -> bytes:
        self._wait(self._file)
        return self._read(size)
