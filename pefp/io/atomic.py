"""Writes that either finish or leave the old file as it was."""

from __future__ import annotations

import contextlib
import os
import signal
import stat
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import IO

_unfinished: set[Path] = set()
os.register_at_fork(after_in_child=_unfinished.clear)


def _clean_up_and_die(number: int, _: object) -> None:
    for temporary in list(_unfinished):
        with contextlib.suppress(OSError):
            temporary.unlink()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
    raise SystemExit(128 + number)  # A container's first process outlives the default action.


@contextlib.contextmanager
def _removed_on_exit(temporary: Path) -> Iterator[None]:
    """Also at a signal that would end the process on the spot. A program's own handlers stay."""
    with contextlib.ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGTERM, signal.SIGHUP):
                if signal.getsignal(number) == signal.SIG_DFL:
                    stack.callback(signal.signal, number, signal.signal(number, _clean_up_and_die))
        _unfinished.add(temporary)
        stack.callback(_unfinished.discard, temporary)
        stack.callback(temporary.unlink, missing_ok=True)
        yield


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """A new file, which takes the place of `path` if the block ends without an error."""
    try:
        mode = os.stat(path).st_mode
    except FileNotFoundError:
        mode = None
    if mode is not None and not stat.S_ISREG(mode):  # A pipe or a device cannot be replaced.
        with open(path, "wb") as file:
            yield file
        return

    target = Path(path).resolve()
    temporary = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.tmp")
    with _removed_on_exit(temporary):
        try:
            with open(temporary, "xb") as file:
                if mode is not None:
                    os.chmod(temporary, stat.S_IMODE(mode))
                yield file
                file.flush()
                os.fsync(file.fileno())
            os.replace(temporary, target)
        except OSError as error:
            if error.errno is not None and error.filename in (None, str(temporary)):
                error.filename = os.fspath(path)
            raise
