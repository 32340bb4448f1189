"""What a student is told about the symbols that an answer may use."""

import re

import pytest
from course_files import notebooks, read

import ecotools as eco
from ecotools.answers.boxes import mark_boxes
from ecotools.answers.key import Key, all_keys
from ecotools.asking.fields import guidance
from ecotools.reading.names import spell, spellings

KEYS = all_keys()
YIELD = Key("alpha K/e", symbols="alpha K E N0", in_terms_of="alpha K", slips={"E K": "That is no steady yield."})
# "In terms of $x$ and the constants" leaves the choice open.
NAMED = re.compile(r"(?:in terms of|formula in) ((?:\$[^$]+\$(?:, | and | or )?)++)(?!the )")


def questions():
    """Yield each part of each sheet, with the words that ask it."""
    for name in notebooks("exercises"):
        for cell in read(name).cells:
            if cell.cell_type == "markdown":
                words = re.split(r"\*\*\(\w\)\*\*", cell.source)[-1]
            elif asked := re.search(r'eco\.ask\("(.+)"\)', cell.source):
                yield asked[1], words


def named_symbols(words, key):
    """Return the symbols that the question last tells a student to use, as the key spells them."""
    maths = re.findall(r"\$([^$=]+)[^$]*\$", "".join(NAMED.findall(words)[-1:]))
    names = [spell(re.sub(r"[\\ ]", "", symbol)) for symbol in maths]
    return {spellings(key.symbol_names).get(name, name) for name in names}


def test_a_box_offers_just_the_symbols_that_its_question_names():
    faults, compared = {}, 0
    for part, words in questions():
        key = KEYS[part]
        if key.symbols and (named := named_symbols(words, key)):
            compared += 1
            subject = {spell(key.label(0))} if key.form == "condition" else set()
            if set(key.offered_symbols) - subject != named - subject:
                faults[part] = (key.offered_symbols, named)
    assert faults == {} and compared > 60


@pytest.mark.parametrize(
    "part, drops_out", [("gompertz-yield.c", "K"), ("pest-horizon.c", "r"), ("reef-refuge.a", "K")]
)
def test_a_symbol_that_drops_out_is_still_offered(part, drops_out):
    assert drops_out not in KEYS[part].answer and rf"\({drops_out}\)" in guidance(KEYS[part])


def test_the_line_beside_the_box():
    assert guidance(YIELD) == r"You may use \(\alpha\) (type <code>alpha</code>), \(K\)."


@pytest.mark.parametrize(
    "key, entries, sentence",
    [
        (YIELD, ["Q K"], "Q cannot be used in this answer. You may use alpha, K."),
        (YIELD, ["alpha k/e"], "k cannot be used in this answer. Did you mean K?"),
        (YIELD, ["n0"], "n0 cannot be used in this answer. You may use alpha, K."),
        (Key("3"), ["3x"], "x cannot be used in this answer. Give a number, with no units."),
        (Key("2a", symbols="a m", labels=["m"]), ["2z"], "z cannot be used in this answer. You may use a."),
        (Key("a < 1", symbols="a", form="condition"), ["z < 1"], "z cannot be used in this answer. You may use a."),
        (
            Key("a, 2", symbols="a", form="list", labels=["N", "P"]),
            ["a", "z"],
            "In the box for P: z cannot be used in this answer. You may use a.",
        ),
    ],
)
def test_an_unknown_symbol_is_refused_in_plain_words(key, entries, sentence):
    verdict = mark_boxes(key, entries)
    assert (verdict.status, verdict.message.splitlines()[0]) == ("unreadable", sentence)
    assert verdict.message.endswith("^")


def test_check_uses_the_same_words():
    assert eco.check("gompertz-yield.b", "Q").message.startswith(
        "Q cannot be used in this answer. You may use alpha, K."
    )


def test_a_symbol_that_the_question_rules_out_is_read_and_pointed_out():
    verdict = mark_boxes(YIELD, ["E N0"])
    assert (verdict.status, verdict.message) == ("incorrect", "Give your answer without E or N0. You may use alpha, K.")
    assert mark_boxes(YIELD, ["K E"]).message == "That is no steady yield."
    assert mark_boxes(YIELD, ["alpha K E/(e E)"]).status == "correct"


@pytest.mark.parametrize("in_terms_of, complaint", [("a c", "c in its in_terms_of"), ("a", "answer has b in it")])
def test_a_key_at_odds_with_itself_is_refused(in_terms_of, complaint):
    with pytest.raises(eco.InputError, match=complaint):
        Key("a b", symbols="a b", in_terms_of=in_terms_of).check()
