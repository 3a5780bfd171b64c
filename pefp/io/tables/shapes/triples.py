"""Triples, whose second column is a relation."""

from __future__ import annotations

import re
from collections.abc import Callable

from pefp.io.tables.sample import Sample
from pefp.io.tables.shapes.common import Rows, all_counts, are_values, outline

ENDS_OF_TRIPLES = "source=0, target=2 (--source 0 --target 2)"
_WIDEST_TRIPLES = 6  # A weight, times or a source may follow.
_VERB = re.compile(
    r"[a-z]+(?:s|ed)|[a-z]+(?:[A-Z][a-z]*)+"
    r"|[A-Za-z_ -]+[ _-](?i:of|to|in|by|with|at)|(?i:is|has)[ _-]?[A-Za-z_ -]+|p[pd]"
    r"|[A-Z]{5,}(?:S|ED)|[A-Z]+(?:_[A-Z]+)+"
)


def _prefix(name: str) -> str:
    """What names from one series share, as "Q" for "Q42"; empty for a name without digits."""
    match = re.match(r"\D*\d", name)
    return match[0][:-1] + "0" if match else ""


def sign_of_triples(sample: Sample) -> float:
    """Above 0 if the second column is a relation, below if it is an end, and 0 if nothing tells."""
    rows = [row.cells for row in sample.rows if len(row.cells) > 2 and all(row.cells[:3])]
    if 2 * len(rows) <= len(sample.rows):
        return -1
    first, second, third = ({row[i] for row in rows} for i in range(3))
    if are_values(second) or any(name.startswith("{") for name in third):
        return -1
    if are_values(third):
        has_numbered_nodes = all_counts([list(first - {rows[0][0]}), list(third - {rows[0][2]})])
        return 1 if has_numbered_nodes and first & third else -1

    def share(names: set[str], key: Callable[[str], str]) -> float:
        known = set(map(key, first))
        return sum(key(name) in known for name in names) / len(names)

    def verbs(names: set[str]) -> float:
        return sum(bool(_VERB.fullmatch(name[:100])) for name in names) / len(names)

    shared = first & second or ({row.cells[0] for row in sample.rows} & second)
    if shared and len(shared) / len(second) > share(third, str) / 10:
        return -1
    # Each sign is above 0 if the third column is more like the nodes, or the second like relations.
    more_values = (len(third) - len(second)) / min(len(third), len(second))
    if share(second, outline) > share(third, outline) + 0.5 and any(map(_prefix, second)):
        more_values = min(more_values, 0)  # The third may be ids, as of payments.
    score = (
        6 * bool(first & third)
        + 3 * (share(third, _prefix) - share(second, _prefix)) * any(map(_prefix, first))
        + 1.5 * (verbs(second) - verbs(third))
        + (share(third, outline) - share(second, outline))
        + min(max(more_values, -1), 1)
    )
    return score if score > 1 or score < -0.4 else 0  # To refuse a file takes more than one sign.


def triples(sample: Sample, rows: Rows) -> str | None:
    if not rows or len(rows[0]) > _WIDEST_TRIPLES or sign_of_triples(sample) <= 0:
        return None
    return f"it looks like triples, with a relation between the ends; pass {ENDS_OF_TRIPLES}"
