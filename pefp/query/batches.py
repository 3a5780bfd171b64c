"""The counts of a batch of pairs, as a list or an array."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from pefp.base.arrays import Array
from pefp.errors import CountOverflow
from pefp.query import dispatch
from pefp.query.counting import check_matrix_size, count_by_hops, is_padded, total_or_list
from pefp.query.pairs import Pairs
from pefp.query.run import Run
from pefp.values import arguments

_MOST_LENGTHS = 16  # The few pairs with longer paths come back as lists.
_INT64 = range(-(2**63), 2**63)


class BatchCounts:
    """Most counts arrive in int64 cells. The others are `exact`: paths by hops, by position."""

    def __init__(
        self, pairs: Pairs, max_hops: int | None, by_length: bool, missing: Any, as_array: bool
    ) -> None:
        self.pairs, self.max_hops, self.by_length = pairs, max_hops, by_length
        self.missing, self.as_array = missing, as_array
        if as_array and missing is not None:
            self.missing = arguments.whole("with as_array, missing", missing, _INT64.start)
            if self.missing not in _INT64:
                raise ValueError(f"with as_array, missing must be under 2**63, not {missing}")

    def here(self, run: Run) -> Any:
        """Counted in this process."""
        view = self.pairs.view
        counter = dispatch.runner_for(view, run)
        count = functools.partial(count_by_hops, view, run=run, by_length=self.by_length)
        ends, others = self.pairs.ends(run.deadline)
        cells = self._blank(len(ends[0]))
        exact = counter.count_pairs(ends, self.pairs.bounds, cells, run.threads, run.deadline)
        if others:
            exact.update(zip(others, count(others.values()), strict=True))
        return self._answer(cells, exact)

    def of(self, counts: list[list[int]]) -> Any:
        """From the paths by hops of each of the pairs' questions."""
        return self._answer(self._blank(len(counts)), dict(enumerate(counts)))

    def _blank(self, size: int) -> Array:
        lengths = min(self.pairs.hops[1] + 1, _MOST_LENGTHS)
        return np.zeros((size, lengths) if self.by_length else size, np.int64)

    def _answer(self, cells: Array, exact: dict[int, list[int]]) -> Any:
        counts = {
            i: total_or_list(each, self.max_hops, self.by_length) for i, each in exact.items()
        }
        return self._array(cells, counts) if self.as_array else self._list(cells, counts)

    def _list(self, cells: Array, exact: dict[int, Any]) -> list[Any]:
        answers: list[Any] = cells.tolist()
        if self.by_length and self.pairs.hops[1] >= _MOST_LENGTHS:
            answers = [total_or_list(row, self.max_hops, True) for row in answers]
        for i, count in exact.items():
            answers[i] = count
        for i in self.pairs.unknown:
            answers[i] = [self.missing] * len(answers[i]) if self.by_length else self.missing
        return answers

    def _array(self, cells: Array, exact: dict[int, Any]) -> Array:
        if self.by_length:
            cells = self._with_every_length(cells, max(map(len, exact.values()), default=1))
        for i, count in sorted(exact.items()):
            if (max(count) if self.by_length else count) not in _INT64:
                raise CountOverflow(
                    f"pair {i} has 2^63 paths or more; without as_array, any count is exact"
                )
            cells[(i, slice(len(count))) if self.by_length else i] = count
        if len(self.pairs.unknown):
            cells[self.pairs.unknown] = self.missing
        return cells

    def _with_every_length(self, cells: Array, least: int) -> Array:
        """Up to the bound, or without one to the longest path."""
        if is_padded(self.max_hops):
            lengths = self.pairs.hops[1] + 1
        else:
            lengths = max(least, 1 + int(np.flatnonzero(cells.any(axis=0)).max(initial=0)))
        if lengths == cells.shape[1]:
            return cells
        check_matrix_size((len(cells), lengths), "ask for some of the pairs at a time")
        resized = np.zeros((len(cells), lengths), np.int64)
        resized[:, : cells.shape[1]] = cells[:, :lengths]
        return resized
