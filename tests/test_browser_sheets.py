"""A sheet and a drill answered in a real JupyterLab."""

import json
import os
import re

import nbformat
import pytest
from jupyter_lab import CHROMIUM, FRUGAL, browser_page, open_notebook, run_all, served, switch_notebook
from nbformat.v4 import new_code_cell, new_notebook
from playwright.sync_api import expect

import ecotools as eco
from ecotools.answers.saved import FILE_NAME, NOT_SAVED

pytestmark = pytest.mark.skipif(not CHROMIUM and not os.environ.get("CI"), reason="there is no Chromium on the PATH")
expect.set_options(timeout=60_000)
KEYS = r"""
[pond.a]
labels = ["stock", "yield"]
form = "list"
symbols = "alpha K"
answer = "K/2, alpha K/4"
hints = ["Draw the parabola.", "Find its top."]
[pond.b]
labels = ["fate"]
options = ["persists", "collapses"]
answer = "collapses"
hints = ["-"]
[pond.c]
labels = ["stable states"]
form = "set"
options = ["low", "middle", "high"]
answer = "low, high"
hints = ["-"]
[pond.d]
labels = ["east", "west"]
form = "list"
options = ["cycles", "steady"]
answer = "steady, cycles"
hints = ["-"]
[pond.e]
points = ['The curve meets the axis at $\frac K2$.', "The arrows point inwards."]
"""
# The WCAG ratio of an element's text to the first background behind it.
CONTRAST = r"""element => {
    const numbers = colour => colour.match(/[\d.]+/g).map(Number);
    let behind = element;
    while (numbers(getComputedStyle(behind).backgroundColor)[3] === 0) behind = behind.parentElement;
    const back = numbers(getComputedStyle(behind).backgroundColor), text = numbers(getComputedStyle(element).color);
    const opacity = text[3] ?? 1, front = [0, 1, 2].map(i => opacity * text[i] + (1 - opacity) * back[i]);
    const linear = c => c <= 10 ? c / 3294 : ((c / 255 + 0.055) / 1.055) ** 2.4;
    const light = c => 0.05 + 0.2126 * linear(c[0]) + 0.7152 * linear(c[1]) + 0.0722 * linear(c[2]);
    return Math.max(light(front) / light(back), light(back) / light(front));
}"""


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    return tmp_path_factory.mktemp("my-course")


@pytest.fixture(scope="module")
def address(course):
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv(NOT_SAVED)
        with served(course) as address:
            yield address


@pytest.fixture(scope="module")
def page():
    with browser_page(*FRUGAL) as page:
        yield page


@pytest.fixture
def folder(course, tmp_path):
    """A folder for one test, and so a file of answers of its own."""
    (folder := course / tmp_path.name).mkdir()
    return folder


@pytest.fixture
def sheet(address, page, folder):
    (folder / "pond.keys.toml").write_text(KEYS, "utf-8")
    sources = ["import ecotools as eco", *(f'eco.ask("pond.{part}")' for part in "abcde"), 'eco.progress("pond")']
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    cells = [new_code_cell(source, metadata={"jupyter": {"source_hidden": True}}) for source in sources]
    nbformat.write(new_notebook(cells=cells, metadata=kernel), folder / "pond.ipynb")
    switch_notebook(page, address, f"{folder.name}/pond.ipynb")
    run_all(page)
    return page, address


def answer_the_boxes(page, form):
    stock, catch = (form.get_by_role("textbox", name=name, exact=True) for name in ("stock", "yield"))
    stock.press_sequentially("K/2")
    expect(form.locator(".eco-boxes mjx-mfrac")).to_have_count(1)
    expect(form.get_by_role("alert")).to_have_count(0)
    page.keyboard.press("Enter")
    expect(catch).to_be_focused()
    page.keyboard.type("alpha K/2\n")  # faster than the kernel can follow
    expect(form.get_by_role("alert")).to_have_text("✗ Not right yet. Look again at: yield.")
    page.keyboard.press("Tab")
    while not form.get_by_role("button", name="Hint").evaluate("button => button === document.activeElement"):
        assert form.evaluate("form => form.contains(document.activeElement)")
        page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(form.get_by_role("alert").last).to_have_text("Hint 1 of 2. Draw the parabola.")

    catch.fill("<img src=x>")
    form.get_by_role("button", name="Check").click()
    expect(form.get_by_role("alert").first).to_contain_text("could not be read")
    expect(form.locator("img")).to_have_count(0)
    catch.fill("")
    page.keyboard.type("K alpha/4\n")
    expect(form.get_by_role("alert").first).to_have_text("✓ Correct.")


def answer_the_choices(page, radios, ticks, menus, essay):
    radios.get_by_role("radio", name="collapses").press("Space")
    for name in ("low", "high"):
        ticks.get_by_role("checkbox", name=name).press("Space")
    menus.get_by_role("combobox", name="east").select_option("steady")
    menus.get_by_role("combobox", name="west").select_option("cycles")
    for form in (radios, ticks, menus):
        form.get_by_role("button", name="Check").press("Enter")
        expect(form.get_by_role("alert")).to_have_text("✓ Correct.")
    expect(essay).not_to_contain_text("arrows")
    essay.get_by_role("button", name="Show the marking points").press("Enter")
    expect(essay.locator("mjx-mfrac")).to_be_visible()
    expect(essay.get_by_role("checkbox").first).to_be_focused()
    page.keyboard.press("Space")
    essay.get_by_role("checkbox", name="The arrows point inwards.").check()
    expect(essay.get_by_role("alert")).to_contain_text("2 of 2")


