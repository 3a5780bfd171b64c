"""One page of evidence: the ranked accounts, and each ring's picture and payments.

The page has no script and loads nothing, and its policy forbids both.
"""

from __future__ import annotations

import collections
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pefp.base.arrays import Array
from pefp.base.wording import counted
from pefp.results.pictures.compose import folded, link_of
from pefp.results.pictures.scene import Box, Legend, Scene
from pefp.results.pictures.selection import Hop
from pefp.results.pictures.style import Style, texts_of
from pefp.results.pictures.svg import markup, svg_of

_LINKS_PER_ACCOUNT = 10
_HEAD = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>
body { font: 15px/1.45 system-ui, sans-serif; color: #1b2733; background: #fff;
  max-width: 76rem; margin: 2rem auto; padding: 0 1rem }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { text-align: left; padding: .15rem 1.4rem .15rem 0; border-bottom: 1px solid #dde3ea;
  unicode-bidi: isolate }
th { position: sticky; top: 0; background: #fff }
a { color: #1f5ba0 }
h3 { margin: .6rem 0 0 }
code { overflow-wrap: anywhere }
section { border-top: 2px solid #dde3ea; padding-bottom: 1.2rem; overflow-x: auto;
  content-visibility: auto; contain-intrinsic-size: auto 20rem; break-inside: avoid }
section:target h3 { background: #ffd9a0 }
.cut { background: #fff3d6; border-left: 4px solid #e69f00; padding: .5rem .8rem }
.accounts { max-height: 24rem; overflow: auto }
.swatch { display: inline-block; width: 1.4rem; height: .3rem; margin: 0 .3rem .2rem .8rem }
@media print { .accounts { max-height: none } svg { max-width: 100%; height: auto } }
</style>
"""


class Step(NamedTuple):
    """The payments from one account of a ring to the next."""

    payments: list[Hop]
    left_out: int = 0


Ring = Sequence[Step]


class Report(NamedTuple):
    title: str
    question: str
    warnings: Sequence[str]  # Each way in which the page is not the whole answer.
    notes: Sequence[str]
    total: int  # The rings that `accounts` counts.
    num_accounts: int
    accounts: Mapping[int, int]  # The rings through the busiest node indices, in order.
    rings: Sequence[Ring]


def _table(header: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    """The cells are markup."""
    lines = [f"<tr><th>{'</th><th>'.join(header)}</th></tr>"]
    lines += [f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in rows]
    return "\n".join(["<table>", *lines, "</table>"])


def _accounts(report: Report, style: Style) -> str:
    rings_of = collections.defaultdict(list)
    for number, ring in enumerate(report.rings, 1):
        for step in ring:
            rings_of[step.payments[0].tail].append(number)
    rows = []
    for rank, (node, count) in enumerate(report.accounts.items(), 1):
        links = [f'<a href="#ring-{n}">{n}</a>' for n in rings_of[node][:_LINKS_PER_ACCOUNT]]
        more = len(rings_of[node]) - len(links)
        shown = ", ".join(links) + f" and {more:,} more" * (more > 0) or "none"
        names = [style.labels[node], *[style.given_name(node)] * style.has_names]
        share = f"{count / report.total:.1%}"
        rows.append([str(rank), *map(markup, names), f"{count:,}", share, shown])
    header = ["rank", "account", *["name"] * style.has_names, "rings", "share", "on this page"]
    some = f"The busiest {len(rows):,} of " if len(rows) < report.num_accounts else ""
    return (
        f"<h2>Accounts</h2>\n<p>{some}{counted(report.num_accounts, 'account')}, ranked over "
        f"{counted(report.total, 'ring')}.</p>\n"
        f'<div class="accounts">{_table(header, rows)}</div>\n'
    )


def _legend(legend: Legend) -> str:
    entries = [
        f'<span class="swatch" style="background:{color}"></span>' * bool(color)
        + f"<bdi>{markup(text)}</bdi>"
        for color, text in legend
    ]
    return f"<p>{' '.join(entries)}</p>\n" if entries else ""


def _picture(ring: Ring, style: Style, colors: Mapping[int, str]) -> str:
    nodes = [step.payments[0].tail for step in ring]
    boxes = {node: Box([style.name(node)], i, i == 0) for i, node in enumerate(nodes)}
    links = [link_of(hop, style, colors) for step in ring for hop in step.payments]
    return svg_of(folded(Scene(boxes, links), 0))


def _payments(ring: Ring, style: Style, columns: Mapping[str, Array]) -> str:
    def account(node: int) -> str:
        label, name = markup(style.labels[node]), markup(style.given_name(node))
        return f"<bdi>{name}</bdi> ({label})" if name else label

    rows = []
    for number, (payments, left_out) in enumerate(ring, 1):
        ids = np.array([hop.edge for hop in payments])
        texts = [texts_of(column[ids]) for column in columns.values()]
        for (tail, head, edge, is_reversed), *cells in zip(payments, *texts, strict=True):
            ends = (head, tail) if is_reversed else (tail, head)
            rows.append([str(number), *map(account, ends), *map(markup, cells), str(edge)])
        if left_out:
            rows.append([str(number), f"and {left_out:,} more", *[""] * (len(columns) + 2)])
    return _table(["hop", "from", "to", *map(markup, columns), "edge id"], rows)


def page_of(report: Report, style: Style, columns: Mapping[str, Array]) -> Iterator[str]:
    title = markup(report.title)
    yield f"{_HEAD}<title>{title}</title>\n<h1>{title}</h1>\n"
    yield f"<p><code>{markup(report.question)}</code></p>\n"
    yield from (f'<p class="cut">{markup(text)}</p>\n' for text in report.warnings)
    if not report.rings:
        return
    yield _accounts(report, style)
    edges = (hop.edge for ring in report.rings for step in ring for hop in step.payments)
    colors, legend = style.colors(edges)
    yield f"<h2>Rings</h2>\n<p>{markup(' '.join(report.notes))}</p>\n{_legend(legend)}"
    for number, ring in enumerate(report.rings, 1):
        yield (
            f'<section id="ring-{number}">\n<h3>Ring {number}: {counted(len(ring), "hop")}</h3>\n'
            f"{_picture(ring, style, colors)}\n{_payments(ring, style, columns)}\n</section>\n"
        )
