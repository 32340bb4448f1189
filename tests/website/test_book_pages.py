"""The steps from a notebook to its page, without Sphinx."""

import json
import re

import nbformat
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nbformat.v4 import new_markdown_cell, new_notebook
from PIL import Image

import ecotools as eco
from ecotools.answers.key import Key
from ecotools.course.lab import START_PAGE, course_files
from ecotools.errors import InputError
from website.book import cards, frames, prose
from website.book.contents import navigation
from website.book.pages import page_from
from website.book.recording import record, with_few_colours
from website.book.stops import preset_settings, route_of, settings_to_draw, stops_of


def line(ax, a, b):
    ax.plot([0, 1], [b, a + b])


@pytest.fixture(scope="module")
def explorer():
    controls = [eco.Slider("a", 0, 1, value=0.5, step=0.001), eco.Slider("b", 0.01, 100, value=1, log_scale=True)]
    live = eco.explore(line, controls=controls, presets={"third": {"a": 1 / 3, "b": 10}})
    yield live
    live.close()


def test_a_slider_stops_at_its_ends_its_presets_and_what_the_text_asks_for(explorer):
    stops = stops_of(explorer, [0.123, 0.12345, 7])
    assert {0, 1 / 3, 0.123, 0.5, 1} <= set(stops["a"])
    assert not {0.12345, 7} & set(stops["a"])  # one is between notches, and the other out of reach
    assert stops["a"] == sorted(stops["a"]) and 20 < len(stops["a"]) < 40
    assert stops["b"] == pytest.approx([10 ** (power / 2) for power in range(-4, 5)])


def test_every_control_travels_from_every_preset(explorer):
    stops = stops_of(explorer)
    settings, presets = settings_to_draw(explorer, stops), preset_settings(explorer, stops)
    values = {(stops["a"][a], stops["b"][b]) for a, b in settings}
    assert values == {(a, b) for a in stops["a"] for b in stops["b"] if a in (0.5, 1 / 3) or b in (1, 10)}
    assert settings[0] == presets["Reset"] and len(settings) == len(values)


def test_a_route_adds_the_frames_that_a_step_needs(explorer):
    routes = [route_of(explorer, "book: third; a=0.701|0.702"), route_of(explorer, "book: b=0.1; a")]
    stops = stops_of(explorer, routes=routes)
    added = set(settings_to_draw(explorer, stops, routes)) - set(settings_to_draw(explorer, stops))
    assert {0.701, 0.702} <= set(stops["a"])
    assert {(stops["a"][a], stops["b"][b]) for a, b in added} == {(a, 0.1) for a in stops["a"] if a not in (0.5, 1 / 3)}
    assert routes[0] == {"a": [0.701, 0.702], "b": [10]}


@pytest.mark.parametrize(
    ("tag", "message"),
    [("book: thrid", "no control or preset.*third"), ("book: a=2", "outside"), ("book: a=half", "needs a number")],
)
def test_a_route_that_leads_nowhere_is_refused(explorer, tag, message):
    with pytest.raises(InputError, match=message):
        route_of(explorer, tag)


def test_an_even_spread_falls_on_round_numbers():
    live = eco.explore(line, controls=[eco.Slider(name, 0.1, 2.3, value=1.8, step=0.05) for name in "ab"])
    stops = stops_of(live)
    live.close()
    assert stops["b"] == [0.1, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 1.8, 2, 2.3]  # 1.75 and 2.25 would add little


