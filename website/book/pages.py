"""Turn a stored notebook into the one from which Sphinx makes its page."""

import ast
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import quote

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell, new_output

from ecotools.answers.key import find_key
from ecotools.course.reopening import is_question, is_reminder
from ecotools.course.sheets import WORKING
from ecotools.errors import InputError
from website.book import cards, prose
from website.book.frames import folder_of, recording_of
from website.live import live_address

LIVE = "live"  # the folder of the live course, in the site
_HEADING = re.compile(r"^#{2,6} (.+)$", re.MULTILINE)
_PANEL = re.compile(r"<(\w+): run this cell to use it>")
_CAPTION = re.compile(r'(<p class="caption"[^>]*>)(.*)(</p>)', re.DOTALL)


def anchor_of(heading: str) -> str:
    """Return a heading's anchor as JupyterLab spells it, which is how the notebooks link to one another."""
    return heading.replace(" ", "-")


def _html(markup: str) -> NotebookNode:
    return new_output("display_data", {"text/html": markup})


def _html_cell(markup: str) -> NotebookNode:
    """Return a cell that shows this HTML, and no code. It must have some, or it would be left out."""
    return nbformat.v4.new_code_cell("pass", outputs=[_html(markup)], metadata={"tags": ["remove-input"]})


def _last_call(cell: NotebookNode) -> tuple[str, str | None]:
    """Return the function and the first argument of the call that ends a cell, such as ("ask", "otter.a")."""
    match ast.parse(cell.source).body[-1]:
        case ast.Expr(ast.Call(ast.Attribute(attr=function), [ast.Constant(str(argument)), *_])):
            return function, argument
        case ast.Expr(ast.Call(ast.Attribute(attr="practise"))):
            return "practise", None
    raise InputError(f'For the book, this cell must end with eco.ask("part") or eco.practise("skill"):\n{cell.source}')


def _fold(cell: NotebookNode) -> None:
    comment = cell.source.partition("\n")[0].removeprefix("# ") if cell.source.startswith("# ") else "Code"
    cell.metadata["tags"] = ["hide-input"]
    cell.metadata["mystnb"] = {"code_prompt_show": comment, "code_prompt_hide": comment}


@dataclass
class _Page:
    """A notebook on its way to becoming a page. Its cells are taken in order."""

    name: str
    site: Path
    section: str = ""
    buttons: set[str] = field(default_factory=set)

    @property
    def live(self) -> str:
        """The address of the present section on the live page."""
        return f"../{LIVE}/{live_address(self.name + self.section)}"

    def text(self, cell: NotebookNode) -> NotebookNode:
        sections = re.split(r"^(?=#{2,6} )", prose.without_running(cell.source), flags=re.MULTILINE)
        for index, section in enumerate(sections):
            if heading := _HEADING.match(section):
                self.section = "#" + quote(anchor_of(heading[1]))
            sections[index] = prose.pointing_to_live(section, self.live, self.buttons)
        return new_markdown_cell(prose.with_typeset_folds("".join(sections)))

    def code(self, cell: NotebookNode, index: int) -> NotebookNode:
        if any(map(is_question, cell.outputs)):
            function, argument = _last_call(cell)
            if function == "practise":
                return _html_cell(cards.drill(argument, self.live))
            return _html_cell(cards.question(find_key(argument or ""), self.live))
        is_folded = "folded" in cell.metadata.get("tags", [])
        cell.metadata = {}
        if is_folded:
            _fold(cell)
        recording = recording_of(self.site, self.name, index)
        cell.outputs = [new for output in cell.outputs for new in self._outputs(output, cell, recording)]
        return cell

    def _outputs(self, output: NotebookNode, cell: NotebookNode, recording: Any) -> Iterator[NotebookNode]:
        if is_reminder(output):
            return
        data, alt = output.get("data", {}), output.get("metadata", {}).get("image/png", {}).get("alt", "")
        panel = _PANEL.fullmatch(data.get("text/plain", ""))
        if panel and recording:
            self.buttons |= {"Step", *(name for name, _ in recording["presets"])}
            yield _html(cards.explorer(recording, f"../{folder_of(self.name)}", alt, self.live))
            return
        if "image/png" in data:
            cell.metadata.setdefault("mystnb", {})["image"] = {"alt": alt}
        if caption := _CAPTION.fullmatch(data.get("text/html", "")):
            yield _html(f'<p class="figure-caption">{prose.pointing_to_live(caption[2], self.live)}</p>')
        elif "image/png" in data or not panel:
            yield output
        if panel:
            yield _html(cards.still_note(panel[1], self.live))


def _gains(notebook: NotebookNode) -> str:
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    if "eco.workbench(" in code:
        return "This chapter's tools need Python, so work through it there."
    if "eco.explore(" in code:
        return "There you can click in the pictures, move all the sliders freely, and change the code."
    if "eco.practise(" in code:
        return "There the questions never run out, and your answers are marked."
    if "eco.ask(" in code:
        return "Work on paper, then type your answers there to have them marked."
    return "There you can run the code, and change it." if code else "It has the whole course."


def page_from(name: str, notebook: NotebookNode, site: Path) -> NotebookNode:
    """Return the notebook for a page. `site` holds the frames of its explorers, without which they are stills."""
    page, cells = _Page(name, site), []
    bar = cards.way_to_live(page.live, _gains(notebook))
    for index, cell in enumerate(notebook.cells):
        if prose.is_left_out(cell) or cell.source.strip() in (WORKING, ""):
            continue
        if cell.cell_type == "markdown":
            cells.append(page.text(cell))
        elif cell.cell_type == "code":
            cells.append(page.code(cell, index))
    if not (cells and cells[0].cell_type == "markdown" and cells[0].source.startswith("# ")):
        raise InputError(f"{name} needs a title for its page: begin its first cell with a line such as # Voles.")
    title, _, rest = cells[0].source.partition("\n")
    metadata = {"language_info": {"name": "python"}, "nosearch": True}  # search.py makes the index instead
    if name.startswith("solutions/"):
        title += ": solutions"
    cells[0].source = f"{title}\n\n{bar}\n\n{rest}"
    return nbformat.v4.new_notebook(cells=cells, metadata=metadata)
