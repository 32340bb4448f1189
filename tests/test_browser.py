import os
import re
import urllib.error
import urllib.request

import nbformat
import pytest
from course_files import outputs, text_of
from jupyter_lab import CHROMIUM, FRUGAL, browser_page, open_notebook, press, run_all, served, switch_notebook
from nbformat.v4 import new_code_cell, new_notebook
from playwright.sync_api import expect

CHAPTER = "notebooks/10_holling.ipynb"
pytestmark = pytest.mark.skipif(not CHROMIUM and not os.environ.get("CI"), reason="there is no Chromium on the PATH")
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("my-course")


@pytest.fixture(scope="module")
def address(folder):
    with served(folder) as address:
        yield address


@pytest.fixture(scope="module")
def page():
    with browser_page(*FRUGAL) as page:
        yield page


def test_the_token_is_on(address):
    with pytest.raises(urllib.error.HTTPError, match="403"):
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(re.sub(r"/lab.*", "/api/contents", address))


def test_the_printed_address_opens_the_start_page(address, page):
    page.goto(address)
    expect(page.locator(".jp-Notebook h1").first).to_contain_text("start here")


def test_a_cobweb_steps_and_plays(address, page, folder):
    source = (
        "eco.explore(eco.Map('x(t+1) = 3.2x(1 - x)'), eco.Cobweb(x=(0, 1)), describe=lambda t: f'step {t}.',"
        " controls=[eco.Slider('t', 0, 5, value=1, step=1, playable=True)])"
    )
    open_cell(page, address, folder, "cobweb.ipynb", source)
    text = page.locator(".jp-OutputArea").get_by_role("status")
    page.get_by_role("button", name="Step").click()
    expect(text).to_have_text("step 2.")
    page.locator(".widget-play button").first.click()
    expect(text).to_have_text("step 5.")


def test_the_chapter_opens_with_pictures_and_comes_alive(address, page):
    switch_notebook(page, address, CHAPTER)
    stored = sum("image/png" in output.get("data", {}) for output in outputs(CHAPTER))
    expect(page.locator(".jp-OutputArea img")).to_have_count(stored)
    assert stored >= 6 and "model not found" not in page.locator(".jp-Notebook").inner_text()

    run_all(page)
    cell = page.locator(".jp-CodeCell", has=page.get_by_role("button", name="threshold"))
    picture, readouts = cell.locator("img"), cell.locator(".widget-readout")
    press(cell.locator(".noUi-handle").first, "ArrowRight")
    expect(cell.get_by_role("status")).to_contain_text("P* = 0.152")

    before = picture.get_attribute("src")
    picture.click(position={"x": 200, "y": 100})
    expect(picture).not_to_have_attribute("src", before)
    expect(readouts.nth(3)).to_have_text(re.compile(r"0\.2[2-7]"))  # near the top of the panel

    cell.get_by_role("button", name="threshold").click()
    expect(readouts.first).to_have_text("0.265")
    page.wait_for_timeout(1000)  # long enough for the slider's rounded echo to arrive
    expect(cell.get_by_role("status")).to_contain_text("the Hopf point")

    save(page)
    page.evaluate("window.jupyterapp.shell.currentWidget.sessionContext.shutdown()")
    open_notebook(page, address, CHAPTER)
    explorers = sum(text_of(output).startswith("<Explorer") for output in outputs(CHAPTER))
    expect(page.get_by_text("This is a still picture.")).to_have_count(explorers)
    expect(page.locator(".jp-OutputArea img")).to_have_count(stored)


def open_cell(page, address, folder, name, source):
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    cells = [new_code_cell(f"import ecotools as eco\n{source}")]
    nbformat.write(new_notebook(cells=cells, metadata=kernel), folder / name)
    switch_notebook(page, address, name)
    run_all(page)
    return page.locator(".jp-CodeCell").first


def save(page):
    page.evaluate("window.jupyterapp.shell.currentWidget.context.save()")


