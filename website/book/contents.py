"""The book's navigation, which follows the table of contents on the start page."""

import re
from collections.abc import Collection
from pathlib import PurePosixPath

from ecotools.course.lab import START_PAGE

_PART = re.compile(r"\| \*\*(.+?)\*\* \|")
_CHAPTER = re.compile(r"\| \[(.+?)\]\(([^)/]+\.ipynb)\)")
_REST = "Revision and reference"


def _tree(entries: list[tuple[str, str]], caption: str = "") -> str:
    """Return a list of pages for the sidebar. A page with no title here keeps its own."""
    options = [":hidden:", f":caption: {caption}"] if caption else [":hidden:"]
    lines = [f"{title} </{name}>" if title else f"/{name}" for title, name in entries]
    return "\n".join(["```{toctree}", *options, "", *lines, "```"])


def _parts(start_page: str, names: Collection[str]) -> dict[str, list[tuple[str, str]]]:
    parts: dict[str, list[tuple[str, str]]] = {}
    part = ""
    for line in start_page.splitlines():
        if heading := _PART.match(line):
            part = heading[1]
        elif (chapter := _CHAPTER.match(line)) and f"notebooks/{chapter[2]}" in names:
            parts.setdefault(part, []).append((chapter[1], f"notebooks/{chapter[2]}"))
    return parts


def navigation(start_page: str, names: Collection[str]) -> dict[str, str]:
    """Return the Markdown to add to each page that has others beneath it. Every notebook gets one place."""
    beneath: dict[str, list[tuple[str, str]]] = {}
    for name in sorted(names):
        path = PurePosixPath(name)
        chapter, sheet = f"notebooks/{path.name}", f"exercises/{path.name}"
        if name == sheet and chapter in names:
            beneath.setdefault(chapter, []).append(("Problem sheet", name))
        elif path.parent.name == "solutions" and (chapter in names or sheet in names):
            beneath.setdefault(chapter if chapter in names else sheet, []).append(("Solutions", name))
    parts = _parts(start_page, names)
    placed = {START_PAGE, *(name for entries in [*parts.values(), *beneath.values()] for _, name in entries)}
    if rest := sorted(set(names) - placed, key=lambda name: ("index" in name, PurePosixPath(name).name)):
        parts[_REST] = [("", name) for name in rest]
    trees = {name: _tree(entries) for name, entries in beneath.items()}
    return trees | {START_PAGE: "\n\n".join(_tree(entries, part) for part, entries in parts.items())}
