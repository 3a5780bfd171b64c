"""The manual as a site: ``sphinx-build -W --keep-going -n docs build/site``.

The pages are plain Markdown, so that a repository browser shows them too. What only the site needs
is added here:

- A comment that opens with a directive's name, as in ``<!-- {toctree}``, becomes that directive.
- A link to a file outside this folder leads to a page that shows the file.
- Some pages take their text from a file at the top of the repository.
"""

from __future__ import annotations

import builtins
import inspect
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from docutils import nodes
from pygments.lexers import find_lexer_class_for_filename
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx

import pefp
from pefp.rules import KEYWORDS

DOCS = Path(__file__).resolve().parent
ROOT = DOCS.parent
BORROWED = {"changelog": ROOT / "CHANGELOG.md", "contributing": ROOT / "CONTRIBUTING.md"}
PAGE_OF = {file: page for page, file in BORROWED.items()} | {ROOT / "README.md": "index"}
LINK = re.compile(r"\]\(([^)#:\s]+)(#[^)\s]*)?\)")

project = "pefp"
author = "The pefp developers"
copyright = f"2026, {author}"
release = pefp.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions = ["attrs_inline"]
myst_heading_anchors = 4
smartquotes_action = "D"  # Dashes only: quotes in docstrings are Python's, and must stay straight.

default_role = "py:obj"
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # The docstrings say more than `Any` does.
napoleon_google_docstring = False
napoleon_use_param = False
napoleon_use_rtype = False
nitpick_ignore = [("py:class", "array")]
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"pefp {release}"
html_copy_source = False
html_static_path = ["_static"]
html_css_files = ["site.css"]
templates_path = ["_templates"]


def file_of(page: str) -> Path:
    return BORROWED.get(page, DOCS / f"{page}.md")


def is_source_file(file: Path) -> bool:
    return file.is_file() and not file.is_relative_to(DOCS) and file not in PAGE_OF


def source_page(file: Path) -> str:
    return f"source/{file.relative_to(ROOT).as_posix()}"


def adapt_page(app: Sphinx, page: str, source: list[str]) -> None:
    file = file_of(page)
    app.env.note_dependency(file)

    def from_here(target: Path) -> str:
        return os.path.relpath(target, (DOCS / page).parent)

    def relink(link: re.Match[str]) -> str:
        target = (file.parent / link[1]).resolve()
        if is_source_file(target):
            return f"]({from_here(DOCS / source_page(target))}.html){{.external}}"
        if target in PAGE_OF:
            target = DOCS / f"{PAGE_OF[target]}.md"
        return f"]({from_here(target)}{link[2] or ''})" if target.exists() else link[0]

    text = LINK.sub(relink, file.read_text(encoding="utf-8"))
    text = re.sub(r"(?ms)^<!-- (\{[\w-]+\}.*?)^-->$", r"```\1```", text)
    # doctest needs a blank line before a closing fence, and a reader does not.
    source[0] = re.sub(r"(?m)^\n```$", "```", text)


def source_pages(app: Sphinx) -> Iterator[tuple[str, dict[str, str], str]]:
    linked = {
        (file.parent / name).resolve()
        for file in map(file_of, app.env.found_docs)
        for name, _ in LINK.findall(file.read_text(encoding="utf-8"))
    }
    for file in sorted(filter(is_source_file, linked)):
        name = re.sub(r"\.(h|cl)$", ".hpp", file.name)
        lexer = find_lexer_class_for_filename(name)
        code = app.builder.highlighter.highlight_block(
            file.read_text(encoding="utf-8"), lexer.aliases[0] if lexer else "text", force=True
        )
        context = {"title": file.relative_to(ROOT).as_posix(), "body": code}
        yield source_page(file), context, "source.html"


def mark_arguments(_app: Sphinx, _kind: str, _name: str, obj: Any, _: Any, text: list[str]) -> None:
    """In a docstring, `name` is an argument or a rule if it can be, and otherwise a link."""
    try:
        arguments = {*KEYWORDS, *inspect.signature(obj).parameters}
    except (TypeError, ValueError):
        arguments = set(KEYWORDS)
    text[:] = [
        re.sub(r"(?<!`)`(\w+)`(?!`)", lambda m: f"`{m[0]}`" if m[1] in arguments else m[0], line)
        for line in text
    ]


def hide_private_arguments(
    _app: Sphinx, kind: str, _name: str, obj: Any, _options: Any, signature: str | None, _: Any
) -> tuple[str, None] | None:
    """Users make backends and monitors. They only receive or catch the other classes."""
    if kind not in ("class", "exception") or not signature:
        return None
    if not obj.__name__.endswith(("Backend", "Monitor")):
        return "", None
    return re.sub(r", _\w+=\w+", "", signature), None


def leave_builtins_unlinked(
    _app: Sphinx, _env: Any, link: pending_xref, text: nodes.Element
) -> nodes.Element | None:
    """The build has no network, so it cannot link to Python's own manual."""
    is_builtin = link["refdomain"] == "py" and hasattr(builtins, link["reftarget"])
    return text if is_builtin else None


def setup(app: Sphinx) -> None:
    app.connect("source-read", adapt_page)
    app.connect("html-collect-pages", source_pages)
    app.connect("autodoc-process-docstring", mark_arguments, priority=400)
    app.connect("autodoc-process-signature", hide_private_arguments)
    app.connect("missing-reference", leave_builtins_unlinked)
