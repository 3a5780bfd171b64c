"""Other text that passes for a table."""

from __future__ import annotations

import re

from pefp.io.tables.sample import SPACES, Sample
from pefp.io.tables.shapes.common import Rows


def dimacs(sample: Sample, rows: Rows) -> str | None:
    lines = [words for line in sample.lines if (words := line.text.split())]
    body = [words for words in lines if words[0] != b"c"]
    if body:
        first, *others = body
        if len(first) != 4 or first[0] != b"p" or not (first[2].isdigit() and first[3].isdigit()):
            return None
        if others and all(words[0].isdigit() for words in others):
            return "it looks like DIMACS as PACE has it; pass comments='cp' (--comments cp)"
        if not all(words[0] in (b"a", b"e", b"n") for words in others):
            return None
    elif sample.is_whole or len(set(map(len, lines))) < 3:  # Else all 300 lines are its comments.
        return None
    return (
        "it looks like a DIMACS file; to read its 'a' or 'e' lines as edges, pass comments='cpn', "
        "source=1, target=2 (--comments cpn --source 1 --target 2), and for 'e' lines "
        "directed=False (--no-directed)"
    )


def printed_pairs(sample: Sample, rows: Rows) -> str | None:
    pair = rb"[(\[][^()\[\],]+,[^()\[\]]+[)\]]"
    pairs = re.compile(rb"\[?%b(?:, ?%b)*\]?,?" % (pair, pair))
    if not sample.lines or not all(pairs.fullmatch(line.text.strip()) for line in sample.lines[:3]):
        return None
    return "it looks like printed lists or tuples; remove the brackets"


def table_of_nodes(sample: Sample, rows: Rows) -> str | None:
    names = [name.lower() for name in rows[0][:2]] if rows else []
    is_of_neo4j = bool(names and re.fullmatch(r"\w*:id(?:\(.*\))?", names[0]))
    if len(rows) > 1 and (
        is_of_neo4j or names in (["id", "label"], ["id", "name"], ["~id", "~label"])
    ):
        return "it looks like a table of nodes; pass it as nodes= (--node-data), beside its edges"
    return None


def trivial_graph_format(sample: Sample, rows: Rows) -> str | None:
    """Nodes, a line with a lone #, and edges."""
    numbers = [line.number for line in sample.lines]
    breaks = [i for i in range(1, len(numbers)) if numbers[i] != numbers[i - 1] + 1]
    if len(breaks) != 1 or sample.delimiter != SPACES:
        return None
    nodes, edges = (
        [words for line in lines if (words := line.text.split())]
        for lines in (sample.lines[: breaks[0]], sample.lines[breaks[0] :])
    )
    gap = sample.lines[breaks[0]]
    gap_size = gap.end - len(gap.text) - sample.lines[breaks[0] - 1].end
    ids = {words[0] for words in nodes}
    if gap_size > 3 or len(ids) < len(nodes) or not edges:
        return None
    if any(word in ids for words in nodes for word in words[1:2]):
        return None
    if not all(ids.issuperset(words[:2]) for words in edges):
        return None
    return "it looks like Trivial Graph Format; keep only the edges, which follow the line with #"


def markup(sample: Sample, rows: Rows) -> str | None:
    text = b"".join(line.text for line in sample.lines[:50])
    if re.match(
        rb"\s*(?:<\?xml|<!--|<!DOCTYPE|<[A-Za-z][\w.-]*(?::\w+)?\s+[\w:]+=|<(\w+)>.*</\1>)",
        text,
        re.S,
    ):
        return (
            "it looks like XML, but is neither GraphML nor GEXF; export the graph as one of those"
        )
    return None


def prose(sample: Sample, rows: Rows) -> str | None:
    words = [cell for row in rows for cell in row]
    common = {"the", "of", "and", "is", "this", "in", "to", "are", "for", "not"}
    found = common.intersection(word.lower() for word in words)
    if sample.delimiter != SPACES or len(words) < 5 * len(rows) or len(found) < 2:
        return None
    if 10 * sum(word.lower() in common for word in words) < len(words):
        return None
    return "it looks like prose"
