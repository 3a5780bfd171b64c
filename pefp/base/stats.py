"""How a query ran."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

# When runs follow one another these keep their largest value, and other numbers add up.
_NOT_ADDITIVE = ("kept_", "peak_", "cut", "hot_points", "work_items")


class Stats(Mapping[str, Any]):
    """How a query ran: a read-only mapping, whose entries are also attributes.

    Every backend gives ``backend``, ``method``, ``plan``, ``preprocess_seconds``,
    ``query_seconds``, ``kept_nodes`` and ``kept_edges``, and adds its own counters. The two
    ``kept_`` figures are the size of the subgraph that was searched; for the plan "short lists",
    of the part of it where heads meet tails.

    Examples
    --------
    >>> stats = pefp.Graph.from_edges([(0, 1)]).paths(0, 1, 1).stats
    >>> stats.backend, stats["method"]
    ('cpu', 'auto')
    """

    def __init__(self, **figures: Any) -> None:
        self._figures = figures

    def __getitem__(self, name: str) -> Any:
        return self._figures[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._figures)

    def __len__(self) -> int:
        return len(self._figures)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._figures:
            raise AttributeError(f"these stats have no {name!r}")
        return self._figures[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._figures]

    def __repr__(self) -> str:
        shown = (
            f"{name}={value:.3g}" if isinstance(value, float) else f"{name}={value!r}"
            for name, value in self.items()
        )
        return f"Stats({', '.join(shown)})"

    def _then(self, later: Stats) -> Stats:
        """The figures of this run and a later one, together."""
        figures = {**self, **later}
        for name in self.keys() & later.keys():
            if not isinstance(figures[name], str):
                pair = (self[name], later[name])
                figures[name] = max(pair) if name.startswith(_NOT_ADDITIVE) else sum(pair)
        return Stats(**figures)
