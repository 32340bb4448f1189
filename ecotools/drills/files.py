"""Find drills, in the package or beside a notebook, and read their files."""

import difflib
import re
import tomllib
from functools import lru_cache
from pathlib import Path
from typing import Any

from ecotools.drills.blanks import check_blanks, with_words
from ecotools.drills.drill import Case, Drill, with_texts
from ecotools.drills.recipe import Recipe, defined_names
from ecotools.errors import InputError, suggestion
from ecotools.reading.names import spell

VERSION = 1
FOLDER = Path(__file__).parent / "skills"
Table = dict[str, Any]

_TEXT, _TEXTS, _WORDS = "a text in quotes", "a list of texts in quotes", "a table of texts in quotes"
_TABLE, _TABLES, _PARTS = "a table", "a table with a table for each name", "a list of tables, each headed [[parts]]"
_FLAG, _WHOLE, _NUMBER = "true or false", "a whole number", "a number"
_KINDS = {  # the type of each kind of field, and that of its items
    _TEXT: (str, None), _TEXTS: (list, str), _WORDS: (dict, str), _TABLE: (dict, None), _TABLES: (dict, dict),
    _PARTS: (list, dict), _FLAG: (bool, None), _WHOLE: (int, None), _NUMBER: (int | float, None),
}  # fmt: skip
_OUTCOME = {"numbers": _TEXT, "words": _WORDS, "question": _TEXT, "parts": _PARTS, "working": _TEXT, "decimals": _FLAG}
_VARIANT = _OUTCOME | {"outcomes": _TABLES}
_DRILL = _VARIANT | {"version": _WHOLE, "skill": _TEXT, "also": _TEXTS, "symbols": _TEXT, "variants": _TABLES}
_PART = {
    **dict.fromkeys(("ask", "answer", "form", "symbols", "in_terms_of", "assume", "unit", "list_label"), _TEXT),
    **dict.fromkeys(("hints", "options", "labels", "thresholds"), _TEXTS),
    "slips": _WORDS, "ranges": _TABLE, "figures": _WHOLE, "within": _NUMBER, "either_border": _FLAG,
}  # fmt: skip


def _check_fields(table: Table, kinds: dict[str, str], where: str) -> None:
    for name, value in table.items():
        if name not in kinds:
            raise InputError(f"{where} has an unknown field, {name}. {suggestion(name, kinds)}")
        outer: Any
        outer, inner = _KINDS[kinds[name]]
        items = value.values() if isinstance(value, dict) else value
        if not isinstance(value, outer) or (inner and not all(isinstance(item, inner) for item in items)):
            raise InputError(f"{where} needs its {name} as {kinds[name]}.")
    for place, part in enumerate(table.get("parts", []), 1):
        _check_fields(part, _PART, f"{where}, part {place},")
        if not (part.get("answer") and part.get("hints")):
            raise InputError(f"{where}, part {place}, needs an answer and a list of hints.")
    for field, inner_kinds in (("variants", _VARIANT), ("outcomes", _OUTCOME)):
        for name, inner_table in table.get(field, {}).items():
            _check_fields(inner_table, inner_kinds, f'{where}, {field[:-1]} "{name}",')


@lru_cache(maxsize=256)
def _table(text: str, source: str) -> Table:
    try:
        table = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{source} is not valid TOML: {error}. LaTeX needs 'single quotes'.") from None
    if isinstance(version := table.get("version"), int) and version > VERSION:
        raise InputError(f"{source} is in version {version} of the format for drills, and needs a newer ecotools.")
    if version != VERSION or not _plain(str(table.get("skill", ""))):
        raise InputError(f'{source} must begin with the lines version = {VERSION} and skill = "its name".')
    _check_fields(table, _DRILL, source)
    return table


