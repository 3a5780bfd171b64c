"""RDF as N-Triples, N-Quads, Turtle or TriG, through Oxigraph's parser."""

from __future__ import annotations

import re
from collections.abc import Hashable

import numpy as np

from pefp._native import host
from pefp.base.extras import require
from pefp.io.formats.common import DEEPEST_NESTING, bad_line, check_nesting
from pefp.io.options import ReadOptions
from pefp.io.source import Source
from pefp.model.edge_table import EdgeTable

_INERT = (
    r'"""(?:[^"\\]|\\.|"(?!""))*"""|' + r"'''(?:[^'\\]|\\.|'(?!''))*'''"
    r"""|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|<[^<>\s]*>|#[^\n]*|\\."""
)
_BYTES_FOR_A_BYTE = 30


def read_rdf(source: Source, options: ReadOptions) -> EdgeTable:
    """A triple is an edge, unless its object is a literal. One that is stated twice counts once."""
    oxigraph = require("pyoxigraph")
    source.growth = _BYTES_FOR_A_BYTE
    text = source.text()
    if sum(map(text.count, ("[", "(", "<<"))) > DEEPEST_NESTING:
        check_nesting(text, _INERT, r"[\[(]|<<", r"[\])]|>>")
    form = oxigraph.RdfFormat.N_QUADS if source.extension == ".nq" else oxigraph.RdfFormat.TRIG
    labels: dict[Hashable, str] = {}
    triples: dict[tuple[str, str, str], None] = {}
    predicates: dict[str, str] = {}
    written = set(re.findall(r"_:([\w.-]*[\w-])", text))

    def label(term: object) -> str:
        if term not in labels:
            name = term.value  # type: ignore[attr-defined]
            if isinstance(term, oxigraph.BlankNode):  # The parser names "[]" at random.
                name = f"_:{name}" if name in written else f"[{len(labels)}]"
            labels[term] = name
        return labels[term]

    try:
        for each in oxigraph.parse(text, form, lenient=True):
            subject = label(each.subject)
            if isinstance(each.object, oxigraph.NamedNode | oxigraph.BlankNode):
                predicate = predicates.setdefault(each.predicate.value, each.predicate.value)
                triples[subject, label(each.object), predicate] = None
    except SyntaxError as error:
        cause = f"it is not valid RDF ({error.msg}); mend it, or if it is N-Quads, name it .nq"
        raise bad_line(error.lineno or 1, cause) from None
    ends = host.index_objects((each[:2] for each in triples), list(dict.fromkeys(labels.values())))
    columns = {"predicate": np.array([each[2] for each in triples], object)}
    return EdgeTable(*ends, directed=options.is_directed(), edge_data=columns)
