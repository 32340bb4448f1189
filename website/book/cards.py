"""The HTML that stands in the book for an explorer, a bench, an answer box or a drill."""

import html
import json
from random import Random
from string import ascii_lowercase
from typing import Any

from ecotools.answers.boxes import box_labels
from ecotools.answers.key import Key
from ecotools.asking.practice import as_paragraphs
from ecotools.drills.files import Catalogue
from ecotools.text import for_page

LONGEST_ROW = 70  # letters: choices with more go one to a line
_PANELS = {
    "Explorer": "This is a still picture. Its controls are",
    "Workbench": "This is a still picture of the workbench. Its box, sliders and buttons, for the steps below, are",
    "FittingBench": "This is a still picture of the fitting bench. Its menus and buttons, for the steps below, are",
    "Upload": "The button for uploading a table is",
}


def _link(address: str, words: str) -> str:
    return f'<a href="{html.escape(address)}">{words}</a>'


def _fold(title: str, body: str) -> str:
    return f"<details><summary>{title}</summary>{body}</details>"


def _listed(items: list[str]) -> str:
    return "<ul>" + "".join(f"<li>{for_page(item)}</li>" for item in items) + "</ul>"


def way_to_live(address: str, gains: str) -> str:
    """Return the bar at the top of a page."""
    button = _link(address, "Open the live page")
    return f'<div class="live-bar">{button}<span>{gains} It runs in your browser, with nothing to install.</span></div>'


def still_note(panel: str, address: str) -> str:
    """Return the line that says where a panel can be worked. `panel` is the name of its class."""
    words = _PANELS.get(panel, "This panel is")
    return f'<p class="live-note">{words} on the {_link(address, "live page")}.</p>'


def explorer(recording: dict[str, Any], folder: str, caption: str, address: str) -> str:
    """Return an explorer's opening frame, and the data from which explorer.js makes its controls."""
    opening, (width, height) = recording["frames"][0], recording["size"]
    data = json.dumps(recording | {"folder": folder, "live": address}, separators=(",", ":"), ensure_ascii=False)
    picture = f'src="{folder}/{opening["picture"]}" width="{width}" height="{height}" alt="{html.escape(caption)}"'
    return (
        f'<div class="explorer mathjax_ignore"><img {picture}>'
        f'<p class="explorer-text" role="status">{html.escape(opening["text"])}</p>'
        # No "<" may stand in a script, or a sentence could end it.
        '<script type="application/json">' + data.replace("<", r"\u003c") + "</script></div>"
    )


def _choices(key: Key) -> str:
    if not key.options:
        return ""
    if key.form == "list":
        lead = f"For each ({for_page('; '.join(box_labels(key)))}), choose one:"
    else:
        lead = "Choose all that apply:" if key.form == "set" else "Choose one:"
    if len("".join(key.choices)) > LONGEST_ROW:
        return f"<p>{lead}</p>{_listed(key.choices)}"
    return f"<p>{lead} {' · '.join(f'<i>{for_page(choice)}</i>' for choice in key.choices)}</p>"


def question(key: Key, address: str) -> str:
    """Return a part's choices, its hints one inside another, and the way to have it marked. It holds no answer."""
    if key.points:
        points = _fold("Marking points, for when you have answered on paper", _listed(key.points))
        return f'<div class="question">{points}</div>'
    hints = ""
    for number, hint in reversed(list(enumerate(key.hints, 1))):
        hints = _fold("Hint" if number == 1 else "Another hint", f"<p>{for_page(hint)}</p>{hints}")
    check = _link(address, "Check it on the live page")
    return f'<div class="question">{_choices(key)}<div class="question-row">{hints}{check}</div></div>'


def drill(skill: str | None, address: str) -> str:
    """Return one question from a drill with its working folded, and the way to fresh ones."""
    if skill is None:
        return f'<p class="live-note">The menu is on the {_link(address, "live page")}.</p>'
    draw = Catalogue().find(skill).draw(Random(0))
    body = as_paragraphs(f"**An example.** {draw.question}")
    for letter, part in zip(ascii_lowercase, draw.parts, strict=False):
        body += as_paragraphs(f"**({letter})** {part.ask}" if len(draw.parts) > 1 else part.ask) + _choices(part.key)
    body += _fold("The working", as_paragraphs(draw.working))
    fresh = _link(address, "Get fresh numbers, and have them marked, on the live page")
    return f'<div class="question drill">{body}{fresh}</div>'
