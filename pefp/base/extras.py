"""Imports of optional packages, with a message that names the extra."""

from __future__ import annotations

import importlib
from typing import Any

from pefp.errors import MissingExtra

_EXTRA_OF = {
    "backports.zstd": "zstd",
    "compression.zstd": "zstd",
    "distributed": "dask",
    "igraph": "igraph",
    "matplotlib": "draw",
    "networkx": "networkx",
    "openpyxl": "excel",
    "pandas": "pandas",
    "pyarrow": "arrow",
    "pygraphviz": "dot",
    "pyopencl": "opencl",
    "pyoxigraph": "rdf",
    "scipy": "scipy",
}


def require(module: str) -> Any:
    """Import an optional module, or raise `MissingExtra`."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module if module in _EXTRA_OF else module.partition(".")[0]
        extra = _EXTRA_OF[package]
        raise MissingExtra(
            f"this needs {package} ({error}); install pefp with the extra [{extra}], "
            f"or run: pip install {package}"
        ) from error
