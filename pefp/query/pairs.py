"""From a batch of pairs of labels to questions, or to arrays of node indices."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, cast

import numpy as np

from pefp._native import host
from pefp._native.host import Question
from pefp.base.arrays import Array, fits_int64
from pefp.base.cells import label_cells
from pefp.errors import NodeNotFound
from pefp.interop.frames import is_table, pair_columns
from pefp.model.topology import Topology
from pefp.query.questions import path_question, without_ends
from pefp.values import arguments

_NO_NODE = np.uint32(2**32 - 1)


class Pairs:
    """A batch as the user gave it. Read it once, by `questions` or by `ends`.

    A pair with an unknown node raises, unless that is allowed. Then it has no paths, and its
    position is among `unknown`.
    """

    def __init__(
        self, view: Topology, pairs: Any, min_hops: Any, max_hops: Any, *, allows_unknown: bool
    ) -> None:
        self.view, self.allows_unknown = view, allows_unknown
        self.hops = arguments.hop_range(min_hops, max_hops)
        self.bounds = without_ends(view, *self.hops)
        self.given, self.columns = _rows_or_columns(pairs)
        self.unknown: list[int] | Array = []

    def questions(self) -> Iterator[Question]:
        return host.pair_questions(
            self.view.labels,
            self._rows(),
            self.bounds,
            lambda position, pair: self._question(position, pair) or self.bounds,
        )

    def ends(self, deadline: float) -> tuple[tuple[Array, Array], dict[int, Question]]:
        """As `Runner.count_pairs` takes them; and by position, the pairs that are not plainly two
        nodes, such as those of sets."""
        others: dict[int, Question] = {}
        if self.columns and all(map(fits_int64, self.columns)):
            return self._integer_ends(), others

        def set_aside(position: int, pair: Any) -> None:
            if (question := self._question(position, pair)) is not None:
                others[position] = question

        return host.find_pairs(self.view.labels, self._rows(), set_aside, deadline), others

    def _integer_ends(self) -> tuple[Array, Array]:
        sources, targets = (
            host.find_integers(self.view.labels, np.require(column, np.int64, "A"))
            for column in self.columns
        )
        unknown = np.flatnonzero((sources == _NO_NODE) | (targets == _NO_NODE))
        if len(unknown) and not self.allows_unknown:
            for column in self.columns:
                self.view.labels.index(int(column[unknown[0]]))  # One raises, with a hint.
        sources[unknown], self.unknown = _NO_NODE, unknown
        return sources, targets

    def _rows(self) -> Iterable[Any]:
        return zip(*map(label_cells, self.columns), strict=True) if self.columns else self.given

    def _question(self, position: int, pair: Any) -> Question | None:
        try:
            source, target = [pair] if isinstance(pair, (str, bytes)) else pair
        except (TypeError, ValueError):
            raise ValueError(f"pair {position} is {pair!r}, not a source and a target") from None
        try:
            return path_question(
                self.view, source, target, *self.hops, hints=not self.allows_unknown
            )
        except NodeNotFound:
            if not self.allows_unknown:
                raise
        cast(list[int], self.unknown).append(position)
        return None


def path_questions(view: Topology, pairs: Any, min_hops: Any, max_hops: Any) -> Iterator[Question]:
    return Pairs(view, pairs, min_hops, max_hops, allows_unknown=False).questions()


def _rows_or_columns(pairs: Any) -> tuple[Iterable[Any], list[Array]]:
    if is_table(pairs):  # Iterating a dataframe would not give its rows.
        return (), pair_columns(pairs)
    rows = pairs.to_numpy() if hasattr(pairs, "to_numpy") else pairs
    if not isinstance(rows, np.ndarray) or rows.dtype.kind not in "iufUO":
        return iter(rows), []
    if rows.shape[1:] != (2,) or hasattr(rows, "mask"):
        return iter(rows.tolist()), []
    return (), list(np.asarray(rows).T)
