"""Answers about all the paths that need no list of them."""

from __future__ import annotations

import math
from decimal import Decimal
from typing import Any

import numpy as np

from pefp._native.host import PathSet, Question
from pefp.errors import UnsupportedQuery
from pefp.model.edge_table import EdgeTable
from pefp.model.topology import Topology
from pefp.query.dispatch import engine_for
from pefp.query.run import Run
from pefp.results.estimate import CountEstimate
from pefp.values import arguments

_MOST_SAMPLES = 2**48


def subgraph(view: Topology, question: Question, run: Run) -> EdgeTable:
    nodes, ids = engine_for(view, run).on_paths(question, run.threads, run.deadline)
    ids.sort()
    if len(ids) and (view.is_ruled or view.adjacency.both_ways):  # Only then can an id repeat.
        ids = ids[np.append(True, ids[1:] != ids[:-1])]
    return view.part(np.sort(nodes), ids)


def sample(view: Topology, question: Question, run: Run, n: Any, seed: Any) -> PathSet:
    count, start = min(arguments.whole("n", n), _MOST_SAMPLES), arguments.seed_of(seed)
    return engine_for(view, run).sample(question, count, start, run.threads, run.deadline)


def estimate(
    view: Topology, question: Question, run: Run, rel_error: Any, seed: Any
) -> CountEstimate:
    if not 0 < arguments.non_negative("rel_error", rel_error) < 1:
        raise ValueError(f"rel_error must be between 0 and 1, not {rel_error}")
    engine, start = engine_for(view, run), arguments.seed_of(seed)
    found = engine.estimate(question, rel_error, start, run.threads, run.deadline)
    value, low, high = (_scaled(found[key], found["exponent"]) for key in ("value", "low", "high"))
    if not found["vouched"]:
        raise UnsupportedQuery(
            "nearly every walk repeats a node or breaks a rule, so random draws may miss most "
            f"paths: they show only that there are from {Decimal(low):.1e} to {Decimal(high):.1e}; "
            "lower max_hops"
        )
    return CountEstimate(value, low, high, found["draws"])


def _scaled(figure: float, exponent: int) -> float:
    """`figure` times two to the `exponent`: an integer, where a float cannot hold the count."""
    if exponent == 0 or math.isinf(figure):
        return figure
    numerator, denominator = figure.as_integer_ratio()
    return (numerator << exponent) // denominator
