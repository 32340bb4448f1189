"""The form for one key: its inputs, Check, Hint and the verdict."""

import html
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import ipywidgets as widgets

from ecotools.answers.boxes import is_blank, mark_boxes
from ecotools.answers.cards import BLUE, HEADINGS, Verdict, card
from ecotools.answers.key import Key
from ecotools.answers.saved import AnswerFile, Attempt, Work
from ecotools.asking.catching_up import CatchUp
from ecotools.asking.fields import fields_for, guidance
from ecotools.asking.look import announced, form_box, styled
from ecotools.errors import InputError
from ecotools.live.panels import as_alert, close_all
from ecotools.text import for_page


def _verdict_markup(verdict: Verdict, has_hints: bool) -> str:
    heading, colour = HEADINGS[verdict.status]
    if verdict.status == "unreadable":  # this quotes typed text, which MathJax leaves alone in a <pre>
        sentence, _, quotation = html.escape(verdict.message).partition("\n")
        pointer = f"<pre>{quotation}</pre>" if quotation else ""
        return card(colour, heading, f'<pre style="font: inherit">{sentence}</pre>{pointer}')
    fallback = "Try again, or press Hint." if verdict.status == "incorrect" and has_hints else ""
    return card(colour, heading, for_page(verdict.message or fallback))


class Form:
    """Widgets, in a `box`, that take an answer and mark it against a key.

    With `answers`, the work is kept there under the name `part`, and earlier work is brought back. `verdict` is that
    on what the inputs now hold, or None. Each function in `watchers` is given the verdict after every check, and
    `buttons` is a row to which more can be added.

    Examples
    --------
    >>> form = Form(Key("K/2, r K/4", form="list", symbols="r K", labels=["stock", "yield"]))
    >>> form.fill(["0.5 K", "r K/2"])
    >>> form.check().message
    'Look again at: yield.'
    """

    def __init__(self, key: Key, answers: AnswerFile | None = None, part: str = "") -> None:
        self.key, self._answers, self._part = key, answers or AnswerFile(), part
        self.verdict: Verdict | None = None
        self.watchers: list[Callable[[Verdict], None]] = []
        self.fields = fields_for(key)
        self.check_button = styled(widgets.Button(description="Check", button_style="primary"), "eco-check")
        self.hint_button = widgets.Button(description="Hint")
        self._said, self._hints = styled(widgets.HTMLMath(), "eco-says"), styled(widgets.HTMLMath(), "eco-says")
        self._notice = widgets.HTML()
        row = [self.check_button, self.hint_button] if key.hints else [self.check_button]
        if symbols := guidance(key):
            row.append(widgets.HTMLMath(f'<span class="eco-quiet">{symbols}</span>'))
        self.buttons = styled(widgets.HBox(row), "eco-row")
        self.box = form_box(self.fields.box, self.buttons, self._said, self._hints, self._notice)

        self._restore(self._answers.read().get(part, Work()))
        self._when_caught_up = CatchUp(self.check)
        self.check_button.on_click(lambda _: self._when_caught_up())
        self.hint_button.on_click(lambda _: self.hint())
        for place, widget in enumerate(self.fields.inputs):
            widget.observe(partial(self._changed, place), "value")
            widget.on_msg(partial(self._entered, place))

    def _restore(self, work: Work) -> None:
        self.fields.fill(work.entries)
        self.fields.annotate()
        self.hints_shown = min(work.hints, len(self.key.hints))
        self._hints.value = "".join(self._hint_cards())
        self._notice.value = as_alert(self._answers.notice)
        if work.attempts and work.attempts[-1].entries == self.fields.entries:
            self._said.value = _verdict_markup(self._marked(), bool(self.key.hints))

    def _save(self, change: Callable[[Work], None]) -> None:
        self._answers.change(self._part, change)
        self._notice.value = as_alert(self._answers.notice)

    def _changed(self, place: int, _: Any) -> None:
        entry = self.fields.entries[place]
        self._save(lambda work: work.enter(place, entry))
        self.verdict, self._said.value = None, ""
        self.fields.annotate()

    def _entered(self, place: int, _: Any, message: dict[str, Any], buffers: Any) -> None:
        """On Enter, go on to the next box if it is empty, and otherwise check."""
        if message.get("event") != "submit":
            return
        following = self.fields.inputs[place + 1 :]
        if following and is_blank(following[0].value):
            following[0].focus()
        else:
            self._when_caught_up()

    def _marked(self) -> Verdict:
        try:
            self.verdict = mark_boxes(self.key, self.fields.entries)
        except InputError as error:
            self.verdict = Verdict("", "unanswered", f"The fault is in this part's key, and is not yours. {error}")
        self.fields.annotate(self.verdict.items)
        return self.verdict

    def fill(self, entries: Sequence[str]) -> None:
        """Enter an answer as a student would: the text of each box, or the options chosen."""
        self.fields.fill(entries)

    def check(self) -> Verdict:
        """Mark what the inputs hold, and show and return the verdict."""
        verdict = self._marked()
        # A verdict or a hint is saved before it is shown, so that a quick reload cannot lose what has been seen.
        if verdict.status != "unanswered":
            slip = verdict.message if verdict.message in self.key.slips.values() else ""
            self._save(partial(Work.note, attempt=Attempt(self.fields.entries, verdict.status, slip)))
        self._said.value = ""  # so that the same verdict is announced again
        self._said.value = announced(_verdict_markup(verdict, bool(self.key.hints)))
        for watcher in self.watchers:
            watcher(verdict)
        return verdict

    def _hint_cards(self) -> list[str]:
        shown = enumerate(self.key.hints[: self.hints_shown], 1)
        return [card(BLUE, f"Hint {number} of {len(self.key.hints)}.", for_page(text)) for number, text in shown]

    def hint(self) -> None:
        """Show the next hint, below those already shown."""
        shown = self.hints_shown = min(self.hints_shown + 1, len(self.key.hints))
        self._save(lambda work: setattr(work, "hints", max(work.hints, shown)))
        cards = self._hint_cards()
        self._hints.value = "".join([*cards[:-1], *map(announced, cards[-1:])])

    def close(self) -> None:
        """Free the widgets."""
        self._when_caught_up.close()
        close_all(self.hint_button)
        close_all(self.box)
