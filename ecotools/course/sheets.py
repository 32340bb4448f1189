"""Make a student's sheet from its solutions, by taking the working out."""

import ast
import copy
import re
import textwrap

import nbformat
from nbformat import NotebookNode

from ecotools.errors import InputError

_MARKING_POINTS = re.compile(r"""^eco\.marking_points\((["'])(.+)\1\)\Z""", re.MULTILINE)
ANSWER = "# Your answer"
WORKING = "# Your working, if you want Python for it"
FOLDED = "# This draws the picture. The code is folded away, since it may give away an answer."
HOW_TO_ANSWER = (
    "Choose **Run ▸ Run All Cells** to bring the answer boxes to life. Work on paper, then type each answer as you "
    "would write it on the board, such as `2a/(1 + a h)` or `alpha exp(-b t)`, and press **Enter**. Try as often as "
    "you like: your answers are saved as you go."
)
PROGRESS = (
    "## How far have you got?\n\nYour answers to all the sheets are saved in one file, `my-answers.json`, in this "
    "sheet's folder. **On Binder, download it before you leave:** right-click it in the list of files, and choose "
    "**Download**. Next time, upload it to the same folder before you run a sheet.\n\n"
    "Once you have run the sheet, this table keeps up with your answers."
)


def is_solution(cell: NotebookNode) -> bool:
    """Return whether a cell is tagged as part of a solution."""
    return bool({"solution", "working"} & set(cell.metadata.get("tags", [])))


def draws(cell: NotebookNode) -> bool:
    """Return whether a cell was stored with a picture."""
    return any("image/png" in output.get("data", {}) for output in cell.get("outputs", []))


def checked_part(cell: NotebookNode) -> str | None:
    """Return the part that a cell checks, if it does. Such a cell must end with its one call of `eco.check`."""
    if cell.cell_type != "code" or "check(" not in cell.source:
        return None
    last = ast.parse(cell.source).body[-1]
    match last:
        case ast.Expr(ast.Call(ast.Attribute(attr="check"), [ast.Constant(str(part)), _])):
            if cell.source.count("check(") == 1:
                return part
    raise InputError(f'A cell with a check must end with its only eco.check("part", answer):\n{cell.source}')


def asked_part(cell: NotebookNode) -> str | None:
    """Return the part that a cell of the solutions checks, or shows the marking points of, if it does."""
    call = _MARKING_POINTS.search(cell.source) if cell.cell_type == "code" else None
    return call[2] if call else checked_part(cell)


def _folded(source: str, *tags: str) -> NotebookNode:
    return nbformat.v4.new_code_cell(source, metadata={"tags": [*tags, "folded"]})


def _place_for_instructions(cells: list[NotebookNode]) -> int:
    """Return the place after the title or, in an exam paper, after the cell tagged "marking" that heads its boxes."""
    for place, cell in enumerate(cells, 1):
        if "marking" in cell.metadata.get("tags", []):
            return place
    return 1 if cells[0].cell_type == "markdown" else 0


def sheet_from(solutions: NotebookNode) -> NotebookNode:
    """Return the sheet, not yet run. A check becomes the part's answer boxes, and a cell tagged "solution" goes."""
    cells = []
    for cell in solutions.cells:
        if part := asked_part(cell):
            cells.append(_folded(f'{ANSWER}\neco.ask("{part}")'))
        elif "working" in cell.metadata.get("tags", []):
            cells.append(nbformat.v4.new_code_cell(WORKING))
        elif is_solution(cell):
            continue
        elif draws(cell) and "folded" not in cell.metadata.get("tags", []):
            cells.append(_folded(f"{FOLDED}\n{cell.source}", *cell.metadata.get("tags", [])))
        else:
            cells.append(copy.deepcopy(cell))
    problems = dict.fromkeys(part.rpartition(".")[0] for part in map(asked_part, solutions.cells) if part)
    if problems:
        instructions = nbformat.v4.new_markdown_cell(HOW_TO_ANSWER, metadata={"tags": ["screen-only"]})
        cells.insert(_place_for_instructions(cells), instructions)
        call = "eco.progress(" + ", ".join(f'"{problem}"' for problem in problems) + ")"
        source = textwrap.fill(call, 100, subsequent_indent=" " * 13, break_on_hyphens=False)
        cells.append(nbformat.v4.new_markdown_cell(PROGRESS, metadata={"tags": ["screen-only"]}))
        cells.append(_folded(f"# Your progress\n{source}", "screen-only"))
    return nbformat.v4.new_notebook(cells=cells)
