"""The errors that the package raises."""

from __future__ import annotations

import numpy as np


class PefpError(Exception):
    """The base of all our errors. A wrong argument raises a plain ValueError or TypeError."""


class NodeNotFound(PefpError, KeyError):
    """A label, held in ``node``, is not in the graph."""

    def __init__(self, node: object, hint: str = "") -> None:
        super().__init__(node, hint)
        self.node = node

    def __str__(self) -> str:
        node, hint = self.args
        # A label from an array is shown as 7, not np.int64(7).
        if isinstance(node, np.integer | np.float64 | np.str_):
            node = node.item()
        return f"node {node!r} is not in the graph" + (f"; {hint}" if hint else "")


class EdgeNotFound(PefpError, KeyError):
    """A monitor has no such edge to remove."""

    def __str__(self) -> str:
        return str(self.args[0])


class GraphFormatError(PefpError, ValueError):
    """The input cannot be read as a graph."""


class UnopenableFile(OSError, GraphFormatError):
    """Both at once: the system refuses to open a graph's file."""


class MissingFile(UnopenableFile, FileNotFoundError):
    """A graph's file is not there."""


class BadPattern(PefpError, ValueError):
    """A text pattern cannot be read. The message's last two lines point at the place."""


class ResultTooLarge(PefpError, MemoryError):
    """The answer would pass the cap on memory. Count it, stream it, or set a limit instead."""


class QueryTimeout(PefpError, TimeoutError):
    """A count, an iterator or another call that cannot give a partial answer ran out of time."""

    advice = ""  # It names the hubs, where a few are to blame.

    def __str__(self) -> str:
        return super().__str__() + self.advice


class BackendUnavailable(PefpError, RuntimeError):
    """The backend that was asked for is missing, has failed, or cannot run this query."""


class UnsupportedQuery(PefpError, ValueError):
    """The query cannot be answered exactly as it was asked."""


class BeyondBackend(BackendUnavailable, UnsupportedQuery):
    """Both at once: the backend is there, but this query is beyond it."""


class NoEdgeIds(UnsupportedQuery, AttributeError):
    """Both at once: a result was asked for edge ids, and its query merged parallel edges."""

    def __str__(self) -> str:
        return (
            f"this result has no {self.args[0]}, because its paths do not tell parallel edges "
            "apart; ask graph.constrain(parallel='each') instead, or give a monitor parallel='each'"
        )


class NoWeights(UnsupportedQuery, AttributeError):
    """Both at once: a result was asked for its weights, and it is not ranked."""

    def __str__(self) -> str:
        return (
            "this result has no weights, because it was not asked for with an order that has them, "
            "such as order='lightest'; "
            "hop_values(column).sum(axis=1) adds up any column of the edges"
        )


class CountOverflow(PefpError, OverflowError):
    """A count does not fit the 64 bits of an array's cell."""


class MissingExtra(PefpError, ImportError):
    """A feature needs an optional package. The message names the extra that installs it."""
