"""The boxes, menus, radio buttons or tick boxes in which one part is answered."""

import html
from collections.abc import Sequence

import ipywidgets as widgets

from ecotools.answers.boxes import box_labels, is_blank, reading
from ecotools.answers.key import Key
from ecotools.answers.marking import ItemMark
from ecotools.asking.look import spoken_only, styled
from ecotools.errors import InputError
from ecotools.live.controls import label_markup
from ecotools.reading.names import latex_name, unicode_name


def _labelled(label: str) -> dict[str, object]:
    return {"description": label_markup(label), "description_allow_html": True, "tooltip": label}


def _placeholder(key: Key) -> str:
    if key.form == "condition":
        return "use <, <=, >, >=, and, or"
    if key.form == "set":
        return "if several, put commas between"
    return f"to {key.figures} significant figure{'s' if key.figures > 1 else ''}" if key.figures else ""


def guidance(key: Key) -> str:
    """Return HTML that lists the symbols that may be used, with how to type them, and the unit of a list."""
    if key.options:
        return ""
    symbols = [
        rf"\({html.escape(latex_name(name))}\)"
        + (f" (type <code>{html.escape(name)}</code>)" if unicode_name(name) != name or "_" in name else "")
        for name in key.offered_symbols
    ]
    sentences = [f"You may use {', '.join(symbols)}."] if symbols else []
    # A label that names the unit says which item has it.
    if key.unit and key.form == "list" and not any(key.unit in label for label in box_labels(key)):
        sentences.append(f"Unit: {html.escape(key.unit)}.")
    return " ".join(sentences)


class Fields:
    """The `inputs` for a key, laid out in a `box`. The entry of each is its text, or its chosen option, or ""."""

    box: widgets.Box
    inputs: list[widgets.ValueWidget]

    def __init__(self, key: Key) -> None:
        self.key = key

    @property
    def entries(self) -> list[str]:
        """What each input now holds."""
        return [widget.value or "" for widget in self.inputs]

    def fill(self, entries: Sequence[str]) -> None:
        """Set the inputs. An option that is not on offer is left unchosen."""
        for widget, entry in zip(self.inputs, entries, strict=False):
            widget.value = entry if entry in self.key.choices else None

    def annotate(self, marks: Sequence[ItemMark] = ()) -> None:
        """Show beside each input whatever belongs there: how it was read, and its own mark if it has one."""


class _OneChoice(Fields):
    def __init__(self, key: Key) -> None:
        super().__init__(key)
        self.inputs = [widgets.RadioButtons(options=key.choices, value=None, **_labelled(f"{box_labels(key)[0]}:"))]
        self.box = styled(widgets.HBox(self.inputs), "eco-row")


class _Ticks(Fields):
    def __init__(self, key: Key) -> None:
        super().__init__(key)
        [label] = box_labels(key)
        self.inputs = [widgets.Checkbox(indent=False, **_labelled(option)) for option in key.choices]
        heading = widgets.HTML(f'{label_markup(label)} <span class="eco-quiet">(tick all that apply)</span>:')
        self.box = styled(widgets.HBox([heading, *self.inputs]), "eco-row")

    @property
    def entries(self) -> list[str]:
        return [option if tick.value else "" for option, tick in zip(self.key.choices, self.inputs, strict=True)]

    def fill(self, entries: Sequence[str]) -> None:
        for option, tick in zip(self.key.choices, self.inputs, strict=True):
            tick.value = option in entries


class _Rows(Fields):
    """A labelled input on each row, with a note beside it."""

    def __init__(self, key: Key) -> None:
        super().__init__(key)
        self.inputs = [self._input(label) for label in box_labels(key)]
        self.notes = [widgets.HTMLMath() for _ in self.inputs]
        cells = [widget for row in zip(self.inputs, self.notes, strict=True) for widget in row]
        self.box = styled(widgets.Box(cells), "eco-boxes", *(["eco-menus"] if key.options else []))

    def _input(self, label: str) -> widgets.ValueWidget:
        # Not radio buttons, since ipywidgets cannot tell a screen reader which row a button is in.
        return widgets.Dropdown(options=self.key.choices, value=None, **_labelled(label))

    def _reading(self, place: int, entry: str) -> str:
        return ""

    def annotate(self, marks: Sequence[ItemMark] = ()) -> None:
        for place, (entry, note) in enumerate(zip(self.entries, self.notes, strict=True)):
            own_mark = ""
            if self.key.form == "list" and marks and marks[place].read_as:
                own_mark = f"<b>{'✓ right' if marks[place].right else '✗ not right'}</b>&emsp;"
            note.value = own_mark + self._reading(place, entry)


class _Boxes(_Rows):
    def _input(self, label: str) -> widgets.ValueWidget:
        if self.key.unit and self.key.form != "list" and self.key.unit not in label:
            label = f"{label} ({self.key.unit})"
        return widgets.Text(placeholder=_placeholder(self.key), **_labelled(label))

    def fill(self, entries: Sequence[str]) -> None:
        for widget, entry in zip(self.inputs, entries, strict=False):
            widget.value = entry

    def _reading(self, place: int, entry: str) -> str:
        if is_blank(entry):
            return ""
        try:
            latex = reading(self.key, place, self.entries)
        except InputError as error:  # MathJax leaves typed text alone in a <pre>
            return f'<pre class="eco-quiet">{html.escape(str(error).splitlines()[0])}</pre>'
        return rf"{spoken_only('read as')}\(\displaystyle {html.escape(latex)}\)"


def fields_for(key: Key) -> Fields:
    """Return the kind of inputs that suits a key."""
    if not key.options:
        return _Boxes(key)
    return {"list": _Rows, "set": _Ticks}.get(key.form, _OneChoice)(key)
