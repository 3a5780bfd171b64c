"""The picture of a query: its busiest nodes in layers, with edges weighted by their paths."""

from __future__ import annotations

import html
import io
import warnings
from typing import Any

import numpy as np

from pefp._native.host import Labels
from pefp.base.arrays import Array
from pefp.base.escaping import printable
from pefp.base.extras import require
from pefp.base.wording import counted
from pefp.results.usage import Usage

_EDGES_PER_NODE = 4
_LONGEST_LABEL = 24
_INK, _END, _INNER, _EDGE = "#1b2733", "#ffd9a0", "#e3eefb", "#2f6db3"


def _busiest(usage: Usage, max_nodes: int) -> tuple[Array, Array]:
    """The positions in `usage` of the nodes and edges to show."""
    is_end = (usage.depths == 0) | (usage.barriers == 0)
    nodes = np.lexsort((-usage.node_counts, ~is_end))[:max_nodes]
    shown = usage.nodes[nodes]
    edges = np.flatnonzero(np.isin(usage.from_nodes, shown) & np.isin(usage.to_nodes, shown))
    edges = edges[np.argsort(-usage.edge_counts[edges], kind="stable")]
    # The busiest edge into and out of each node comes first, so that none is left hanging.
    best = np.zeros(len(edges), bool)
    for ends in (usage.from_nodes, usage.to_nodes):
        best[np.unique(ends[edges], return_index=True)[1]] = True
    return nodes, edges[np.argsort(~best, kind="stable")][: _EDGES_PER_NODE * max_nodes]


def _place(usage: Usage, nodes: Array, edges: Array) -> dict[int, tuple[int, float]]:
    """A column for each node, by how much nearer it is to the target than to the source."""
    depths, barriers = usage.depths[nodes].astype(float), usage.barriers[nodes].astype(float)
    progress = np.where(depths == 0, -np.inf, np.where(barriers == 0, np.inf, depths - barriers))
    columns = np.unique(progress, return_inverse=True)[1]
    layers = [usage.nodes[nodes[columns == x]].tolist() for x in range(columns.max() + 1)]
    neighbours: dict[int, list[int]] = {node: [] for layer in layers for node in layer}
    for u, v in zip(usage.from_nodes[edges].tolist(), usage.to_nodes[edges].tolist(), strict=True):
        neighbours[u].append(v)
        neighbours[v].append(u)

    height = dict.fromkeys(neighbours, 0.5)
    for _ in range(4):  # Each node moves towards its neighbours, which untangles most crossings.
        for layer in layers:
            layer.sort(key=lambda node: np.mean([height[v] for v in neighbours[node]] or [0.5]))
            height |= {node: (i + 0.5) / len(layer) for i, node in enumerate(layer)}
    return {node: (x, 1 - height[node]) for x, layer in enumerate(layers) for node in layer}


def _caption(usage: Usage, nodes: int, edges: int, note: str) -> str:
    all_nodes, all_edges = len(usage.nodes), len(usage.from_nodes)
    if not usage.total:
        return f"No paths. {note}"
    lines = [
        f"{counted(usage.total, 'path')} over {counted(all_nodes, 'node')} and "
        f"{counted(all_edges, 'edge')}. Numbers and line widths count paths."
    ]
    if (nodes, edges) != (all_nodes, all_edges):
        lines.append(
            f"Only the busiest are shown; {counted(all_nodes - nodes, 'node')} and "
            f"{counted(all_edges - edges, 'edge')} are left out."
        )
    return "\n".join([*lines, note]).strip()


def _draw_node(axes: Any, place: tuple[int, float], text: str, colour: str) -> Any:
    """Returns the node's box. It is sized in inches, so arrows meet it at any resolution."""
    label = axes.text(
        *place, text, ha="center", va="center", size=8.5, color=_INK, parse_math=False, usetex=False
    )
    inches = axes.figure.dpi_scale_trans
    width, height = label.get_window_extent().transformed(inches.inverted()).size
    at_node = require("matplotlib.transforms").ScaledTranslation(*place, axes.transData)
    box = require("matplotlib.patches").FancyBboxPatch(
        (-width / 2, -height / 2),
        width,
        height,
        "round,pad=0.04",
        fc=colour,
        ec=_INK,
        lw=0.6,
        transform=inches + at_node,
        zorder=2,
        clip_on=False,
    )
    return axes.add_artist(box)


def draw(labels: Labels, usage: Usage, max_nodes: int = 30, note: str = "") -> Any:
    figure = require("matplotlib.figure").Figure(facecolor="white")
    nodes, edges = _busiest(usage, max_nodes)
    place = _place(usage, nodes, edges) if len(nodes) else {}
    sizes = np.bincount([x for x, _ in place.values()] or [0])
    width, height = max(2.1 * len(sizes), 7.5), max(0.52 * sizes.max(), 2.0)
    figure.set_size_inches(width, height + 0.8)
    axes = figure.add_axes((0, 0.7 / (height + 0.8), 1, height / (height + 0.8)))
    axes.set(xlim=(-0.5, len(sizes) - 0.5), ylim=(0, 1))
    axes.set_axis_off()

    boxes = {}
    for i in nodes:
        node, name = int(usage.nodes[i]), printable(str(labels[int(usage.nodes[i])]))
        name = name if len(name) <= _LONGEST_LABEL else name[: _LONGEST_LABEL - 1] + "…"
        colour = _END if usage.depths[i] == 0 or usage.barriers[i] == 0 else _INNER
        boxes[node] = _draw_node(axes, place[node], f"{name}\n{usage.node_counts[i]:,}", colour)

    busiest = usage.edge_counts[edges].max(initial=1)
    for i in edges[::-1]:
        u, v = int(usage.from_nodes[i]), int(usage.to_nodes[i])
        weight = float(usage.edge_counts[i] / busiest) ** 0.6
        # Edges that do not go to the next column bend, so as not to run through other nodes.
        bend = {1: 0.0, 0: 0.3}.get(place[v][0] - place[u][0], 0.15)
        style = {
            "arrowstyle": "-|>",
            "connectionstyle": f"arc3,rad={bend}",
            "color": _EDGE,
            "lw": 0.5 + 2.5 * weight,
            "alpha": 0.3 + 0.55 * weight,
            "patchA": boxes[u],
            "patchB": boxes[v],
        }
        axes.annotate("", place[v], place[u], arrowprops=style, zorder=1)

    caption = _caption(usage, len(nodes), len(edges), note)
    figure.text(0.5, 0.35 / (height + 0.8), caption, ha="center", va="center", size=9, color=_INK)
    return figure


def render(labels: Labels, usage: Usage, kind: str, max_nodes: int = 30, note: str = "") -> bytes:
    """The picture as "svg", "html", "png" or "pdf"."""
    buffer = io.BytesIO()
    settings = {"svg.fonttype": "none", "svg.hashsalt": "pefp"}  # Text stays text.
    with require("matplotlib").rc_context(settings), warnings.catch_warnings():
        if kind in ("svg", "html"):  # The viewer's fonts draw these, not matplotlib's.
            warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = draw(labels, usage, max_nodes, note)
        if kind in ("svg", "html"):
            figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
        else:
            figure.savefig(buffer, format=kind, dpi=150)
    if kind != "html":
        return buffer.getvalue()
    title = html.escape(f"{usage.total:,} paths")
    head = f'<!DOCTYPE html>\n<meta charset="utf-8">\n<title>{title}</title>\n'
    return head.encode() + inline(buffer.getvalue())


def inline(svg: bytes) -> bytes:
    """The element alone, without the XML prologue."""
    return svg[svg.index(b"<svg") :]
