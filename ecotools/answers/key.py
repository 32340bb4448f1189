"""Answer keys: read from TOML, in the package or beside a sheet, and able to judge an answer."""

import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import sympy as sp

from ecotools.answers.choices import ChoiceReader
from ecotools.answers.comparison import Sampler, default_ranges, half_unit
from ecotools.answers.conditions import read_condition
from ecotools.answers.labels import Item, Labels
from ecotools.answers.numerals import without_unit
from ecotools.answers.texts import as_text, choice_text, has_names
from ecotools.answers.thresholds import DIRECTIONS
from ecotools.answers.values import ValueReader
from ecotools.errors import InputError, interval, suggestion
from ecotools.reading.formulas import Formula
from ecotools.reading.names import spell, spellings
from ecotools.reading.tokens import UnknownName

_FORMS = ("value", "list", "set", "condition")
_FEWEST_POINTS = 20
_EXACT, _CLOSE = 1e-9, 0.02  # relative errors


def _names_in(text: str) -> list[str]:
    return [spell(name) for name in text.replace(",", " ").split()]


@dataclass(frozen=True)
class Key:
    """The answer to one part of a problem. docs/writing-a-chapter.md explains the fields."""

    answer: str = ""
    hints: list[str] = field(default_factory=list)
    form: str = "value"
    symbols: str = ""
    ranges: dict[str, tuple[float, float]] = field(default_factory=dict)
    assume: str = ""
    options: list[str] = field(default_factory=list)
    figures: int = 0
    within: float = 0
    unit: str = ""
    either_border: bool = False
    slips: dict[str, str] = field(default_factory=dict)
    labels: list[str] = field(default_factory=list)
    list_label: str = ""
    thresholds: list[str] = field(default_factory=list)
    points: list[str] = field(default_factory=list)
    in_terms_of: str = ""

    @cached_property
    def choices(self) -> list[str]:
        """The wording that is shown for each option."""
        return [option.split("|")[0] for option in self.options]

    @cached_property
    def symbol_names(self) -> list[str]:
        """The symbols, in their standard spellings."""
        return _names_in(self.symbols)

    @cached_property
    def offered_symbols(self) -> list[str]:
        """The symbols that a student is told of. They follow the question, so they say nothing about the answer."""
        # The m of "find m" is a symbol only so that a student may write m = ...
        asked = {} if self.form == "condition" else spellings(self._labels.names)
        return [name for name in _names_in(self.in_terms_of or self.symbols) if name not in asked]

    @cached_property
    def _sampler(self) -> Sampler:
        ranges = default_ranges(self.symbol_names)
        ranges |= {spell(name): interval(limits, f"The range of {name}") for name, limits in self.ranges.items()}
        sampler = Sampler(ranges, read_condition(as_text(self.assume), self.symbol_names) if self.assume else None)
        if len(sampler.points) < _FEWEST_POINTS:
            raise InputError(f"This key's assumption, {self.assume}, hardly ever holds within its ranges.")
        return sampler

    @cached_property
    def _labels(self) -> Labels:
        return Labels(self.labels, self.list_label, self.symbol_names, any(self.thresholds), self.form == "set")

    @cached_property
    def _reader(self) -> ChoiceReader | ValueReader:
        if self.options:
            wordings = {wording: option.split("|")[0] for option in self.options for wording in option.split("|")}
            return ChoiceReader(wordings, self.form, self._labels)
        return ValueReader(
            self.symbol_names, self.form, self._sampler, self.unit, self.figures, self.thresholds, self._labels
        )

    def label(self, place: int) -> str:
        """Return the name to show beside an item, or "" if it has none."""
        names = self._labels.names
        if self.form != "list":
            place = 0
        return names[place] if place < len(names) else ""

    @contextmanager
    def _in_plain_words(self) -> Iterator[None]:
        """Refuse an unknown name in words that suit a student, who has declared nothing."""
        try:
            yield
        except UnknownName as error:
            problem = "{} cannot be used in this answer."
            raise error.reworded(problem, spellings(self.offered_symbols), "You may use {}.") from None

    def items(self, answer: Any) -> list[Item]:
        """Return the items of an answer, in the order in which they were asked for, or raise an InputError."""
        if self.form == "list" and isinstance(answer, set | frozenset | sp.FiniteSet):
            raise InputError("The order matters here, and a set has none. Use a list, in square brackets.")
        if has_names(answer) and not self.labels:
            raise InputError("This part cannot match names with its values. Give the values alone.")
        if self.options:
            return self._reader.read(choice_text(answer))
        with self._in_plain_words():
            if self.form == "condition":
                subject = self.label(0) or (self.symbol_names[0] if len(self.symbol_names) == 1 else "")
                return [Item(read_condition(without_unit(as_text(answer), self.unit), self.symbol_names, subject), 0)]
            return self._reader.read(as_text(answer))

    def item_reader(self, place: int) -> ValueReader:
        """Return the reader for one item of a list of values, which may also go by the name of the whole list."""
        thresholds = self.thresholds[place : place + 1]
        labels = Labels(self.labels[place : place + 1], self.list_label, self.symbol_names, any(thresholds))
        return ValueReader(self.symbol_names, "value", self._sampler, self.unit, self.figures, thresholds, labels)

    def item(self, place: int, text: str, beside: Mapping[str, str] | None = None) -> Item:
        """Return one item of a list of values, read from a text that holds nothing else, or raise an InputError."""
        with self._in_plain_words():
            return self.item_reader(place).read(as_text(text), beside)[0]._replace(place=place, labelled=False)

    def read(self, answer: Any) -> list[Any]:
        """Return the parts of an answer, as formulas or as options, or raise an InputError."""
        return [item.value for item in self.items(answer)]

    @cached_property
    def _expected(self) -> dict[str, list[Any]]:
        return {}

    def expected(self, answer: str) -> list[Any]:
        """Return the parts of the key's own answer or of a slip, each of which is read only once."""
        if answer not in self._expected:
            self._expected[answer] = self.read(answer)
        return self._expected[answer]

    def check(self) -> None:
        """Raise an InputError if the key's own answer cannot be read, or its other fields do not fit it."""
        count = len(self.expected(self.answer))
        wanted = count if self.form == "list" else 1
        for name, entries in (("labels", self.labels), ("thresholds", self.thresholds)):
            if entries and len(entries) != wanted:
                raise InputError(f"This key has {len(entries)} {name}, and its answer needs {wanted}.")
        if unknown := [name for name in _names_in(self.in_terms_of) if name not in self.symbol_names]:
            raise InputError(f"This key has {unknown[0]} in its in_terms_of, but not among its symbols.")
        if missing := self._ruled_out(self.expected(self.answer)):
            raise InputError(f"This key's answer has {missing[0]} in it, which its in_terms_of leaves out.")

    def _ruled_out(self, given: list[Any]) -> list[str]:
        """Return the symbols in an answer that the question says to do without."""
        if self.options or not self.in_terms_of:
            return []
        used = {str(symbol) for formula in given for symbol in formula.value.free_symbols}
        return sorted(used - set(_names_in(self.in_terms_of)))

    def check_bounds(self, given: list[Any]) -> None:
        """Refuse a condition that adds a bound which no sample can test, as 4 < R < 1000 does to R > 4."""
        if self.form != "condition" or self.options:
            return
        unchecked = self._sampler.unchecked_bounds
        if extra := unchecked(given[0]) - unchecked(self.expected(self.answer)[0]):
            raise InputError(
                f"One of your bounds on {min(map(str, extra))} lies beyond the values that this part checks. "
                "Give only the bounds that the problem calls for."
            )

    def same(self, given: Formula | str, right: Formula | str, roughly: bool = False) -> bool:
        """Return whether one item amounts to another, to the accuracy asked for or else `roughly`."""
        if isinstance(given, str) or isinstance(right, str):
            return given == right
        if given.value == right.value:
            return True
        if self.form == "condition":
            outcome = self._sampler.compare_conditions(given, right)
            return outcome == "same" or (outcome == "border" and (roughly or self.either_border))
        slack = self.within
        if self.figures and not right.value.free_symbols:
            slack = half_unit(self._sampler.values(right.value, self._sampler.points)[0], self.figures)
        return self._sampler.agree(given, right, _CLOSE if roughly else _EXACT, slack)

    def matches(self, given: list[Any], answer: str, roughly: bool = False) -> bool:
        """Return whether the parts amount to `answer`, which is the key's own or a slip."""
        right = self.expected(answer)
        if self.form != "set":
            return len(given) == len(right) and all(map(self.same, given, right, [roughly] * len(right)))
        table = [[self.same(one, other, roughly) for other in right] for one in given]
        return bool(table) and all(map(any, table)) and all(map(any, zip(*table, strict=True)))

    def advice(self, given: list[Any]) -> str:
        """Say what is wrong with a wrong answer, as far as can be told without giving the right one away."""
        for slip, message in self.slips.items():
            if self.matches(given, slip):
                return message
        if unwanted := self._ruled_out(given):
            return f"Give your answer without {' or '.join(unwanted)}. You may use {', '.join(self.offered_symbols)}."
        return self._general_advice(given)

    def _general_advice(self, given: list[Any]) -> str:
        right = self.expected(self.answer)
        if self.matches(given, self.answer, roughly=True):
            if self.form == "condition":
                return "Only the borderline is wrong: does equality belong in the condition or not?"
            if self.figures:
                return f"You are close. Keep more digits as you work, and give {self.figures} significant figures."
            return (
                "You are close. Look again." if self.within else "You are close, but this part wants an exact answer."
            )
        if self.form == "value" and len(given) > 1:
            return "Choose just one."
        if len(given) != len(right):
            return "Something is missing from your list." if len(given) < len(right) else "Your list is too long."
        if self.options or self.form in ("list", "set"):
            return ""
        return self._formula_advice(given[0], right[0])

    def _formula_advice(self, given: Formula, right: Formula) -> str:
        if self.form == "condition":
            is_rounded = "." in given.latex and "." not in self.answer
            return "If you have rounded a border, give it exactly." if is_rounded else ""
        if self.same(given._replace(value=-given.value), right):
            return "Check your signs."
        is_fraction = right.value.is_number and "fraction" in self.label(0)
        if is_fraction and self.same(given._replace(value=given.value / 100), right):
            return "That looks like a percentage. Give a fraction, or put % after it."
        return ""