def test_keys_pressed_on_a_choice_work_it_and_are_not_taken_for_commands(sheet):
    page, _ = sheet
    radios, ticks, menus = (page.locator(".eco-form").nth(place) for place in (1, 2, 3))
    expect(page.locator(".eco-form")).to_have_count(5)
    radios.get_by_role("radio", name="persists").click()
    for key in ("m", "x", "1", "ArrowDown", "Enter"):  # as commands, the first three would destroy the form
        page.keyboard.press(key)
    expect(radios.get_by_role("alert")).to_have_text("✓ Correct.")
    ticks.get_by_role("checkbox", name="low").press("Space")
    page.keyboard.press("Enter")
    expect(ticks.get_by_role("alert")).to_contain_text("Something is missing")
    menus.get_by_role("combobox", name="east").press("s")
    menus.get_by_role("combobox", name="west").press("c")
    menus.get_by_role("button", name="Check").press("Enter")
    expect(menus.get_by_role("alert")).to_have_text("✓ Correct.")
    expect(page.locator(".jp-CodeCell")).to_have_count(7)


def test_a_sheet_is_answered_from_the_keyboard_and_comes_back_the_next_day(sheet, folder):
    page, address = sheet
    boxes, *others = (page.locator(".eco-form").nth(place) for place in range(5))
    expect(page.locator(".eco-form")).to_have_count(5)
    expect(page.locator(".jp-InputPlaceholder:visible")).to_have_count(2)
    assert not (folder / FILE_NAME).exists()
    expect(page.get_by_text("0 of 5 parts done.")).to_be_visible()
    answer_the_boxes(page, boxes)
    expect(page.get_by_text("1 of 5 parts done.")).to_be_visible()
    answer_the_choices(page, *others)
    expect(page.get_by_text("5 of 5 parts done (1 self-marked).")).to_be_visible()
    attempts = json.loads((folder / FILE_NAME).read_bytes())["parts"]["pond.a"]["attempts"]
    assert [attempt["entries"][1] for attempt in attempts] == ["alpha K/2", "<img src=x>", "K alpha/4"]

    page.evaluate("window.jupyterapp.shell.currentWidget.context.save()")
    page.evaluate("window.jupyterapp.shell.currentWidget.sessionContext.shutdown()")
    assert not re.search("widget-view|alpha", (folder / "pond.ipynb").read_text("utf-8"))
    open_notebook(page, address, f"{folder.name}/pond.ipynb")
    expect(page.locator(".jp-OutputArea").get_by_text("Run All Cells")).to_have_count(5)

    run_all(page)
    expect(boxes.get_by_role("textbox", name="yield")).to_have_value("K alpha/4")
    expect(page.locator(".eco-form").get_by_text("✓ Correct.")).to_have_count(4)
    expect(boxes).to_contain_text("Draw the parabola.")
    expect(page.get_by_text("5 of 5 parts done (1 self-marked).")).to_be_visible()
    expect(page.locator(".eco-form").get_by_role("alert")).to_have_count(0)

    for theme, is_light in (("Dark", "false"), ("Light", "true")):
        page.evaluate(f"window.jupyterapp.commands.execute('apputils:change-theme', {{theme: 'JupyterLab {theme}'}})")
        expect(page.locator("body")).to_have_attribute("data-jp-theme-light", is_light)
        texts = page.locator(".eco-form :is(b, label, input[type=text], select, button, .eco-quiet):visible").all()
        assert len(texts) > 20 and [text.inner_text() for text in texts if text.evaluate(CONTRAST) < 4.5] == []


def test_a_drill_is_worked_from_the_keyboard(address, page, folder):
    draw = eco.practise("phase plane", seed=3).draw
    cell = new_code_cell('import ecotools as eco\neco.practise("phase plane", seed=3)')
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    nbformat.write(new_notebook(cells=[cell], metadata=kernel), folder / "drill.ipynb")
    switch_notebook(page, address, f"{folder.name}/drill.ipynb")
    run_all(page)
    drill = page.locator(".eco-drill")
    for label, name in (("x*", "X"), ("y*", "Y"), ("tr J", "tr"), ("det J", "det")):
        drill.get_by_role("textbox", name=label).press_sequentially(str(draw.numbers[name]))
        if name in ("Y", "det"):
            page.keyboard.press("Enter")
    expect(drill.get_by_text("✓ Correct.")).to_have_count(2)
    expect(drill).not_to_contain_text("Working.")
    drill.get_by_role("radio", name=draw.outcome, exact=True).press("Space")
    drill.get_by_role("button", name="Check").last.press("Enter")
    working = drill.get_by_role("alert").filter(has_text="Working.")
    expect(working.locator("mjx-mtable")).to_have_count(2)
    expect(drill).to_contain_text("1 of 1 right (1 first time")

    drill.get_by_role("button", name="New question").press("Enter")
    expect(drill.get_by_role("alert").first).to_contain_text("Question 2.")
    expect(drill.get_by_role("textbox", name="x*")).to_be_focused()
    expect(drill.get_by_role("textbox", name="x*")).to_have_value("")
    drill.get_by_role("button", name="Show the working").press("Enter")
    expect(working).to_be_visible()
    expect(drill).to_contain_text("1 of 2 right")
    expect(page.locator("mjx-merror")).to_have_count(0)
    assert not (folder / FILE_NAME).exists()
