"""How results show in a notebook."""

from __future__ import annotations

import html
from collections.abc import Callable

from pefp._native.host import PathSet
from pefp.errors import MissingExtra
from pefp.results.pictures.of_paths import scene_of_paths
from pefp.results.pictures.scene import Scene
from pefp.results.pictures.style import style_for
from pefp.results.pictures.svg import svg_of


def summary_html(summary: str, scene: Callable[[], Scene]) -> str:
    try:
        picture = svg_of(scene())
    except MissingExtra as error:
        picture = f"<p>No picture: {html.escape(str(error))}</p>"
    return f"<pre>{html.escape(summary)}</pre>{picture}"


def path_set_html(paths: PathSet) -> str:
    if paths._origin.kind == "edges" or not paths:
        return f"<pre>{html.escape(repr(paths))}</pre>"
    return summary_html(repr(paths), lambda: scene_of_paths(paths, style_for(paths)))
