"""Places things in columns, by igraph's Sugiyama layout.

An edge has a slot of its own in each column that it crosses, and bends only between columns. So it
can never pass behind a box or a label.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from pefp.base.extras import require

_LEAST_GAP, _MOST_GAP = 30.0, 130.0
_SWEEPS = 12


@dataclass(eq=False)
class Slot:
    """Room in a column, about the point (x, y). y grows downwards."""

    column: int
    width: float
    above: float
    below: float
    x: float = 0.0
    y: float = 0.0
    left: float = 0.0  # The column's bounds.
    right: float = 0.0
    neighbours: list[Slot] = field(default_factory=list, repr=False)


def place(slots: Sequence[Slot], chains: Sequence[Sequence[Slot]]) -> None:
    """Each chain runs through adjacent columns. The top left corner is (0, 0)."""
    index = {slot: i for i, slot in enumerate(slots)}
    edges = []
    for chain in chains:
        for a, b in itertools.pairwise(sorted(chain, key=lambda slot: slot.column)):
            a.neighbours.append(b)
            b.neighbours.append(a)
            edges.append((index[a], index[b]))
    graph = require("igraph").Graph(len(slots), edges, directed=True)
    points = graph.layout_sugiyama(layers=[slot.column for slot in slots])
    for slot, (across, _) in zip(slots, points, strict=False):
        slot.y = 20 * across
    in_order = sorted(slots, key=lambda slot: (slot.column, slot.y))
    columns = [list(group) for _, group in itertools.groupby(in_order, lambda slot: slot.column)]

    # igraph takes all slots to be of one size, so we keep its order and make room for ours.
    for sweep in range(_SWEEPS):
        for column in columns[:: -1 if sweep % 2 else 1]:
            _settle(column)
    _straighten(columns, [chain[1:-1] for chain in chains])
    top = min(slot.y - slot.above for slot in slots)
    left = 0.0
    for column in columns:
        right = left + max(slot.width for slot in column)
        for slot in column:
            slot.left, slot.x, slot.right = left, (left + right) / 2, right
        onward = [(a, b) for a in column for b in a.neighbours if b.column > a.column]
        climb = max((abs(a.y - b.y) for a, b in onward), default=0)
        left = right + min(_LEAST_GAP + climb / 4, _MOST_GAP)  # Steep edges need room to be seen.
    for slot in slots:
        slot.y -= top


def _straighten(columns: Sequence[Sequence[Slot]], runs: Sequence[Sequence[Slot]]) -> None:
    """Puts each run of slots on one level, for as far as the slots around them allow."""
    over = {b: a for column in columns for a, b in itertools.pairwise(column)}
    under = {a: b for b, a in over.items()}
    for run in [*runs, *reversed(runs)]:  # A run that moves may make room for an earlier one.
        stretches: list[tuple[list[Slot], float, float]] = []
        for slot in run:
            a, b = over.get(slot), under.get(slot)
            least = a.y + a.below + slot.above if a else -math.inf
            most = b.y - b.above - slot.below if b else math.inf
            if stretches and max(least, stretches[-1][1]) <= min(most, stretches[-1][2]):
                slots, low, high = stretches.pop()
                stretches.append(([*slots, slot], max(least, low), min(most, high)))
            else:
                stretches.append(([slot], least, most))
        for slots, low, high in stretches:
            level = min(max(sum(slot.y for slot in slots) / len(slots), low), high)
            for slot in slots:
                slot.y = level


def _settle(column: Sequence[Slot]) -> None:
    """Moves each slot as near to its neighbours as order and sizes allow: isotonic regression."""
    offsets = [0.0, *itertools.accumulate(a.below + b.above for a, b in itertools.pairwise(column))]
    blocks: list[tuple[float, float, int]] = []  # Weighted sum, weight, and number of slots.
    for slot, offset in zip(column, offsets, strict=True):
        others = slot.neighbours or [slot]
        total, weight, size = sum(other.y - offset for other in others), float(len(others)), 1
        while blocks and blocks[-1][0] / blocks[-1][1] > total / weight:
            last = blocks.pop()
            total, weight, size = total + last[0], weight + last[1], size + last[2]
        blocks.append((total, weight, size))
    levels = (total / weight for total, weight, size in blocks for _ in range(size))
    for slot, offset, level in zip(column, offsets, levels, strict=True):
        slot.y = level + offset
