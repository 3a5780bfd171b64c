"""Simple paths and cycles of at most k hops in directed graphs.

The public interface is the names in ``__all__``. Submodules are private.

>>> import pefp
>>> graph = pefp.Graph.from_edges([("a", "b"), ("b", "c"), ("a", "c")])
>>> sorted(graph.paths("a", "c", 2))
[['a', 'b', 'c'], ['a', 'c']]
"""

from pefp import old_pickles as _old_pickles
from pefp._native.host import PathSet
from pefp.backend import CpuBackend, FpgaBackend, OpenCLBackend, SimBackend, backends
from pefp.base.any_node import ANY
from pefp.base.headers import get_cmake_dir, get_include
from pefp.base.stats import Stats
from pefp.errors import (
    BackendUnavailable,
    EdgeNotFound,
    GraphFormatError,
    MissingExtra,
    NodeNotFound,
    PefpError,
    QueryTimeout,
    ResultTooLarge,
    UnsupportedQuery,
)
from pefp.graph import Graph, read_graph
from pefp.monitor import CycleMonitor
from pefp.results.estimate import CountEstimate
from pefp.results.frequencies import PathFrequencies

_old_pickles.register()

__version__ = "0.2.0"

__all__ = [
    "ANY",
    "BackendUnavailable",
    "CountEstimate",
    "CpuBackend",
    "CycleMonitor",
    "EdgeNotFound",
    "FpgaBackend",
    "Graph",
    "GraphFormatError",
    "MissingExtra",
    "NodeNotFound",
    "OpenCLBackend",
    "PathFrequencies",
    "PathSet",
    "PefpError",
    "QueryTimeout",
    "ResultTooLarge",
    "SimBackend",
    "Stats",
    "UnsupportedQuery",
    "backends",
    "get_cmake_dir",
    "get_include",
    "read_graph",
]
