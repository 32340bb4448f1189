"""The names of the things that a part asks for, and which of them a student's label means."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import NamedTuple

from ecotools.errors import InputError
from ecotools.reading.formulas import Formula
from ecotools.reading.names import spell

WHOLE = -1  # the place of a label that names the whole answer, and no one item

_ANY_ANSWER = "answer|ans|result|solution|statement"
_ANY_THRESHOLD = "threshold|border|critical value"
_FILLER = re.compile(
    r"\b(?:the|of|its|value|number|average|mean|density|steady|state|equilibrium|critical|lim)s?\b", re.IGNORECASE
)
_MARKS = str.maketrans({"′": "'", "’": "'", "\N{COMBINING DOT ABOVE}": "'", "²": "^2", "³": "^3"})
_MISSPELT = {"Ro": "R0", "lamda": "lambda"}
_UNSEEN = re.compile(r"\^(?=\(?\*)|[\s_*∗()\[\]⟨⟩\N{COMBINING MACRON}\N{COMBINING OVERLINE}\u0302]")
# Endings that leave a name meaning the same thing: N_eq, N(t), K_crit. A threshold may also be H_max.
_ENDING = r"(?<=.)[_ (]*(?:star|bar|hat|eq|ss|infty|inf|∞|crit|critical)\)?$|[_(][cet]\)?$|(?<=[A-Z])c$"
_THRESHOLD_ENDING = r"|(?<=.)[_ ]*(?:max|min|th|thr|threshold)$|^(?:max|min)(?:imum)? "
_NUMBERING = r"|(?<=[^\s\d])[\d_]+\*?$|_?[-+]\*?$"  # in a set: x1, x2 or N+, N-


class Item(NamedTuple):
    """One value or option of an answer, as it was read."""

    value: Formula | str
    place: int  # which of the things asked for it stands for
    labelled: bool = False
    wrong_way: bool = False  # a threshold, given as an inequality that points the other way

    @property
    def shown(self) -> str:
        """The option, or the value as LaTeX."""
        return self.value if isinstance(self.value, str) else self.value.latex


@lru_cache(maxsize=4096)
def _spelt(label: str) -> str:
    label = re.sub(r"(?<=\w)[ _]?dot\b", "'", unicodedata.normalize("NFD", label).translate(_MARKS))
    return _MISSPELT.get(label.strip(), spell(label.strip()))


@lru_cache(maxsize=4096)  # each label that is typed is compared with every wording
def _plain(label: str) -> str:
    """Return what is left of a label once the ways of writing it no longer differ."""
    words = re.sub(r"(?<=\w)-(?=[a-z]{3})", " ", _spelt(label))
    words = _FILLER.sub(" ", words).strip() or re.sub(r"(?i)^the ", "", words)
    return _UNSEEN.sub("", re.sub(r"(?<=[a-z]{3})s\b", "", words))


def _wordings(label: str) -> list[str]:
    """Return a label's wordings, with u' for du/dt and N for N(t)."""
    wordings = [wording for wording in label.split("|") if wording]
    for wording in map(_spelt, label.split("|")):
        if match := re.fullmatch(r"d(\w+)/d(t|tau)", wording):
            wordings += [f"{match[1]}'", f"d{match[1]}({match[2]})/d{match[2]}", f"{match[1]}'({match[2]})"]
        elif match := re.fullmatch(r"(\w+)\(t\)", wording):
            wordings.append(match[1])
    return wordings


class Labels:
    """The labels of a key: one for each of its `items`, and one for the `whole` list, each as "N*|N|prey"."""

    def __init__(
        self,
        items: Sequence[str] = (),
        whole: str = "",
        symbols: Collection[str] = (),
        threshold: bool = False,
        numbered: bool = False,
    ) -> None:
        self.names = [label.split("|")[0] for label in items]
        self._symbols = symbols
        self._is_solution = len(items) == 1 and self.names[0].endswith("(t)")
        self._endings = _ENDING
        general = f"{whole}|{_ANY_ANSWER}"
        if threshold:
            self._endings += _THRESHOLD_ENDING
            general += f"|{_ANY_THRESHOLD}"
        if numbered:
            self._endings += _NUMBERING
        self.wordings = dict.fromkeys(_wordings(general), WHOLE)
        self.wordings |= {wording: place for place, label in enumerate(items) for wording in _wordings(label)}
        self._places = {_plain(wording): place for wording, place in self.wordings.items()}

    def _look_up(self, label: str) -> int | None:
        plain = _plain(label)
        if plain in self._places or plain in self._symbols:  # T is not t where the problem has a T
            return self._places.get(plain)
        places = {place for wording, place in self._places.items() if wording.lower() == _plain(label.lower())}
        return places.pop() if len(places) == 1 else None

    def find(self, label: str) -> int | None:
        """Return the place of the item that a label names, or WHOLE, or None if it is not known.

        >>> labels = Labels(["N*|prey", "du/dt"])
        >>> [labels.find(label) for label in ("N_eq", "the prey N", "u'", "dw/dt")]
        [0, 0, 1, None]
        """
        if self._is_solution and re.search(r"\*|∞|eq|inf|star", label):  # N* is not N(t)
            return None
        for reading in (label, re.sub(self._endings, "", _spelt(label))):
            if (place := self._look_up(reading)) is not None:
                return place
        words, _, symbol = label.rpartition(" ")
        if re.search("[a-z]{3}", words) and self._look_up(words) == self._look_up(symbol):
            return self._look_up(symbol)
        return None

    def refusal(self, label: str) -> InputError:
        """Return the error for a label that cannot be matched with anything asked for."""
        if not self.names:
            return InputError(
                f'This part cannot tell which value "{label}" stands for. '
                "Give the values alone, in the order that the question asks for them."
            )
        if len(self.names) == 1:
            return InputError(
                f'This part asks for "{self.names[0]}", and cannot tell that "{label}" is the same thing. '
                "If it is, give the value alone."
            )
        return InputError(
            f'This part cannot tell which value "{label}" stands for. '
            f"Use the labels {'; '.join(self.names)}. Or give the values alone, in that order."
        )

    def arrange(self, places: Sequence[int]) -> list[int]:
        """Return a place for each item of a list, where those with no label of their own are marked WHOLE."""
        named = [place for place in places if place != WHOLE]
        if twice := [place for place in named if named.count(place) > 1]:
            raise InputError(f'"{self.names[twice[0]]}" is given twice. Give one answer for each thing asked for.')
        if all(place in (WHOLE, position) for position, place in enumerate(places)):
            return list(range(len(places)))
        free = [place for place in range(len(self.names)) if place not in named]
        unnamed = len(places) - len(named)
        if unnamed and (unnamed, len(free)) != (1, 1):
            raise InputError(f"Label every item or none. The order is: {'; '.join(self.names)}.")
        return [free[0] if place == WHOLE else place for place in places]
