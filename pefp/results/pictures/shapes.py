"""A scene as frames, curves and text, in points from the top left."""

from __future__ import annotations

import collections
import itertools
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from pefp.base.escaping import printable
from pefp.results.pictures.layout import Slot, place
from pefp.results.pictures.scene import Link, Scene

Point = tuple[float, float]

INK, FONT_SIZE, CORNER = "#1b2733", 9.0, 3.0
_END, _INNER = "#ffd9a0", "#e3eefb"
# The font is monospaced, so that text fits its box whichever font a viewer has. Its
# letters are 0.6 em wide, and up to 0.65 once rounded to the pixels of a screen.
_LETTER, _LINE = 0.65 * FONT_SIZE, 11.0
_LONGEST_LABEL = 28
_MARGIN, _PORT, _ARROW, _LOOP = 10.0, 6.0, 7.0, 8.0


class Frame(NamedTuple):
    left: float
    top: float
    width: float
    height: float
    color: str


class Curve(NamedTuple):
    points: list[Point]  # A start, and then three for each cubic Bézier piece.
    color: str
    width: float
    is_dashed: bool
    arrow: Sequence[Point] = ()


class Text(NamedTuple):
    x: float  # Of its middle.
    y: float  # Of its baseline.
    text: str


class Shapes(NamedTuple):
    width: float
    height: float
    frames: list[Frame]
    curves: list[Curve]
    texts: list[Text]


def _short(text: str) -> str:
    """Both ends stay, since long ids often differ only in their last characters."""
    text, half = printable(text), _LONGEST_LABEL // 2
    return text if len(text) <= _LONGEST_LABEL else f"{text[:half]}…{text[1 - half :]}"


def _width(*lines: str) -> float:
    def letters(line: str) -> int:
        return len(line) + sum(unicodedata.east_asian_width(letter) in "WF" for letter in line)

    return _LETTER * max(map(letters, lines), default=0)


def _stacked(lines: Sequence[str], x: float, bottom: float) -> list[Text]:
    return [Text(x, bottom - 2.5 - _LINE * i, line) for i, line in enumerate(lines[::-1])][::-1]


