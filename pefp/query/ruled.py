"""Builds the engine for a view with rules, and the index that it prepares questions from."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from pefp._native import host
from pefp.model.topology import Topology
from pefp.rules import RuleSet

T = TypeVar("T")


def ruled_engine(view: Topology, origin: host.Origin) -> host.Engine:
    adjacency, rules, kind = view.adjacency, _as_travelled(view), origin.kind
    ranking = rules.ranking() if origin.ranked else None
    for flaw in (*rules.flaws, *(ranking.flaws if ranking else ())):
        view.refuse(flaw)
    has_index = bool(rules.parts) or kind == "cycles"
    needs_incidence = not has_index or (kind == "cycles" and rules.merges_parallel)
    return host.ruled_engine(
        adjacency.searchable,
        _index_for(view, rules) if has_index else None,
        adjacency.incidence if needs_incidence else None,
        rules,
        origin,
        ranked_by=ranking.weights if ranking else None,
    )


def ring_engine(view: Topology, origin: host.Origin) -> host.RingEngine | None:
    """None where the rules are beyond it."""
    adjacency = view.adjacency
    if view.rules is None or not view.rules.are_for_rings or adjacency.both_ways:
        return None
    rules = _as_travelled(view)
    for flaw in rules.flaws:
        view.refuse(flaw)
    edges = len(view.labels), *adjacency.ends_by_id(), adjacency.edge_ids
    timeline = _shared(
        view, ("timeline",), ("time", "arrival"), lambda: host.Timeline(*edges, rules.timing)
    )
    return host.RingEngine(timeline, rules, origin)


def _as_travelled(view: Topology) -> RuleSet:
    rules = view.rules or RuleSet()
    if view.adjacency.both_ways:
        return rules.for_both_ways()
    return rules.for_going_back() if view.adjacency.direction == "in" else rules


def _index_for(view: Topology, rules: RuleSet) -> host.ArcIndex:
    adjacency, pattern = view.adjacency, rules.hop_pattern
    travel = "along or against" if pattern and pattern.goes_against else "along"
    travel = "both ways" if adjacency.both_ways else travel
    edges = len(view.labels), *adjacency.ends_by_id(), adjacency.edge_ids
    return _shared(
        view,
        ("index", travel),
        ("time", "arrival", "edge_type"),
        lambda: host.ArcIndex(*edges, pattern.types if pattern else None, rules.timing, travel),
    )


def _shared(
    view: Topology, name: tuple[str, ...], keywords: tuple[str, ...], make: Callable[[], T]
) -> T:
    """An index depends on the columns, not on the bounds, so views with other bounds share it."""
    columns = [(view.rules or RuleSet()).given.get(keyword) for keyword in keywords]
    # An index over a user's own array lives only as long as the view that holds the array.
    is_shared = all(column is None or column.name is not None for column in columns)
    cache = view.adjacency.cache if is_shared else view.runners
    key = *name, *(column and column.name for column in columns)
    if key not in cache:
        cache[key] = make()
    return cache[key]  # type: ignore[no-any-return]