def _points_key(entry: dict[str, Any], where: str) -> Key:
    points = entry["points"]
    if not (isinstance(points, list) and points and all(isinstance(point, str) and point for point in points)):
        raise InputError(f'{where} needs its points as a list, each in quotes: points = ["...", "..."].')
    if others := [name for name in entry if name != "points"]:
        raise InputError(f"{where} has marking points, so it is marked by the student and can have no {others[0]}.")
    return Key(points=points)


def key_from(entry: Any, where: str) -> Key:
    """Return the key that a TOML table describes, or refuse it, calling it `where`."""
    if isinstance(entry, dict) and "points" in entry:
        return _points_key(entry, where)
    if not (isinstance(entry, dict) and isinstance(entry.get("answer"), str) and entry.get("hints")):
        raise InputError(f"{where} needs a heading [problem.part], an answer in quotes, and a list of hints.")
    known = [each.name for each in fields(Key)]
    if unknown := [name for name in entry if name not in known]:
        raise InputError(f"{where} has an unknown field, {unknown[0]}. {suggestion(unknown[0], known)}")
    key = Key(**entry)
    if key.form not in _FORMS:
        raise InputError(f"{where} has an unknown form. {suggestion(key.form, _FORMS)}")
    for name, texts in (("labels", key.labels), ("thresholds", key.thresholds)):
        if not isinstance(texts, list) or not all(isinstance(text, str) for text in texts):
            raise InputError(f'{where} needs its {name} as a list, each in quotes: {name} = ["...", "..."].')
    if unknown := [direction for direction in key.thresholds if direction and direction not in DIRECTIONS]:
        raise InputError(f"{where} has an unknown threshold. {suggestion(unknown[0], DIRECTIONS)}")
    return key


