"""Read an answer that is a number or a formula, or a list of them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

from ecotools.answers.comparison import Sampler
from ecotools.answers.entries import Cutter, Entry
from ecotools.answers.labels import WHOLE, Item, Labels
from ecotools.answers.numerals import (
    figures_shown,
    in_figures,
    rounding_allowed,
    without_commas,
    without_remarks,
    without_unit,
)
from ecotools.answers.texts import outside_brackets, split_items
from ecotools.answers.thresholds import NOT_A_VALUE, points_wrong_way
from ecotools.errors import InputError
from ecotools.reading.formulas import Formula, Reader
from ecotools.reading.names import spellings
from ecotools.reading.tokens import MAX_LENGTH, NAME

_ROUNDED_WORKING = 0.01  # how far a formula with rounded numbers in it may be from the exact one


@lru_cache(maxsize=256)  # every box is read again when any of them changes, and again when it is marked
def _read(text: str, symbols: tuple[str, ...]) -> Formula:
    return Reader(text, spellings(symbols)).read()


def _substituted(text: str, label: str, value: str) -> str:
    """Return text with a value in place of its label. Where the label is N*, a * that multiplies nothing is its."""
    name = re.escape(label.rstrip("^*"))
    star = r"(?:\^\*|\*(?=\s*(?:[-+/^)²]|$)))?" if label.endswith("*") else ""
    text = re.sub(rf"(?<![^\W\d]){name}(?![^\W²³]){star}", lambda _: f"({value})", text)
    if len(text) > MAX_LENGTH:
        raise InputError("These items depend on one another too deeply. Write each one out.")
    return text


def _written_out(entry: Entry, label: str, other: str) -> Entry:
    return replace(entry, values=[_substituted(value, label, other) for value in entry.values])


def _with_references(entries: list[Entry]) -> list[Entry]:
    """Return the entries with each label that another uses written out, as in r = b - d, K = r/p."""
    entries = list(entries)
    typed = [label for entry in entries for label, place in entry.labels.items() if place != WHOLE]
    names = [label for label in typed if typed.count(label) == 1 and re.fullmatch(rf"{NAME}\^?\*?", label)]
    for name in names:
        [source] = [entry for entry in entries if name in entry.labels]
        for index, entry in enumerate(entries):
            if entry is not source:
                entries[index] = _written_out(entry, name, source.values[0])
    return entries


@dataclass(frozen=True)
class ValueReader:
    """Reads the answers to one part. Its fields are those of the key."""

    symbols: Sequence[str]
    form: str
    sampler: Sampler
    unit: str = ""
    figures: int = 0
    thresholds: Sequence[str] = ()
    labels: Labels = field(default_factory=Labels)

    def entries(self, text: str) -> list[Entry]:
        """Return the entries of an answer, with their values as text, in figures and without units."""
        entries = Cutter(self.labels, self.form, bool(self.symbols)).entries(self._tidied(text))
        return [replace(entry, values=[in_figures(value, self.unit) for value in entry.values]) for entry in entries]

    def read(self, text: str, beside: Mapping[str, str] | None = None) -> list[Item]:
        """Return the items of an answer, in the order asked for. It may use the labels of the values `beside` it."""
        entries = self.entries(text)
        for label, other in (beside or {}).items():
            entries = [_written_out(entry, label, other) for entry in entries]
        given = [(entry, place) for entry in _with_references(entries) for place in entry.places]
        places = [place for _, place in given]
        places = self.labels.arrange(places) if self.form == "list" else list(range(len(given)))
        items = [
            Item(self._value(entry.values), place, bool(entry.labels), self._wrong_way(entry.sign, place))
            for (entry, _), place in zip(given, places, strict=True)
        ]
        return sorted(items, key=lambda item: item.place)

    def _tidied(self, text: str) -> str:
        text = without_remarks(text)
        if self.form == "value":
            text = without_commas(text)
            if len(items := split_items(text, "[,;]")) > 1:
                raise InputError(
                    f"That is a list of {len(items)} values, and this part asks for one. For a decimal, use a point."
                )
            return text
        # The roots of an equation are "0 or K". Anywhere else, "or" leaves the answer open.
        names_statements = any("statement" in name for name in self.labels.names)
        if (self.form == "list" or names_statements) and outside_brackets(r"\bor\b", text):
            raise InputError('"Or" leaves the answer open. Decide, and put commas between the items.')
        text = re.sub(r"(?<=[^\W\d])1,2(?=\s*=)", "", without_unit(text, self.unit))  # the 1,2 of λ1,2 is no list
        return re.sub(r"\+/-|\+-|\bplus or minus\b", "±", text.replace("-/+", "∓"))

    def _wrong_way(self, sign: str, place: int) -> bool:
        return points_wrong_way(sign, self.thresholds[place] if place < len(self.thresholds) else "")

    def _formula(self, text: str) -> Formula:
        try:
            formula = _read(text, tuple(self.symbols))
        except InputError:
            glued = re.fullmatch(r"([A-Za-z]+)[ -]*[\d.]+", text)
            if glued and not self.symbols and self.labels.find(glued[1]) is not None:
                raise InputError(f"Put = between a label and its value, as in {glued[1]} = ...") from None
            if "±" in text:
                raise InputError("This part asks for one value, and ± gives two.") from None
            if mixed := re.fullmatch(r"(\d+) (\d+/\d+)", text):
                raise InputError(f"Write a mixed number as a sum: {mixed[1]} + {mixed[2]}.") from None
            if not self.symbols and re.fullmatch(r"[-\d./]+( (?:a )?[a-zA-Z]{2,})+", text):
                unit = f'The unit here is "{self.unit}". ' if self.unit else ""
                raise InputError(f"{unit}Give the number alone, with no words after it.") from None
            raise
        if formula.is_condition:
            raise InputError(NOT_A_VALUE)
        return formula

    def _value(self, chain: list[str]) -> Formula:
        """Return what a chain such as 10 ln(2) ≈ 6.93 stands for, if its every link holds."""
        formulas = {text: self._formula(text) for text in chain}
        exact = min(chain, key=lambda text: (bool(figures_shown(text)), -figures_shown(text), "." in text))
        for text in formulas.keys() - {exact}:
            if not self._holds(text, formulas[text], formulas[exact]):
                raise InputError(f"{exact} and {text} are not equal. Give only the one that you mean.")
        # Where figures are asked for, the working before the last rounding may be a little further out.
        rounded = [text for text in chain if 0 < self.figures <= figures_shown(text)]
        return formulas[min(rounded, key=figures_shown, default=exact)]

    def _holds(self, text: str, link: Formula, exact: Formula) -> bool:
        if figures_shown(text):
            return self.sampler.agree(exact, link, absolute=rounding_allowed(text))
        if "." in text:
            return self.sampler.agree(link, exact, relative=_ROUNDED_WORKING)
        return self.sampler.agree(link, exact)
