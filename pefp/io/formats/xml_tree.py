"""XML as a tree whose elements know their lines, which ElementTree's do not. expat parses it."""

from __future__ import annotations

import codecs
import contextlib
import re
from collections.abc import Iterator
from typing import Any
from xml.parsers import expat

from pefp.errors import GraphFormatError
from pefp.io.formats.common import DEEPEST_NESTING, bad_line, quoted
from pefp.io.options import ReadOptions
from pefp.io.source import Source, decode

_DECLARATION = re.compile(rb"""\s*<\?xml[^>]{1,99}?encoding\s*=\s*["']([\w.:-]{1,40})["']""")
# Writers declare these out of habit, whatever the bytes are, so the bytes decide.
_HABITUAL = re.compile("utf-.*|ascii|iso8859-1|cp1252")
_MOST_DECLARED_TEXT = 4096
_PREDEFINED_ENTITIES = ("amp", "apos", "gt", "lt", "quot")
_ENTITY_OR_LITERAL = re.compile(r"(?s)&([\w.:-]+);|<!\[CDATA\[.*?(?:]]>|\Z)|<!--.*?(?:-->|\Z)")
_EXTERNAL_ENTITY = "an external entity is used, and those are not read; write its text in place"


class Element:
    """`tag` has no namespace prefix, and `text` is what comes before the first child."""

    __slots__ = ("attributes", "children", "line", "tag", "text")

    def __init__(self, tag: str, attributes: dict[str, str], line: int) -> None:
        self.tag = tag
        self.attributes = attributes
        self.line = line
        self.text = ""
        self.children: list[Element] = []

    @property
    def place(self) -> str:
        return f"line {self.line}"

    def required(self, name: str) -> str:
        if name not in self.attributes:
            raise bad_line(self.line, f"this <{self.tag}> has no {name}; give it one")
        return self.attributes[name]

    def all(self, tag: str) -> list[Element]:
        return [child for child in self.children if child.tag == tag]

    def descendants(self) -> Iterator[Element]:
        waiting = self.children[::-1]
        while waiting:
            yield (element := waiting.pop())
            waiting += element.children[::-1]


def _text_of(source: Source, options: ReadOptions) -> str:
    data = b"".join(source.text_chunks())
    declaration = None if options.encoding else _DECLARATION.match(data)
    if declaration is None:
        return decode(data)
    name = declaration[1].decode()
    with contextlib.suppress(UnicodeError):
        text = data.decode()
        # Text in another encoding is hardly ever valid UTF-8. ISO-2022 is ASCII, with escapes.
        if "\x1b" not in text:
            return text
    if _is_habitual(name):
        with contextlib.suppress(GraphFormatError):
            return decode(data)
    try:
        return data.decode(name)
    except (LookupError, ValueError):
        raise GraphFormatError(
            f"line 1: it cannot be read as the {name} that it declares; "
            "name the encoding with encoding= (--encoding)"
        ) from None


def _is_habitual(encoding: str) -> bool:
    try:
        return bool(_HABITUAL.fullmatch(codecs.lookup(encoding).name))
    except LookupError:
        return False


class _TreeBuilder:
    def __init__(self, lines_before: int) -> None:
        self.lines_before = lines_before
        self.document = Element("", {}, 0)
        self.open = [self.document]
        self.pieces: list[str] = []
        self.entity_sizes = dict.fromkeys(_PREDEFINED_ENTITIES, 1)
        self.declared_text = 0
        self.has_external_part = False
        self.parser = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler = self.start
        parser.EndElementHandler = self.end
        parser.CharacterDataHandler = self.pieces.append
        parser.EntityDeclHandler = self.declare_entity
        parser.AttlistDeclHandler = self.declare_attribute
        parser.ExternalEntityRefHandler = self.refuse_entity
        parser.NotStandaloneHandler = self.note_external_part

    @property
    def line(self) -> int:
        return self.parser.CurrentLineNumber + self.lines_before

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if len(self.open) > DEEPEST_NESTING:
            raise bad_line(
                self.line, f"elements are nested more than {DEEPEST_NESTING} deep; flatten them"
            )
        parent = self.open[-1]
        self.take_text(parent)
        element = Element(name.rpartition(":")[2], attributes, self.line)
        parent.children.append(element)
        self.open.append(element)

    def end(self, name: str) -> None:
        self.take_text(self.open.pop())

    def take_text(self, element: Element) -> None:
        if not element.children:
            element.text = "".join(self.pieces)
        self.pieces.clear()

    def declare_entity(self, name: str, is_parameter: bool, value: str | None, *_: Any) -> None:
        inner = re.findall(r"&([^&#;]+);", value or "")
        size = sum(self.entity_sizes.get(entity, _MOST_DECLARED_TEXT) for entity in inner)
        size += len(value or "")
        self.entity_sizes[name] = max(size, self.entity_sizes.get(name, 0))
        self.count_declared(size)

    def declare_attribute(
        self, tag: str, name: str, kind: str, default: str | None, *_: Any
    ) -> None:
        if default is not None:  # It weighs more, since expat's own limit does not count it.
            self.count_declared(8 * len(name + default))

    def count_declared(self, size: int) -> None:
        """What a DOCTYPE declares is copied at each use, so a small file could fill the memory."""
        self.declared_text += size
        if self.declared_text > _MOST_DECLARED_TEXT:
            raise bad_line(
                self.line,
                f"the DOCTYPE's entities and defaults expand past {_MOST_DECLARED_TEXT:,} "
                "characters; write their text in place",
            )

    def refuse_entity(self, *_: Any) -> Any:
        raise bad_line(self.line, _EXTERNAL_ENTITY)

    def note_external_part(self) -> bool:
        self.has_external_part = True
        return True

    def refuse_skipped_entities(self, text: str) -> None:
        """If a part of the DOCTYPE is in another file, expat drops unknown entities in silence."""
        for match in _ENTITY_OR_LITERAL.finditer(text) if self.has_external_part else ():
            if match[1] and match[1] not in self.entity_sizes:
                line = self.lines_before + text.count("\n", 0, match.start()) + 1
                raise bad_line(line, _EXTERNAL_ENTITY)


def only_graph(source: Source, options: ReadOptions, kind: str) -> tuple[Element, Element]:
    """The root of a document of this kind, and the one <graph> in it."""
    whole = _text_of(source, options)
    text = whole.lstrip()  # expat allows nothing before the declaration.
    builder = _TreeBuilder(whole.count("\n", 0, len(whole) - len(text)))
    try:
        builder.parser.Parse(text.encode(errors="surrogatepass"), True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        if cause == expat.errors.XML_ERROR_NO_MEMORY:
            raise MemoryError from None
        raise bad_line(
            error.lineno + builder.lines_before,
            f"it is not valid {kind}: {cause}, at column {error.offset + 1}; "
            "mend the XML there, or export the file again",
        ) from None
    finally:
        del builder.parser  # Its handlers form a cycle, which would keep the tree alive.
    builder.refuse_skipped_entities(text)
    root = builder.document.children.pop()
    graphs = root.all("graph")
    if len(graphs) > 1:
        raise bad_line(graphs[1].line, "a second graph starts; put each in a file of its own")
    if root.tag.lower() != kind.lower():
        raise bad_line(
            root.line,
            f"it is not {kind}, since its outer element is {quoted(root.tag)}; "
            f"export the graph as {kind}",
        )
    if not graphs:
        raise bad_line(root.line, f"this <{root.tag}> has no <graph>; export the graph again")
    return root, graphs[0]
