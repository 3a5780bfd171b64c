"""The XML of GraphML and GEXF, as an ElementTree whose elements know their lines."""

from __future__ import annotations

import re
from typing import Any, cast
from xml.etree import ElementTree
from xml.parsers import expat

from pefp.errors import GraphFormatError
from pefp.io.encodings import NAME_THE_ENCODING
from pefp.io.formats.common import DEEPEST_NESTING, TOO_DEEP, bad_line, quoted
from pefp.io.source import Source

_DECLARATION = re.compile(r"\s*(?:<\?xml\s[^>]*>)?")
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]{1,99}?encoding\s*=\s*["']([\w.:-]{1,40})["']""")
# Without it, expat drops an entity that may be declared in another file, in silence.
_STANDALONE = '<?xml version="1.0" standalone="yes"?>'
_MOST_DEFAULT_TEXT = 512


class Element(ElementTree.Element):
    """`tag` has no namespace prefix."""

    __slots__ = ("line",)
    line: int

    @property
    def place(self) -> str:
        return f"line {self.line}"

    def required(self, name: str) -> str:
        if (value := self.get(name)) is None:
            raise bad_line(self.line, f"this <{self.tag}> has no {name}; give it one")
        return value

    def all(self, path: str = "*") -> list[Element]:
        return cast("list[Element]", self[:] if path == "*" else self.findall(path))


def _parse(text: str) -> Element:
    """expat itself limits what entities expand to, but not the defaults of attributes."""
    builder, parser = ElementTree.TreeBuilder(Element), expat.ParserCreate()
    depth = default_text = 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > DEEPEST_NESTING:
            raise bad_line(parser.CurrentLineNumber, TOO_DEEP)
        element: Any = builder.start(name.rpartition(":")[2], attributes)
        element.line = parser.CurrentLineNumber

    def end(name: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(name.rpartition(":")[2])

    def declare(tag: str, name: str, kind: str, default: str | None, required: bool) -> None:
        nonlocal default_text
        default_text += 0 if default is None else len(name + default)
        if default_text > _MOST_DEFAULT_TEXT:
            cause = f"the DOCTYPE's defaults are longer than {_MOST_DEFAULT_TEXT} characters"
            raise bad_line(parser.CurrentLineNumber, f"{cause}; write them in place")

    parser.buffer_text, parser.CharacterDataHandler = True, builder.data
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.AttlistDeclHandler = declare
    parser.ExternalEntityRefHandler = lambda *_: False  # expat then reports an error.
    try:
        parser.Parse(text, True)
    finally:  # The handlers form a cycle, which would keep the tree alive.
        parser.StartElementHandler = parser.AttlistDeclHandler = None
    return cast("Element", builder.close())


def only_graph(source: Source, kind: str) -> tuple[Element, Element]:
    """The root of a document of this kind, and the one <graph> in it."""
    text = _text_of(source)
    try:
        root = _parse(
            _DECLARATION.sub(lambda old: _STANDALONE + "\n" * old[0].count("\n"), text, 1)
        )
    except expat.ExpatError as error:
        if (cause := expat.ErrorString(error.code)) == expat.errors.XML_ERROR_NO_MEMORY:
            raise MemoryError from None
        advice = f"mend the XML there, or {NAME_THE_ENCODING}"
        raise bad_line(error.lineno, f"it is not valid {kind}: {cause}; {advice}") from None
    graphs = root.all("graph")
    if len(graphs) > 1:
        raise bad_line(graphs[1].line, "a second graph starts; put each in a file of its own")
    if root.tag.lower() != kind.lower() or not graphs:
        raise bad_line(
            root.line, f"this {quoted(root.tag)} element holds no {kind} graph; export it as {kind}"
        )
    for stray in (each for each in root.all() if re.fullmatch("nodes?|edges?", each.tag)):
        raise bad_line(stray.line, f"this <{stray.tag}> is outside the <graph>; move it inside")
    return root, graphs[0]


def _text_of(source: Source) -> str:
    """Writers declare Latin-1 out of habit, so a declaration counts only for what is not UTF-8."""
    declared = None if source.encoding else _DECLARED_ENCODING.match(source.opening())
    data = list(source.chunks())
    try:
        return Source(data, "", source.encoding).text()
    except GraphFormatError as error:
        if declared is None:
            raise
        try:
            return Source(data, "", declared[1].decode()).text()
        except LookupError:
            raise error from None
