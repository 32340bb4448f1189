"""Cut a formula into numbers, names and signs, each remembering where it stood."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple, Self

from ecotools.errors import InputError, suggestion
from ecotools.reading.functions import FUNCTIONS
from ecotools.reading.names import GREEK_WORDS, spell
from ecotools.reading.places import refusal

MAX_LENGTH = 1000
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_VULGAR = "¼-¾⅐-⅞"
NAME = rf"[^\W\d_{_RAISED}{_VULGAR}](?:_\{{\w+\}}|[^\W{_RAISED}{_VULGAR}])*"
TOKEN = re.compile(
    rf"(?P<fraction>(?:[0-9]+\s?)?[{_VULGAR}])"
    rf"|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)|(?P<raised>⁻?[{_RAISED}]+)"
    rf"|(?P<name>(?:(?:np|sp|math)\.)?{NAME})|(?P<sign>\*\*|<=|>=|\S)"
)
_SAME_SIGN = {"**": "^", "−": "-", "–": "-", "·": "*", "⋅": "*", "×": "*", "∗": "*", "÷": "/", "≤": "<=", "≥": ">="}
_SAME_SIGN |= {"⁄": "/", "∕": "/", "⩽": "<=", "⩾": ">="}
_TIMES_TEN = re.compile(rf"(?<![\w.])([0-9.]+\s*)([xX])(?=\s*10\s*(?:\^|\*\*|[⁻{_RAISED}]))")
_SIGNS = {*"+-*/^()[]{},<>|", "<=", ">="}
_ADVICE = {
    "=": "A formula has no = inside it; a condition uses <, <=, > or >=.",
    "%": "Write a percentage as a fraction, and a remainder as mod(t, T).",
}


RAW_STRING = (
    'If this is LaTeX, put an r before the opening quote, as in r"\\nu N", so that Python keeps each backslash.'
)


class Token(NamedTuple):
    kind: str  # "number", "name", "function", "sign" or "end"
    text: str
    start: int
    end: int


def splits(word: str, pieces: Mapping[str, str]) -> list[list[str]]:
    """Return up to two ways of reading a word as known names side by side."""
    ways: list[list[list[str]]] = [[[]], *([] for _ in word)]
    for end in range(1, len(word) + 1):
        for piece, name in pieces.items():
            if word.endswith(piece, 0, end) and (name not in FUNCTIONS or end == len(word)):
                ways[end] = [*ways[end], *([*way, name] for way in ways[end - len(piece)])][:2]
    return ways[-1]


def with_times_signs(line: str, known: Collection[str]) -> str:
    """Return the line with the x of 1.8 x 10^3 as a *, unless it may be a name. Nothing changes its place."""
    return _TIMES_TEN.sub(lambda match: match[0] if {match[2], f"{match[2]}10"} & {*known} else f"{match[1]}*", line)


def _near_miss(word: str, known: Mapping[str, str], is_called: bool, listed: str) -> str:
    """Return what an unknown word may have been meant for: a known name, or else those `listed` and a function."""
    names = list(dict.fromkeys(known.values()))
    loosely = {name[0]: name for name in names if name.startswith(GREEK_WORDS)}
    loosely |= {spelling.swapcase(): name for spelling, name in known.items()} | dict(known)
    if "E" in known and "e" not in known:  # the e of ke^x is Euler's number, and no slip for E
        loosely["e"] = "e"
    if ways := splits(word, loosely):
        return f"Did you mean {'*'.join(ways[0])}?"
    if word.lower() in (*FUNCTIONS, "pi"):
        return f"Did you mean {word.lower()}?"
    if root := re.fullmatch(r"root(\d*)", word):
        return f"Did you mean sqrt({root[1] or '...'})?"
    if word[:-1] in known and word[-1] in "234":
        return f"Did you mean {word[:-1]}^{word[-1]}?"
    if "?" in (near := suggestion(word, names)):
        return near
    if is_called and len(word) > 2 and "?" in (near := suggestion(word, FUNCTIONS)):
        return f"{listed} {near}" if names else near
    return listed


class UnknownName(InputError):
    """A word that is no known name. Whoever knows where it was typed can word the refusal to suit."""

    _line: str
    _match: re.Match[str]

    @classmethod
    def at(cls, line: str, match: re.Match[str], known: Mapping[str, str]) -> Self:
        """Return the refusal of the matched word, as it is put to someone who declared the names in Python."""
        error = cls()
        error._line, error._match = line, match
        error.args = error.reworded("The name {} has not been declared.", known, "The names here are: {}.").args
        return error

    def reworded(self, problem: str, known: Mapping[str, str], listing: str) -> InputError:
        """Return the refusal with the word put into `problem`, and the `known` names, if need be, into `listing`."""
        word = spell(self._match[0].rpartition(".")[2])
        is_called = self._line[self._match.end() :].lstrip().startswith(("(", "[", "{"))
        listed = listing.format(", ".join(dict.fromkeys(known.values()))) if known else "Give a number, with no units."
        advice = _near_miss(word, known, is_called, listed)
        return refusal(self._line, self._match.start(), f"{problem.format(self._match[0])} {advice}")


def _fraction(match: re.Match[str]) -> Iterator[Token]:
    """Yield ¾ as (3/4), and 1½ as (1 + 1/2)."""
    whole, (above, below) = match[0][:-1].strip(), unicodedata.normalize("NFKC", match[0][-1]).split("⁄")
    parts = [whole, "+", above, "/", below] if whole else [above, "/", below]
    for text in ("(", *parts, ")"):
        yield Token("number" if text.isdigit() else "sign", text, *match.span())


def _words(line: str, match: re.Match[str], known: Mapping[str, str]) -> Iterator[Token]:
    word, span = spell(match[0].rpartition(".")[2]), match.span()
    if word in ("and", "or"):
        yield Token("sign", word, *span)
        return
    pieces = {name: name for name in (*FUNCTIONS, "pi", "e")} | dict(known)
    ways = [[pieces[word]]] if word in pieces else splits(word, pieces)
    stem = word.rstrip("0123456789")
    digits = word[len(stem) :] if not ways and stem.endswith(("ln", "log", "sqrt")) else ""  # as in 2ln2
    ways = splits(stem, pieces) if digits else ways
    if len(ways) > 1:
        readings = " or ".join("*".join(way) for way in ways)
        raise refusal(line, span[0], f"{match[0]} could mean {readings}. Put in the * signs.")
    if not ways:
        raise UnknownName.at(line, match, known)
    for name in ways[0]:
        yield Token("function" if name in FUNCTIONS else "name", name, *span)
    if digits:
        yield Token("number", digits, *span)


def tokens(line: str, start: int, known: Mapping[str, str]) -> Iterator[Token]:
    """Yield the tokens of `line` from `start` on. `known` maps each spelling to a declared name."""
    if len(line) > MAX_LENGTH:
        raise InputError(f"A formula may have up to {MAX_LENGTH:,} characters, and this one has {len(line):,}.")
    for match in TOKEN.finditer(with_times_signs(line, known), start):
        text, span = _SAME_SIGN.get(match[0], match[0]), match.span()
        if match.lastgroup == "name":
            yield from _words(line, match, known)
        elif match.lastgroup == "fraction":
            yield from _fraction(match)
        elif match.lastgroup == "number":
            yield Token("number", text.replace("−", "-"), *span)
        elif match.lastgroup == "raised":
            yield Token("sign", "^", *span)
            yield Token("number", unicodedata.normalize("NFKC", text).replace("−", "-"), *span)
        elif text in "√∛":
            yield Token("function", "sqrt" if text == "√" else "cbrt", *span)
        elif text in _SIGNS:
            yield Token("sign", text, *span)
        else:
            advice = _ADVICE.get(text, "") if text.isprintable() else RAW_STRING
            raise refusal(line, span[0], f"The character {text!r} has no meaning in a formula. {advice}".strip())
    yield Token("end", "", len(line.rstrip()), len(line))
