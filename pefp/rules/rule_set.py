"""All the rules of a view, as one frozen value."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, cast

from pefp.base.warn import warn
from pefp.rules.amounts import Budget, Ratio, budget_of, ratio_of
from pefp.rules.columns import Column, ColumnSource, Flaw
from pefp.rules.patterns import Pattern, hop_pattern_of, node_pattern_of
from pefp.rules.timing import Timing, timing_of
from pefp.values import arguments

# For each part of `RuleSet`: what makes it, and from which keywords. The first names its column.
_PARTS: dict[str, tuple[Callable[..., Any], tuple[str, ...]]] = {
    "timing": (timing_of, ("time", "arrival", "window", "gap", "time_unit")),
    "ratio": (ratio_of, ("amount", "ratio")),
    "budget": (budget_of, ("weight", "max_weight")),
    "hop_pattern": (hop_pattern_of, ("edge_type", "pattern")),
    "node_pattern": (node_pattern_of, ("node_type", "node_pattern")),
}
_EDGE_COLUMNS = ("time", "arrival", "amount", "weight", "edge_type")
_NEEDS = {name: names[0] for _, names in _PARTS.values() for name in names[1:]} | {
    "amount": "ratio",
    "edge_type": "pattern",
    "node_type": "node_pattern",
}

KEYWORDS = (*(name for _, names in _PARTS.values() for name in names), "parallel")
PARALLEL = ("each", "merge")


class _Default(str):
    """Reads as its text in a signature, but can be told from the same text typed by a user."""


EACH_UNLESS_SET = _Default("each")


class RuleSet:
    """`given` holds the user's keywords, with a `Column` for each column."""

    timing: Timing | None = None
    ratio: Ratio | None = None
    budget: Budget | None = None
    hop_pattern: Pattern | None = None
    node_pattern: Pattern | None = None

    def __init__(self, given: Mapping[str, Any] | None = None) -> None:
        self.given: dict[str, Any] = {}
        self._take(given or {})

    def __reduce__(self) -> tuple[Any, ...]:
        return RuleSet, (self.given,)

    def __copy__(self) -> RuleSet:
        twin = RuleSet()
        vars(twin).update(vars(self))
        return twin

    def __str__(self) -> str:
        def text(value: Any) -> str:
            if isinstance(value, Column):
                return "<array>" if value.name is None else repr(value.name)
            return repr(value)

        return ", ".join(f"{name}={text(value)}" for name, value in self.given.items())

    def added(
        self, keywords: Mapping[str, Any], edges: ColumnSource, nodes: ColumnSource
    ) -> RuleSet:
        """These rules and more."""
        new = {}
        for name, value in keywords.items():
            if name in self.given and not (name == "parallel" and value == self.given[name]):
                raise ValueError(f"{name} is given twice; this view has the rules {self}")
            if name in (*_EDGE_COLUMNS, "node_type"):
                value = (nodes if name == "node_type" else edges).column(name, value)
            new[name] = _snapshot(value)
        rules = copy.copy(self)
        for part in rules._take(new):
            for note in getattr(part, "notes", ()):
                warn(note)
        return rules

    def _take(self, new: Mapping[str, Any]) -> list[Any]:
        """Returns the parts that changed."""
        self.given = given = self.given | dict(new)
        arguments.one_of("parallel", given.get("parallel", "each"), PARALLEL)
        for name in new:
            if name in _NEEDS and _NEEDS[name] not in given:
                raise ValueError(f"{name} needs {_NEEDS[name]} as well")
        changed = {
            part: make(*map(given.get, names))
            for part, (make, names) in _PARTS.items()
            if new.keys() & names
        }
        vars(self).update(changed)
        return list(changed.values())

    def for_both_ways(self) -> RuleSet:
        """Where edges go both ways, a step against one is a step along it."""
        rules = copy.copy(self)
        if self.hop_pattern is not None and self.hop_pattern.goes_against:
            rules.hop_pattern = self.hop_pattern.without_directions()
        return rules

    def for_going_back(self) -> RuleSet:
        """Against the edges, times and amounts still follow the edges. Patterns follow the path."""
        rules = copy.copy(self)
        rules.timing = self.timing and self.timing.mirrored()
        rules.ratio = self.ratio and self.ratio._replace(is_reversed=True)
        return rules

    def ranking(self) -> Budget:
        """The weights, with no bound."""
        if "weight" not in self.given:
            raise ValueError("order='lightest' needs weights; name them with constrain(weight=...)")
        return cast(Budget, budget_of(self.given["weight"], math.inf))

    @property
    def are_for_rings(self) -> bool:
        """Whether there is a time, and no rule but a ratio beside it."""
        return all(isinstance(part, Timing | Ratio) for part in self.parts) and bool(self.timing)

    def for_each_edge(self) -> RuleSet:
        rules = copy.copy(self)
        rules.given = self.given | {"parallel": "each"}
        return rules

    @property
    def merges_parallel(self) -> bool:
        return self.given.get("parallel") == "merge"

    @property
    def parts(self) -> list[Any]:
        """Those that can turn a path down."""
        return [part for name in _PARTS if (part := getattr(self, name)) is not None]

    @property
    def flaws(self) -> list[Flaw]:
        return [flaw for part in self.parts for flaw in getattr(part, "flaws", ())]

    def narrow(self, min_hops: int, max_hops: int) -> tuple[int, int]:
        """A pattern bounds the length. A path has one more node than it has hops."""
        if self.hop_pattern is self.node_pattern is None:
            return min_hops, max_hops
        for pattern, more in ((self.hop_pattern, 0), (self.node_pattern, 1)):
            if pattern is not None:
                min_hops = max(min_hops, pattern.automaton.shortest - more)
                max_hops = int(min(max_hops, max(pattern.automaton.longest - more, 0)))
        return min_hops, max_hops


def _snapshot(value: Any) -> Any:
    """Parts are made again from what was given, so the user's lists must not change under us."""
    if isinstance(value, str | bytes | tuple | frozenset) or not isinstance(value, Iterable):
        return value
    if getattr(value, "ndim", 1) == 0:
        return value.item()  # type: ignore[attr-defined]
    items = list(map(_snapshot, value))
    return frozenset(items) if isinstance(value, set) else items
