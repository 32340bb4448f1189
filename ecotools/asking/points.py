"""The form for a proof, a sketch or an essay: its marking points, for the student to tick."""

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as widgets

from ecotools.answers.key import Key
from ecotools.answers.saved import AnswerFile, Work
from ecotools.asking.look import announced, form_box, styled
from ecotools.live.panels import as_alert, close_all
from ecotools.text import for_page

_TICKED = "ticked"


class PointsForm:
    """A `button`, in a `box`, that shows a key's marking points as `ticks`. `answers` and `part` are as for a Form.

    Each function in `watchers` is called when the ticks have changed.
    """

    def __init__(self, key: Key, answers: AnswerFile | None = None, part: str = "") -> None:
        self.key, self._answers, self._part = key, answers or AnswerFile(), part
        self.ticks: list[widgets.Checkbox] = []
        self.watchers: list[Callable[[], None]] = []
        self.button = widgets.Button(description="Show the marking points")
        self.button.on_click(lambda _: self.show())
        self._line = widgets.HTML('<span class="eco-quiet">Answer on paper first, then mark your own work.</span>')
        self._row, self._list = styled(widgets.HBox([self.button, self._line]), "eco-row"), widgets.VBox()
        work = self._answers.read().get(part, Work())
        self._notice = widgets.HTML(as_alert(self._answers.notice))
        self.box = form_box(self._row, self._list, self._notice)
        if work.points:
            self._open(work.entries)
            self._line.value = self._score()

    def _open(self, entries: list[str]) -> None:
        for place, point in enumerate(self.key.points):
            look = {"description": for_page(point), "description_allow_html": True, "indent": False}
            self.ticks.append(widgets.Checkbox(value=any(entries[place : place + 1]), **look))
            self.ticks[-1].observe(partial(self._ticked, place), "value")
        self._list.children, self._row.children = self.ticks, [self._line]

    def _score(self) -> str:
        ticked = sum(tick.value for tick in self.ticks)
        return f"<b>Tick each point that your answer makes.</b> Self-marked: {ticked} of {len(self.ticks)}."

    def _save(self, place: int, is_ticked: bool) -> None:
        def change(work: Work) -> None:
            work.points = len(self.key.points)
            work.entries += [""] * (work.points - len(work.entries))
            work.enter(place, _TICKED if is_ticked else "")

        self._answers.change(self._part, change)
        self._line.value = announced(self._score())
        self._notice.value = as_alert(self._answers.notice)
        for watcher in self.watchers:
            watcher()

    def _ticked(self, place: int, change: Any) -> None:
        self._save(place, change["new"])

    def show(self) -> None:
        """Put the points in the button's place."""
        if not self.ticks:
            self._open(self._answers.read().get(self._part, Work()).entries)
            self._save(0, self.ticks[0].value)
            self.ticks[0].focus()

    def close(self) -> None:
        """Free the widgets."""
        close_all(self.button)
        close_all(self.box)
