"""Compressed input, told by its first bytes."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from typing import Any

from pefp.base.extras import require
from pefp.errors import GraphFormatError, PefpError

EXTENSIONS = (".gz", ".bz2", ".xz", ".zst", ".zstd")


class _Exact:
    """Decompressors expect a short read to mean the end of the file."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream

    def read(self, size: int) -> bytes:
        data = b""
        while len(data) < size and (more := self._stream.read(size - len(data))):
            data += more
        return data


class _Zstd:
    """zstandard's own reader takes a file that is cut short for a whole one."""

    def __init__(self, stream: _Exact) -> None:
        self._zstd = require("zstandard")
        self._stream = stream
        self._frame: Any = None

    def read(self, size: int) -> bytes:
        data = b""
        while len(data) < size:
            ended = self._frame is None or self._frame.eof
            # Small pieces, since each may grow thirty-thousandfold.
            piece = (ended and self._frame and self._frame.unused_data) or self._stream.read(1024)
            if not piece:
                if not ended:
                    raise EOFError("the file ends in the middle of a frame")
                break
            if ended:
                self._frame = self._zstd.ZstdDecompressor(max_window_size=1 << 31).decompressobj()
            data += self._frame.decompress(piece)
        return data


# Each module is imported when a file needs it: some builds of Python lack bz2 or lzma.
_DECOMPRESSORS: dict[bytes | tuple[bytes, ...], Callable[[Any], Any]] = {
    b"\x1f\x8b": lambda stream: import_module("gzip").GzipFile(fileobj=stream),
    tuple(b"BZh%d%c" % (level, block) for level in range(1, 10) for block in b"1\x17"): (
        lambda stream: import_module("bz2").BZ2File(stream)
    ),
    b"\xfd7zXZ\x00": lambda stream: import_module("lzma").LZMAFile(stream),
    # pzstd starts a file with a frame that is to be skipped.
    (b"\x28\xb5\x2f\xfd", *(b"%c\x2a\x4d\x18" % first for first in range(0x50, 0x60))): _Zstd,
}
LONG_OPENINGS = (b"BZh", b"\xfd7zX")  # These take six bytes to tell; the others, four.


class _Decompressed:
    def __init__(self, stream: Any) -> None:
        self._stream = stream

    def read(self, size: int) -> bytes:
        try:
            return self._stream.read(size)  # type: ignore[no-any-return]
        except (PefpError, MemoryError):
            raise
        except Exception as error:  # Each library has errors of its own.
            raise GraphFormatError(
                f"the compressed data is damaged or cut short: {error}"
            ) from None


def decompressed(opening: bytes, stream: Any) -> Any:
    """The content of a stream that starts with `opening`, or None if it is not compressed."""
    for magic, decompressor in _DECOMPRESSORS.items():
        if opening.startswith(magic):
            return _Decompressed(decompressor(_Exact(stream)))
    return None
