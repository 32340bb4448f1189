"""Write what static/searchtools.js searches: the words and formulas of each section, without its code.

Sphinx's own search leads only to the top of a long page, and shows code and raw TeX.
"""

import json
from collections.abc import Iterator
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx


def _words(node: nodes.Node) -> str:
    if isinstance(node, nodes.math):
        return rf"\({node.astext()}\)"
    if isinstance(node, nodes.math_block):
        return " … "
    if isinstance(node, nodes.raw):
        return ""
    if isinstance(node, nodes.Element):
        return (" · " if isinstance(node, nodes.row) else "").join(map(_words, node.children))
    return node.astext()


def _passages(parent: nodes.Element) -> Iterator[dict[str, Any]]:
    """Yield the paragraphs and rows of tables, each with the terms that it sets in bold. Subsections are left out."""
    for node in parent.children:
        if isinstance(node, nodes.paragraph | nodes.row):
            yield {"text": _words(node), "bold": [_words(term) for term in node.findall(nodes.strong)]}
        elif isinstance(node, nodes.Element) and not isinstance(node, nodes.section):
            yield from _passages(node)


def write_index(app: Sphinx, failure: Exception | None) -> None:
    """Replace Sphinx's index. Solutions are left out, or a search for a definition would show pieces of the answers."""
    if failure:
        return
    sections = []
    for name in sorted(name for name in app.env.found_docs if not name.startswith("solutions/")):
        for section in app.env.get_doctree(name).findall(nodes.section):
            is_top = isinstance(section.parent, nodes.document)
            sections.append(
                {
                    "address": f"{name}.html" if is_top else f"{name}.html#{section['ids'][0]}",
                    "page": "" if is_top else _words(app.env.titles[name]),
                    "heading": _words(section[0]),
                    "passages": list(_passages(section)),
                }
            )
    index = json.dumps(sections, ensure_ascii=False, separators=(",", ":"))
    (app.outdir / "sections.js").write_text(f"const SECTIONS = {index};", "utf-8")
    (app.outdir / "searchindex.js").write_text("")  # every page loads this one