def test_a_saved_notebook_reopens_alive_while_its_kernel_lives_and_then_with_its_pictures(address, page, folder):
    source = (
        "display(eco.explore(eco.Map('x(t+1) = 3.2x(1 - x)'), eco.Cobweb(x=(0, 1)), describe=lambda t: f'step {t}.',"
        " controls=[eco.Slider('t', 0, 5, value=1, step=1)], caption='A cobweb.'))\neco.upload()"
    )
    shown = open_cell(page, address, folder, "saved.ipynb", source).locator(".jp-OutputArea")
    expect(shown.get_by_role("status")).to_have_text("step 1.")
    save(page)
    assert "widget-view" not in (folder / "saved.ipynb").read_text("utf-8")

    open_notebook(page, address, "saved.ipynb")
    press(shown.locator(".noUi-handle").first, "ArrowRight")
    expect(shown.get_by_role("status")).to_have_text("step 2.")
    expect(shown).not_to_contain_text("bring it to life")

    page.evaluate("window.jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
    for _ in range(2):
        save(page)
        open_notebook(page, address, "saved.ipynb")
        expect(shown.get_by_text("To bring it to life")).to_have_count(2)
        expect(shown.locator("img")).to_be_visible()
        expect(shown).not_to_contain_text("widget")

    run_all(page)
    expect(shown.get_by_role("status")).to_have_text("step 1.")
    expect(shown).not_to_contain_text("bring it to life")


def type_model(cell, text):
    cell.locator("textarea").fill(text)
    cell.get_by_role("button", name="Read the model").click()


def test_typing_a_model_moving_a_slider_and_making_a_mistake(address, page, folder):
    cell = open_cell(page, address, folder, "workbench.ipynb", "eco.workbench()")
    type_model(cell, "dx/dt = x (1 - x/C) - H  # <b>fished</b>\nC = 8; H = 1.5")
    expect(cell.locator("table")).to_contain_text("x = 6")
    expect(cell.locator("mjx-container")).to_contain_text("H")
    press(cell.locator(".noUi-handle").nth(1), "ArrowRight")
    expect(cell.get_by_label("H", exact=True).first).to_have_value("1.55")
    expect(cell.locator("table")).to_contain_text(f"x = {4 + (16 - 8 * 1.55) ** 0.5:.5g}")

    picture = cell.locator("img").get_attribute("src")
    type_model(cell, "dx/dt = <img src=x> $x$")
    expect(cell.get_by_role("alert")).to_contain_text("dx/dt = <img src=x> $x$")
    expect(cell.locator("img")).to_have_attribute("src", picture)

    cell.get_by_label("bifurcation diagram against").select_option("H")
    expect(cell.locator("table").nth(1)).to_contain_text("saddle-node")
    cell.get_by_label("C", exact=True).first.fill("6")
    page.keyboard.press("Enter")
    expect(cell.locator("table").last.locator("td").first).to_have_text("1.5")  # C/4


def test_uploading_a_table_and_fitting_it(address, page, folder):
    (file := folder / "tank.csv").write_bytes("Tank é\r\nday;n\r\n0;1,5\r\n1;3\r\n2;6\r\n3;12\r\n".encode("cp1252"))
    source = "eco.fitting_bench('N(t+1) = R N; R = 1.02', eco.dataset('us_census'))"
    cell = open_cell(page, address, folder, "fitting.ipynb", source)
    with page.expect_file_chooser() as chooser:
        cell.get_by_role("button", name="Upload a table").click()
    expect(cell).to_contain_text("over the server's limit")
    chooser.value.set_files(file)
    expect(cell.get_by_label("initial N").first).to_have_value("1.5")
    expect(cell).not_to_contain_text("over the server's limit")
    cell.get_by_role("button", name="Fit", exact=True).click()
    expect(cell.get_by_label("R", exact=True).first).to_have_value("2")
    expect(cell).to_contain_text("The fit converged.")

    file.write_bytes(b"1;2\n" * 6_000_000)
    with page.expect_file_chooser() as chooser:
        cell.get_by_role("button", name="Upload a table").click()
    chooser.value.set_files(file)
    expect(cell.get_by_role("alert")).to_contain_text("20 MB")


def test_a_term_in_the_index_opens_its_section(address, page):
    switch_notebook(page, address, "notebooks/index_of_terms.ipynb")
    page.get_by_role("listitem").filter(has_text="absorbing state:").get_by_role("link").first.click()
    expect(page.get_by_role("heading", name="3. Deaths, and extinction by chance")).to_be_in_viewport()
