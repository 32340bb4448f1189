"""`ask`: the form for one part of a sheet, and the line that stands for it wherever it is not live."""

import html
from pathlib import Path

import ipywidgets as widgets
from IPython.display import display

from ecotools.answers.checking import forget_check
from ecotools.answers.following import refresh_tables
from ecotools.answers.key import Key, find_key
from ecotools.answers.saved import answers_in
from ecotools.asking.form import Form
from ecotools.asking.points import PointsForm
from ecotools.live.panels import LivePanel

_QUIET = '<span style="opacity: 0.7; font-size: 90%; font-style: italic">{}</span>'


def _what_appears(key: Key) -> str:
    if key.points:
        return "Marking points appear"
    if key.options:
        return "The choices appear"
    return "Answer boxes appear" if key.form == "list" else "An answer box appears"


class Question(LivePanel):
    """One part of a sheet; see `ask`. Its `form` holds the widgets, and is None with an ipywidgets older than 8."""

    holds_figures = False

    def __init__(self, part: str) -> None:
        key = find_key(part)
        self.form: Form | PointsForm | None = None
        if not hasattr(widgets.Widget, "_repr_mimebundle_"):
            instead = f'eco.marking_points("{part}")' if key.points else f'eco.check("{part}", "your answer")'
            self._line = f"{_what_appears(key)} here with ipywidgets 8 or later. Without it, run {instead}."
            return
        self._line = f"{_what_appears(key)} here when you choose Run ▸ Run All Cells."
        if key.points:
            self.form = PointsForm(key, answers_in(Path()), part)
            self.form.watchers.append(refresh_tables)
        else:
            self.form = Form(key, answers_in(Path()), part)
            self.form.watchers += [lambda _: forget_check(part), lambda _: refresh_tables()]
        self.box = self.form.box
        self._opened()

    def _release(self) -> None:
        if self.form:
            self.form.close()

    def _ipython_display_(self) -> None:
        view = self.box._repr_mimebundle_() if self.form else {}
        line = {"text/plain": self._line, "text/html": _QUIET.format(html.escape(self._line))}
        display(view | line, raw=True, metadata={"ecotools": {"live": True, "question": True}})


def ask(part: str) -> Question:
    """Return the boxes or choices for one part of a problem, with Check and Hint. End a cell with this call.

    What is typed and how it was marked are saved in my-answers.json, beside the notebook, and come back next time.

    Examples
    --------
    >>> form = ask("practice.a").form
    >>> form.fill(["K r/4"])
    >>> form.check().status
    'correct'
    """
    return Question(part)
