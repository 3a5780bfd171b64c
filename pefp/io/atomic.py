"""Writes that either finish or leave the old file as it was."""

from __future__ import annotations

import contextlib
import errno
import functools
import os
import shutil
import signal
import stat
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import IO

_MOST_LINKS = 40

_OPEN_FILES = ("/dev/fd", "/proc/thread-self/fd")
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


def _descriptor_named(path: str) -> int | None:
    """The open file that a name such as /dev/stdout or /dev/fd/3 stands for."""
    for _ in range(_MOST_LINKS):
        folder, name = os.path.split(path)
        if name.isdecimal() and os.path.realpath(folder) in map(os.path.realpath, _OPEN_FILES):
            return int(name)
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return None


def _take_attributes(temporary: Path, target: Path, old: os.stat_result) -> None:
    new = temporary.stat()
    if (new.st_uid, new.st_gid) != (old.st_uid, old.st_gid):
        try:
            os.chown(temporary, old.st_uid, old.st_gid)
        except PermissionError as error:
            cause = "replacing it would change its owner or group; remove it, or name another file"
            raise PermissionError(error.errno, cause) from None
    shutil.copystat(target, temporary)
    os.utime(temporary)


def _sync_folder(folder: Path) -> None:
    """A rename is on the disk only once its folder is. One that cannot be read cannot be synced."""
    with contextlib.suppress(PermissionError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        except OSError as error:
            if error.errno != errno.EINVAL:  # Some network file systems sync no folders.
                raise
        finally:
            os.close(descriptor)


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """A new file, which takes the place of `path` if the block ends without an error.

    A pipe, a device, or a file that the shell has opened is written to as it is.
    """
    try:
        old = os.stat(path)
    except FileNotFoundError:
        old = None
    descriptor = None if old is None else _descriptor_named(os.fspath(path))
    if descriptor is not None or (old is not None and not stat.S_ISREG(old.st_mode)):
        with open(path if descriptor is None else os.dup(descriptor), "wb") as file:
            yield file
        return

    target = Path(path).resolve()
    temporary = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.tmp")
    opener = functools.partial(os.open, mode=0o666 if old is None else 0o600)
    with _removed_on_exit(temporary):
        try:
            with open(temporary, "xb", opener=opener) as file:
                if old is not None:
                    _take_attributes(temporary, target, old)
                yield file
                file.flush()
                os.fsync(file.fileno())
            os.replace(temporary, target)
            _sync_folder(target.parent)
        except OSError as error:
            if error.errno is not None and error.filename in (None, str(temporary)):
                error.filename = os.fspath(path)
            raise