@lru_cache(maxsize=256)  # every check looks through all the key files, and parsing them is most of its work
def _keys_in(text: str, source: str) -> dict[str, Key]:
    try:
        problems = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{source} is not valid TOML: {error}") from None
    keys = {}
    for problem, parts in problems.items():
        if not isinstance(parts, dict):
            raise InputError(f"The key {problem} in {source} needs a heading [problem.part].")
        for part, entry in parts.items():
            keys[f"{problem}.{part}"] = key_from(entry, f"The key {problem}.{part} in {source}")
    return keys


def keys_by_sheet(*folders: Path) -> dict[str, dict[str, Key]]:
    """Return the keys of each of the course's sheets, then of each *.keys.toml file in these folders or this one."""
    own = [path for folder in (*folders, Path()) for path in sorted(folder.glob("*.keys.toml"))]
    paths = [*sorted((Path(__file__).parent / "keys").glob("*.toml")), *own]
    return {path.stem: _keys_in(path.read_text("utf-8-sig"), path.name) for path in paths}


def all_keys() -> dict[str, Key]:
    """Return the course's keys, and those of any *.keys.toml file in the working folder, by part."""
    return {name: key for keys in keys_by_sheet().values() for name, key in keys.items()}


def find_key(part: str) -> Key:
    """Return the key for a part such as "otter.a", or refuse the name."""
    keys = all_keys()
    if not isinstance(part, str) or part not in keys:
        near = suggestion(part, keys)
        raise InputError(f"No part is called {part!r}. {near if '?' in near else 'Its name comes before the answer.'}")
    return keys[part]