def _case(layers: list[Table], variant: str, outcome: str, source: str, names: frozenset[str]) -> Case:
    """Return the case that the drill, a variant and an outcome make, each adding to the one before."""
    where = source + (f', variant "{variant}"' if variant else "") + (f', outcome "{outcome}"' if outcome else "")
    merged = {name: value for layer in layers for name, value in layer.items()}
    words = {name: text.strip() for layer in layers for name, text in layer.get("words", {}).items()}
    if missing := [name for name in ("question", "parts", "working") if not merged.get(name)]:
        raise InputError(f"{where} has no {missing[0]}.")

    def ready(text: str) -> str:
        text = with_words(text, words).strip()
        check_blanks(text, names, set(recipe.sources), _symbols(merged))
        return text

    try:
        recipe = Recipe("\n".join(layer.get("numbers", "") for layer in layers), names)
        if twice := set(recipe.sources) & (_symbols(merged) | set(words)):
            raise InputError(f"{min(twice)} names a number, so it cannot also name a symbol or some words.")
        question, parts, working = (with_texts(merged[name], ready) for name in ("question", "parts", "working"))
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    return Case(variant, outcome, where, names, recipe, merged.get("decimals", False), question, parts, working)


def _symbols(table: Table) -> set[str]:
    return set(map(spell, table.get("symbols", "").replace(",", " ").split()))


def _names(table: Table) -> set[str]:
    inner = [*table.get("variants", {}).values(), *table.get("outcomes", {}).values()]
    return defined_names(table.get("numbers", "")).union(_symbols(table), *map(_names, inner))


@lru_cache(maxsize=64)
def read_drill(text: str, source: str) -> Drill:
    """Return the drill in the text of a file, or refuse it, calling it `source`."""
    table = _table(text, source)
    names, variants = frozenset(_names(table)), []
    for name, variant in (table.get("variants") or {"": {}}).items():
        outcomes = variant.get("outcomes") or table.get("outcomes") or {"": {}}
        variants.append([_case([table, variant, outcomes[each]], name, each, source, names) for each in outcomes])
    return Drill(table["skill"], variants)


def _plain(skill: str) -> str:
    return re.sub(r"[\W_]|\bthe\b", "", spell(skill).casefold()).replace("iz", "is")


class Catalogue:
    """The course's drills, and any *.drills.toml in the working folder. One faulty file does not hide the others."""

    def __init__(self) -> None:
        self._files: dict[str, tuple[str, str]] = {}
        self._wordings: dict[str, str] = {}
        self.faults: list[str] = []
        for path in [*sorted(FOLDER.glob("*.toml")), *sorted(Path().glob("[!.]*.drills.toml"))]:
            try:
                self._add(path.read_text("utf-8-sig"), path.name)
            except InputError as error:
                self.faults.append(str(error))
            except (OSError, UnicodeDecodeError) as error:
                self.faults.append(f"{path.name} cannot be read as UTF-8 text: {error}")
        self._wordings |= {_plain(skill): skill for skill in self._files}

    def _add(self, text: str, source: str) -> None:
        table = _table(text, source)
        self._files[table["skill"]] = (text, source)
        self._wordings |= {_plain(wording): table["skill"] for wording in table.get("also", [])}

    @property
    def skills(self) -> list[str]:
        """The name of each skill, in the order of the course."""
        return list(self._files)

    def _advice(self, typed: str) -> str:
        near = [wording for wording in self._wordings if len(typed) > 2 and typed in wording]
        near = near or difflib.get_close_matches(typed, self._wordings, n=1, cutoff=0.7)
        if skills := dict.fromkeys(f'"{self._wordings[wording]}"' for wording in near):
            return f"Did you mean {' or '.join(skills)}?"
        return f"The skills are: {', '.join(self.skills)}."

    def find(self, skill: str) -> Drill:
        """Return the drill for a skill, whatever its capitals and hyphens, or refuse the name."""
        if (typed := _plain(str(skill))) not in self._wordings:
            raise InputError("\n".join([f"There is no drill called {skill!r}. {self._advice(typed)}", *self.faults]))
        return read_drill(*self._files[self._wordings[typed]])
