"""Make a notebook's words true in the book, where there is no kernel."""

import html
import re
from collections.abc import Collection

from nbformat import NotebookNode

NOT_IN_BOOK = "not-in-book"
_SCREEN_ONLY = re.compile(r' ?<span class="screen-only">(.*?)</span>', re.DOTALL)
_ABOUT_RUNNING = re.compile(r"Run ▸|Shift\+Enter|Run the next cell|eco\.progress\(|my-answers\.json")
_NEEDS_PYTHON = re.compile(
    r"(?<!Before you )\b[Cc]lick(?! to unfold)\b|Shift\+Enter|(answer|results) in the box|in a new cell|cells? again\b"
    r"|in the cell below|run its name|you can type in|launch several"
)
_BUTTON = re.compile(r"\b[Pp]ress \*\*(.+?)\*\*")
_SENTENCE = re.compile(r"(\S.*?)([.?!]+(?=\s|$)|$)")
_FENCED = re.compile(r"(^```.*?^```)", re.DOTALL | re.MULTILINE)
_MATHS = re.compile(r"(?<!\\)\$(.+?)(?<!\\)\$")
_SUMMARY = re.compile(r"<summary>(.*?)</summary>")


def is_left_out(cell: NotebookNode) -> bool:
    """Return whether a cell is only about running the notebook."""
    tags = cell.metadata.get("tags", [])
    return NOT_IN_BOOK in tags or ("screen-only" in tags and bool(_ABOUT_RUNNING.search(cell.source)))


def without_running(markdown: str) -> str:
    """Return a cell's text without its asides on how to run it.

    >>> without_running('Voles. <span class="screen-only">Choose **Run ▸ Run All Cells**.</span>')
    'Voles.'
    """
    return _SCREEN_ONLY.sub(lambda aside: "" if _ABOUT_RUNNING.search(aside[1]) else aside[0], markdown)


def needs_python(sentence: str, buttons: Collection[str]) -> bool:
    """Return whether a sentence asks for something that a page with these buttons cannot do."""
    return bool(_NEEDS_PYTHON.search(sentence)) or any(name not in buttons for name in _BUTTON.findall(sentence))


def pointing_to_live(text: str, address: str, buttons: Collection[str] = ()) -> str:
    """Return Markdown or HTML in which each line that needs Python says, once, where it can be done.

    >>> pointing_to_live("Look. Click on it. Click again.", "live")
    'Look. Click on it <span class="live-aside">(on the <a href="live">live page</a>)</span>. Click again.'
    """
    aside = f' <span class="live-aside">(on the <a href="{html.escape(address)}">live page</a>)</span>'

    def mend(line: str) -> str:
        wanting = (found for found in _SENTENCE.finditer(line) if needs_python(found[1], buttons))
        sentence = None if line.startswith(("|", "#")) else next(wanting, None)
        if not sentence:
            return line
        # What follows "click, or" can be done in the book.
        place = sentence.start() + len(re.sub(r"([Cc]lick.*?), or .*", r"\1", sentence[1]))
        return line[:place] + aside + line[place:]

    pieces = _FENCED.split(text)
    pieces[::2] = ["\n".join(map(mend, piece.split("\n"))) for piece in pieces[::2]]
    return "".join(pieces)


def with_typeset_folds(markdown: str) -> str:
    """Return text in which the titles of folds have their maths typeset. To Markdown, they are opaque HTML."""

    def typeset(summary: re.Match[str]) -> str:
        title = _MATHS.sub(r"\\(\1\\)", summary[1].removesuffix(" (click to unfold)"))
        return f'<summary class="mathjax_process">{title}</summary>'

    return _SUMMARY.sub(typeset, markdown)