def test_a_frame_has_the_picture_and_the_sentence_of_its_own_values(tmp_path):
    def bar(ax, height, colour):
        ax.bar(0, height, color=colour)
        ax.set(ylim=(0, 2), xlim=(-0.4, 0.4))

    controls = [eco.Slider("height", 0, 2, value=1, step=1), eco.Choice("colour", ["red", "blue"])]
    live = eco.explore(bar, controls=controls, describe=lambda height, colour: f"{colour} {height}")
    recording = record(live, "", tmp_path)
    live.close()
    assert [control["stops"] for control in recording["controls"]] == [["0", "1", "2"], ["red", "blue"]]
    assert len(recording["frames"]) == 6
    for frame in recording["frames"]:
        height, colour = frame["setting"]
        assert frame["text"] == f"{['red', 'blue'][colour]} {height}"
        picture = Image.open(tmp_path / frame["picture"]).convert("RGB")
        assert picture.size == tuple(recording["size"])
        ink = [(255, 0, 0), (0, 0, 255)][colour]
        high, low = (picture.getpixel((picture.width // 2, int(picture.height * down))) for down in (0.25, 0.75))
        assert (high == pytest.approx(ink, abs=8), low == pytest.approx(ink, abs=8)) == (height == 2, height >= 1)


def test_pale_regions_keep_their_own_colours_among_many_others():
    pixels = np.random.default_rng(0).integers(0, 256, (60, 60, 3), dtype=np.uint8)
    pixels[:20], pixels[20:40] = (217, 234, 243), (217, 240, 234)
    packed = with_few_colours(Image.fromarray(pixels))
    assert (np.asarray(packed)[:40] == pixels[:40]).all()
    assert len(packed.getcolors()) <= 72


def test_frames_are_drawn_again_only_if_they_could_differ(tmp_path, monkeypatch):
    contents = course_files()[START_PAGE]
    earlier = tmp_path / "earlier" / frames.folder_of(START_PAGE)
    earlier.mkdir(parents=True)
    (earlier / "cell-1.json").write_text('{"frames": [{"picture": "a.webp"}]}')
    (earlier / "a.webp").write_text("a picture")
    (earlier / "made-from.txt").write_text(frames._stamp(contents))
    frames.draw_frames(tmp_path / "new", {START_PAGE: contents}, tmp_path / "earlier")
    assert (tmp_path / "new" / frames.folder_of(START_PAGE) / "a.webp").read_text() == "a picture"
    assert frames._can_be_kept(earlier, contents)
    assert not frames._can_be_kept(earlier, contents.replace(b"K=3.5", b"K=3.6"))
    with monkeypatch.context() as patch:
        patch.setattr(frames, "_drawing_code", lambda: "a newer ecotools")
        assert not frames._can_be_kept(earlier, contents)
    (earlier / "a.webp").unlink()
    assert not frames._can_be_kept(earlier, contents)
    (earlier / "cell-1.json").write_text('{"frames": [{"pic')
    assert not frames._can_be_kept(earlier, contents)


@pytest.mark.parametrize(
    ("text", "marked"),
    [
        ("1. Press **rich**. Click near 0.5, and look. Why?", "1. Press **rich**. Click near 0.5, and look@. Why?"),
        ("Click in it, or use the sliders.", "Click in it@, or use the sliders."),
        ("That gives the pair in the box.", "That gives the pair in the box."),
        ("Use it in the cell below. Why?", "Use it in the cell below@. Why?"),
        ("Now press **Fit**.", "Now press **Fit**@."),
        ("Left: the map (click to choose). Right: time.", "Left: the map (click to choose)@. Right: time."),
        ("**Before you click:** who wins?", "**Before you click:** who wins?"),
        ("It is so, though clicking cannot prove it.", "It is so, though clicking cannot prove it."),
        ("```\nclick = 1\n```", "```\nclick = 1\n```"),
    ],
)
def test_what_needs_python_points_to_the_live_page(text, marked):
    assert re.sub(" <span.*?</span>", "@", prose.pointing_to_live(text, "there", ["rich"])) == marked


@given(
    st.lists(st.sampled_from(["Click", "press **a**", " ", ".", "?", "\n", "0.5", "$x$", "```", "word"])).map("".join)
)
def test_pointing_to_the_live_page_loses_no_word(text):
    assert re.sub(" <span.*?</span>", "", prose.pointing_to_live(text, "there")) == text


def test_text_stays_text_in_a_card():
    markup = "</script><b>x</b>"
    recording = {"size": [9, 9], "frames": [{"picture": "a.webp", "text": markup}]}
    shown = cards.explorer(recording, "frames", f'" {markup}', "live")
    assert json.loads(re.search(r'json">(.*?)</script>', shown)[1])["frames"][0]["text"] == markup
    shown += cards.question(Key("a", [markup], options=["a", markup]), "live") + cards.question(
        Key(points=[markup]), ""
    )
    assert "<b>" not in shown


def test_a_card_does_not_hold_the_answer():
    assert "123" not in cards.question(Key("123 x", ["Think."], symbols="x", slips={"123": "Not 123."}), "live")


def test_without_solutions_no_page_leads_to_them(tmp_path):
    files = course_files(with_solutions=False)
    start = page_from(START_PAGE, nbformat.reads(files[START_PAGE].decode(), 4), tmp_path)
    text = "\n".join(cell.source for cell in start.cells)
    trees = "\n".join(navigation(text, files).values())
    assert "solutions/" not in text + trees
    assert sorted(re.findall(r"/(\w+/\w+\.ipynb)", trees)) == sorted(set(files) - {START_PAGE})


def test_a_notebook_that_the_contents_do_not_list_still_gets_a_place():
    names = [START_PAGE, "notebooks/01_a.ipynb", "notebooks/mine.ipynb", "exercises/mine.ipynb"]
    trees = navigation("| **Part** | |\n| [1. A](01_a.ipynb) | why? |", names)
    assert "1. A </notebooks/01_a.ipynb>" in trees[START_PAGE] and "\n/notebooks/mine.ipynb" in trees[START_PAGE]
    assert "Problem sheet </exercises/mine.ipynb>" in trees["notebooks/mine.ipynb"]


def test_a_notebook_without_a_title_is_refused(tmp_path):
    with pytest.raises(InputError, match="notebooks/mine.ipynb needs a title"):
        page_from("notebooks/mine.ipynb", new_notebook(cells=[new_markdown_cell("Voles.")]), tmp_path)
