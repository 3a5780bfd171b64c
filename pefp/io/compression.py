"""Compressed input, told by its first bytes."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import Any

from pefp.base.extras import require
from pefp.errors import GraphFormatError, PefpError

EXTENSIONS = (".gz", ".bz2", ".xz", ".zst", ".zstd")
Decompressor = Callable[[Any], Any]


def _zstd(stream: Any) -> Any:
    zstd = require("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")
    return zstd.ZstdFile(stream, options={zstd.DecompressionParameter.window_log_max: 31})


# Each module is imported when a file needs it: some builds of Python lack bz2 or lzma.
_DECOMPRESSORS: dict[bytes | tuple[bytes, ...], Decompressor] = {
    b"\x1f\x8b": lambda stream: import_module("gzip").GzipFile(fileobj=stream),
    tuple(b"BZh%d%c" % (level, block) for level in range(1, 10) for block in b"1\x17"): (
        lambda stream: import_module("bz2").BZ2File(stream)
    ),
    b"\xfd7zXZ\x00": lambda stream: import_module("lzma").LZMAFile(stream),
    # pzstd starts a file with a frame that is to be skipped.
    (b"\x28\xb5\x2f\xfd", *(b"%c\x2a\x4d\x18" % first for first in range(0x50, 0x60))): _zstd,
}
LONG_OPENINGS = (b"BZh", b"\xfd7zX")  # These take six bytes to tell; the others, four.


def decompressor(opening: bytes) -> Decompressor | None:
    return next((each for magic, each in _DECOMPRESSORS.items() if opening.startswith(magic)), None)


def content(decompress: Decompressor, stream: Any, size: int) -> Iterator[bytes]:
    file = decompress(stream)
    try:
        while data := file.read(size):
            yield data
    except (PefpError, MemoryError):
        raise
    except Exception as error:  # Each library has errors of its own.
        raise GraphFormatError(f"the compressed data is damaged or cut short: {error}") from None
