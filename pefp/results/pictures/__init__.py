"""Pictures of answers.

`of_paths` and `of_usage` choose what a `Scene` shows, `layout` places it, `shapes` turns that into
lines, boxes and text, and `svg` or `figure` paints those.
"""

from __future__ import annotations

import io
from typing import Any

from pefp._native.host import PathSet
from pefp.results.pictures.figure import figure_of
from pefp.results.pictures.of_paths import scene_of_paths
from pefp.results.pictures.scene import Scene
from pefp.results.pictures.style import style_for
from pefp.results.pictures.svg import markup, svg_of
from pefp.values import arguments


def draw_paths(paths: PathSet, max_nodes: int, *columns: Any) -> Any:
    most = arguments.whole("max_nodes", max_nodes, 2)
    return figure_of(scene_of_paths(paths, style_for(paths, *columns), most))


def render(scene: Scene, kind: str) -> bytes:
    """The picture as a file: "svg", "html", "png" or "pdf"."""
    if kind == "svg":
        return f'<?xml version="1.0" encoding="utf-8"?>\n{svg_of(scene)}\n'.encode()
    if kind == "html":
        head = f'<!DOCTYPE html>\n<meta charset="utf-8">\n<title>{markup(scene.caption[0])}</title>'
        return f"{head}\n{svg_of(scene)}\n".encode()
    buffer, figure = io.BytesIO(), figure_of(scene)
    # A very large picture gives up resolution, so as not to take gigabytes.
    figure.savefig(buffer, format=kind, dpi=min(150, 12_000 / max(figure.get_size_inches())))
    return buffer.getvalue()