class _Diagram:
    """The boxes and links, placed."""

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        # Labels and loops stand in columns of their own, between those of the boxes.
        spread = 1 + any(link.lines or link.tail == link.head for link in scene.links)
        self.lines = {node: list(map(_short, box.lines)) for node, box in scene.boxes.items()}
        self.boxes = {
            node: Slot(spread * box.column, _width(*self.lines[node]) + 12, 0, 0)
            for node, box in scene.boxes.items()
        }
        self.labels: list[tuple[Slot, list[str]]] = []
        self.chains = [self._chain(link) for link in scene.links]

        sides = collections.defaultdict(list)
        for i, chain in enumerate(self.chains):
            for end, (box, beside) in enumerate(((chain[0], chain[1]), (chain[-1], chain[-2]))):
                sides[box, beside.column > box.column].append((beside, i, end))
        self.heights = {}
        for node, box in self.boxes.items():
            ports = max(len(sides[box, False]), len(sides[box, True]))
            self.heights[node] = max(_LINE * len(self.lines[node]) + 8, _PORT * ports + 4)
            box.above = box.below = self.heights[node] / 2 + 5

        self.slots = [*self.boxes.values(), *(slot for c in self.chains for slot in c[1:-1])]
        place(self.slots, [chain[:-1] if chain[0] is chain[-1] else chain for chain in self.chains])
        self.ports = {}
        for (box, _), ends in sides.items():
            for rank, (_, i, end) in enumerate(sorted(ends, key=lambda end: end[0].y)):
                self.ports[i, end] = box.y + _PORT * (rank - (len(ends) - 1) / 2)

    def _chain(self, link: Link) -> list[Slot]:
        tail, head = self.boxes[link.tail], self.boxes[link.head]
        way = 1 if head.column > tail.column else -1
        between = [Slot(x, 0, 3.5, 3.5) for x in range(tail.column + way, head.column, way)]
        if tail is head:
            between = [Slot(tail.column + 1, _LOOP, 3.5, 3.5 + _LOOP)]
        if link.lines:
            slot, lines = between[(len(between) - 1) // 4 * 2], list(map(_short, link.lines))
            slot.width, slot.above = _width(*lines), _LINE * len(lines) + 8
            self.labels.append((slot, lines))
        return [tail, *between, head]

    def _curve(self, i: int, link: Link) -> Curve:
        tail, *between, head = self.chains[i]
        is_onward = head.column >= tail.column

        def stub(box: Slot, y: float, on_right: bool) -> list[Point]:
            side = box.x + box.width / 2 * (1 if on_right else -1)
            return [(side, y), ((box.right + _ARROW) if on_right else (box.left - _ARROW), y)]

        corners = stub(tail, self.ports[i, 0], is_onward)
        for slot in between:
            corners += [(slot.left, slot.y), (slot.right, slot.y)][:: 1 if is_onward else -1]
            if tail is head:
                corners += [(slot.right, slot.y + _LOOP), (slot.left, slot.y + _LOOP)]
        corners += stub(head, self.ports[i, 1], tail is head or not is_onward)[::-1]
        if link.is_reversed:
            corners.reverse()

        (before, _), (tip, y) = corners[-2:]
        base, half = tip + (_ARROW if before > tip else -_ARROW), 2.2 + link.width / 3
        corners[-1] = base, y
        points = corners[:1]
        for (x0, y0), (x1, y1) in itertools.pairwise(corners):
            bend = x0 + _LOOP if x0 == x1 and y0 != y1 else (x0 + x1) / 2
            points += [(bend, y0), (bend, y1), (x1, y1)]
        arrow = [(tip, y), (base, y - half), (base, y + half)]
        return Curve(points, link.color, link.width, link.is_reversed, arrow)

    def shapes(self) -> Shapes:
        frames, texts = [], []
        for node, box in self.boxes.items():
            height, lines = self.heights[node], self.lines[node]
            color = _END if self.scene.boxes[node].is_end else _INNER
            frames.append(
                Frame(box.x - box.width / 2, box.y - height / 2, box.width, height, color)
            )
            texts += _stacked(lines, box.x, box.y + _LINE * len(lines) / 2)
        for slot, lines in self.labels:
            texts += _stacked(lines, slot.x, slot.y - 2)
        curves = [self._curve(i, link) for i, link in enumerate(self.scene.links)]
        width = max(slot.right for slot in self.slots)
        return Shapes(width, max(slot.y + slot.below for slot in self.slots), frames, curves, texts)


def _moved(shapes: Shapes, dx: float, dy: float) -> Shapes:
    def move(points: Sequence[Point]) -> list[Point]:
        return [(x + dx, y + dy) for x, y in points]

    return shapes._replace(
        frames=[f._replace(left=f.left + dx, top=f.top + dy) for f in shapes.frames],
        curves=[c._replace(points=move(c.points), arrow=move(c.arrow)) for c in shapes.curves],
        texts=[Text(x + dx, y + dy, text) for x, y, text in shapes.texts],
    )


def shapes_of(scene: Scene) -> Shapes:
    shapes = _Diagram(scene).shapes() if scene.boxes else Shapes(0, 0, [], [], [])
    # A range of dates is two labels long.
    legend = [(c, " to ".join(map(_short, text.split(" to ", 1)))) for c, text in scene.legend]
    inner = max(shapes.width, _width(*scene.caption), *(_width(text) + 22 for _, text in legend))
    shapes = _moved(shapes, _MARGIN + (inner - shapes.width) / 2, _MARGIN)
    x, y = inner, shapes.height + _MARGIN + 4 * bool(legend or scene.caption)
    for color, text in legend:
        swatch = 0 if color is None else 22
        if x + swatch + _width(text) > inner:
            x, y = 0, y + _LINE + 2
        if color is not None:
            ends = [(_MARGIN + x + along, y - 3) for along in (0, 0, 17, 17)]
            shapes.curves.append(Curve(ends, color, 3, False))
        shapes.texts.append(Text(_MARGIN + x + swatch + _width(text) / 2, y, text))
        x += swatch + _width(text) + 12
    y += 4 * bool(legend)
    for line in scene.caption:
        y += _LINE + 1
        shapes.texts.append(Text(_MARGIN + inner / 2, y, line))
    return shapes._replace(width=inner + 2 * _MARGIN, height=y + _MARGIN)
