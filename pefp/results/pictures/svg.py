"""Paints a scene as SVG. A report has a thousand pictures, too many for matplotlib."""

from __future__ import annotations

import html
from collections.abc import Iterable

from pefp.base.escaping import printable
from pefp.results.pictures.scene import Scene
from pefp.results.pictures.shapes import CORNER, FONT_SIZE, INK, Point, shapes_of


def markup(text: object) -> str:
    """Users' text, made safe for an element or an attribute of HTML or SVG."""
    return html.escape(printable(str(text)))


def _points(points: Iterable[Point]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points).replace(".0", "")


def svg_of(scene: Scene) -> str:
    width, height, frames, curves, texts = shapes_of(scene)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}pt" height="{height:.0f}pt" '
        f'viewBox="0 0 {width:.0f} {height:.0f}" font-size="{FONT_SIZE:g}" text-anchor="middle" '
        f'font-family="DejaVu Sans Mono,Menlo,Consolas,monospace" fill="{INK}">',
        '<rect width="100%" height="100%" fill="#fff"/>',
    ]
    for points, color, thickness, is_dashed, arrow in curves:
        dashes = ' stroke-dasharray="5 3"' * is_dashed
        parts.append(
            f'<path d="M{_points(points[:1])}C{_points(points[1:])}" fill="none" '
            f'stroke="{color}" stroke-width="{thickness:.1f}"{dashes}/>'
        )
        if arrow:
            parts.append(f'<polygon points="{_points(arrow)}" fill="{color}"/>')
    parts += [
        f'<rect x="{f.left:.1f}" y="{f.top:.1f}" width="{f.width:.1f}" height="{f.height:.1f}" '
        f'rx="{CORNER:g}" fill="{f.color}" stroke="{INK}" stroke-width=".6"/>'
        for f in frames
    ]
    parts += [f'<text x="{x:.1f}" y="{y:.1f}">{markup(text)}</text>' for x, y, text in texts]
    return "\n".join([*parts, "</svg>"])
