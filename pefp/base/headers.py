"""Where the C++ headers are."""

from __future__ import annotations

from pathlib import Path


def _shipped(folder: str) -> str:
    package = Path(__file__).resolve().parent.parent
    installed = package / folder
    return str(installed if installed.is_dir() else package.parent / "csrc" / folder)


def get_include() -> str:
    """The folder to put on the include path for ``#include <pefp/pefp.hpp>``."""
    return _shipped("include")


def get_cmake_dir() -> str:
    """The value for ``pefp_DIR``, with which ``find_package(pefp)`` defines ``pefp::pefp``."""
    return _shipped("cmake")
