"""Opens the pickles of earlier releases. No other module knows of them.

A pickle names the module and the class or function that rebuilds each object. When one of those
changes, it takes a new name, and the old name is given here to something that converts.
"""

from __future__ import annotations

import contextlib
import functools
import re
import sys
import types
from typing import Any, NamedTuple

import numpy as np

from pefp._native import host
from pefp.base import stats
from pefp.base.arrays import Array
from pefp.errors import NoEdgeIds
from pefp.model import edge_table, topology
from pefp.results import usage
from pefp.results.estimate import CountEstimate
from pefp.results.frequencies import PathFrequencies
from pefp.results.usage import Usage
from pefp.rules import orders, rule_set
from pefp.rules.keys import float_keys
from pefp.rules.pattern_syntax import written

_QUOTES_REPEAT_OR_NAME = re.compile(
    r"""(?s)"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|\{.*?\}|([\w:-]+)"""
)


def _path_set(
    rows: Array,
    origin: host.Origin,
    truncated: bool,
    figures: stats.Stats,
    starts: Array | None = None,
    weights: Array | None = None,
) -> host.PathSet:
    """0.1.0 did not record the node at which a row of edge ids starts. 0.2.0 kept sums as such."""
    if weights is not None:
        origin, weights = _lightest_first(origin), float_keys(weights)
    if starts is None and origin.kind == "edges":
        ids = np.pad(rows, ((0, 0), (0, 1)), constant_values=-1)[:, :2]
        ends = origin.edges.from_nodes, origin.edges.to_nodes
        (u, next_u), (v, next_v) = (np.append(end, np.uint32(0))[ids].T for end in ends)
        starts = np.where((ids[:, 1] >= 0) & ((u == next_u) | (u == next_v)), v, u)
    return host.make_path_set(rows, origin, truncated, figures, starts, weights)


def _lightest_first(origin: host.Origin) -> host.Origin:
    by_edge = origin.by_edge and _lightest_first(origin.by_edge)
    how = origin.backend, origin.method, origin.kind
    ranking = orders.Ranking("lightest", np.dtype(np.float64))
    return host.Origin(origin.labels, *how, origin.edges, by_edge, ranking)


class _EdgeUsage(NamedTuple):
    num_edges: int
    ids: Array
    counts: Array


class _Passes:
    """These frequencies kept no view, and so have no counts for merged edges."""

    def __init__(self, state: dict[str, Any]) -> None:
        self.stored: Usage = state["_usage"]
        self.total, self.num_nodes = self.stored.total, len(state["_labels"])
        self.by_edge: _EdgeUsage | None = state.get("_by_edge")

    def usage(self) -> Usage:
        return self.stored

    def by_node_index(self) -> Array:
        return _added_up(self.num_nodes, self.stored.nodes, self.stored.node_counts)

    def by_edge_id(self) -> Array:
        if self.by_edge is None:
            raise NoEdgeIds("by_edge_id")
        return _added_up(*self.by_edge)


def _added_up(size: int, positions: Array, counts: Array) -> Array:
    sums = np.zeros(size, np.int64)
    np.add.at(sums, positions, counts)
    return sums


class _Frequencies(PathFrequencies):
    def __setstate__(self, state: dict[str, Any]) -> None:
        noun = "cycles" if state["_usage"].is_of_cycles else "paths"
        PathFrequencies.__init__(self, state["_labels"], _Passes(state), noun)
        self.__class__ = PathFrequencies  # type: ignore[assignment]


def _rules(given: dict[str, Any]) -> rule_set.RuleSet:
    """0.2.0 took plain numbers for seconds, and each type as it was spelled."""
    patterns = {name: _quoted(given[name]) for name in ("pattern", "node_pattern") if name in given}
    for changes in ({}, patterns):
        with contextlib.suppress(ValueError):
            return rule_set.RuleSet(given | changes)
    return rule_set.RuleSet(given | patterns | {"time_unit": "s"})


def _quoted(pattern: Any) -> Any:
    if isinstance(pattern, str):
        return _QUOTES_REPEAT_OR_NAME.sub(lambda m: f'"{m[1]}"' if m[1] else m[0], pattern)
    return _quoted_names(pattern)


def _quoted_names(hops: Any) -> Any:
    """In a list, each text was one name, whatever it held."""
    if isinstance(hops, str):
        return written(hops, in_quotes=True)
    is_several = isinstance(hops, list | tuple | frozenset)
    return type(hops)(map(_quoted_names, hops)) if is_several else hops


def register() -> None:
    vars(host).update(path_set_of=_path_set, paths_from_rows=_path_set)
    vars(rule_set)["Rules"] = _rules
    vars(usage)["EdgeUsage"] = _EdgeUsage
    sys.modules.update({"pefp.edge_table": edge_table, "pefp.stats": stats})
    gone: dict[str, dict[str, Any]] = {
        "pefp.topology": {"_restore": functools.partial(topology._restore, rules=None)},
        "pefp.results.summaries": {
            "CountEstimate": CountEstimate,
            "PathFrequencies": _Frequencies,
            "Usage": Usage,
        },
    }
    for name, members in gone.items():
        sys.modules[name] = types.ModuleType(name)
        vars(sys.modules[name]).update(members)
