"""Paints a scene as a matplotlib Figure."""

from __future__ import annotations

from typing import Any

from pefp.base.extras import require
from pefp.results.pictures.scene import Scene
from pefp.results.pictures.shapes import CORNER, FONT_SIZE, INK, shapes_of

_POINTS_PER_INCH = 72


def figure_of(scene: Scene) -> Any:
    patches, path = require("matplotlib.patches"), require("matplotlib.path").Path
    width, height, frames, curves, texts = shapes_of(scene)
    size = width / _POINTS_PER_INCH, height / _POINTS_PER_INCH
    figure = require("matplotlib.figure").Figure(size, facecolor="white")
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set(xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
    for points, color, thickness, is_dashed, arrow in curves:
        line = path(points, [path.MOVETO] + [path.CURVE4] * (len(points) - 1))
        dashes = "--" if is_dashed else "-"
        axes.add_artist(patches.PathPatch(line, fill=False, ec=color, lw=thickness, ls=dashes))
        if arrow:
            axes.add_artist(patches.Polygon(arrow, fc=color, lw=0))
    corners = f"round,pad=0,rounding_size={CORNER}"
    for left, top, *extent, color in frames:
        axes.add_artist(
            patches.FancyBboxPatch((left, top), *extent, corners, fc=color, ec=INK, lw=0.6)
        )
    font = {"family": "DejaVu Sans Mono", "size": FONT_SIZE, "color": INK}
    for x, y, text in texts:
        axes.text(x, y, text, ha="center", va="baseline", parse_math=False, usetex=False, **font)
    return figure
