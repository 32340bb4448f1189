"""The live course as a student meets it: in Chromium, from a sub-path of a host that sets no special headers."""

import json
import re
from urllib.parse import urlsplit

import nbformat
import openpyxl
import pytest
from jupyter_lab import press
from live_site import PYODIDE, chromium, needs_pyodide, new_student, settled
from nbformat.v4 import new_code_cell, new_notebook
from playwright.sync_api import expect
from site_server import hosted

import ecotools as eco
from ecotools.course.lab import course_files
from website.live import build_live, live_address
from website.live.pyodide import CDN

pytestmark = needs_pyodide
expect.set_options(timeout=60_000)
COBWEB = (
    "eco.explore(eco.Map('x(t+1) = 3.2x(1 - x)'), eco.Cobweb(x=(0, 1)), describe=lambda t: f'step {t}.',"
    " controls=[eco.Slider('t', 0, 5, value=1, step=1, playable=True)])"
)
CELLS = {
    "cobweb": [COBWEB, "from ecotools.live.explorer import open_explorers\nprint(len(open_explorers), 'open')"],
    "unedited": [COBWEB, "print('last')"],  # the same student changes the one above
    "drill": ['eco.practise("phase plane", seed=3)', "eco.workbench()"],
    "fitting": ["eco.fitting_bench('N(t+1) = R N; R = 1.02', eco.dataset('us_census'))"],
    "late": [
        "import pandas\nprint(pandas.Series([1, 2]).sum())",
        "import matplotlib.pyplot as plt\nplt.title('a')\nplt.savefig('a.pdf')\nprint(open('a.pdf', 'rb').read(4))",
    ],
}


def small_notebook(sources):
    cells = [new_code_cell(source) for source in ["import ecotools as eco", *sources]]
    return nbformat.writes(new_notebook(cells=cells)).encode()


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    site = tmp_path_factory.mktemp("site")
    small = {f"notebooks/{name}.ipynb": small_notebook(sources) for name, sources in CELLS.items()}
    build_live(site / "live", course_files() | small, PYODIDE)
    with hosted(site) as address:
        yield address


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def student(browser):
    """One student does all of these, since a first visit takes the longest."""
    with new_student(browser) as page:
        yield page.context


@pytest.fixture
def requests():
    return []


@pytest.fixture
def page(student, address, requests):
    def note(request):
        requests.append(request.url)

    student.on("request", note)
    with student.new_page() as page:
        yield page
    student.remove_listener("request", note)
    assert [url for url in requests if url.startswith("http") and urlsplit(url)[:2] != urlsplit(address)[:2]] == []


def go_live(page, address, name):
    page.goto(f"{address}live/{live_address(name)}")
    assert settled(page) == "live"


def test_the_start_page_comes_alive_unasked_with_only_what_it_needs(page, address, requests):
    page.goto(f"{address}live/")
    expect(page.locator("#course-bar")).to_contain_text("Python is loading")
    assert settled(page) == "live"
    cell = page.locator(".jp-CodeCell").first
    picture = cell.locator("img")
    press(cell.locator(".noUi-handle").first, "ArrowRight")
    expect(cell.locator(".widget-readout").first).to_have_text("3.55")
    before = picture.get_attribute("src")
    picture.click(position={"x": 200, "y": 100})
    expect(picture).not_to_have_attribute("src", before)
    cell.get_by_role("button", name="glut").click()
    expect(cell.locator(".widget-readout").first).to_have_text("5.00")
    assert any("/scipy-" in url for url in requests)
    assert [url for url in requests if re.search("pandas|jedi|openpyxl|fonttools|pytz", url)] == []
    expect(page.get_by_role("link", name="The book")).to_have_attribute("href", f"{address}index.html")


def test_a_sheet_keeps_its_answers_even_after_a_forced_reload(page, address):
    go_live(page, address, "exercises/10_holling.ipynb")
    expect(page.get_by_role("link", name="The book")).to_have_attribute("href", f"{address}exercises/10_holling.html")
    first, second = page.locator(".eco-form").nth(0), page.locator(".eco-form").nth(1)
    first.get_by_role("textbox").press_sequentially("p a N/(1 + p a h N)\n")  # faster than the kernel can follow
    expect(first.get_by_role("alert")).to_have_text("✓ Correct.")
    first.get_by_role("button", name="Hint").click()
    expect(first).to_contain_text("Hint 1 of 2")

    with page.expect_navigation():
        page.context.new_cdp_session(page).send("Page.reload", {"ignoreCache": True})
    assert settled(page) == "live"
    expect(first.get_by_role("textbox")).to_have_value("p a N/(1 + p a h N)")
    expect(page.get_by_text(re.compile(r"^1 of \d+ parts done"))).to_be_attached()
    expect(page.locator("#course-keeping")).to_have_count(0)

    # The kernel has seen this file, and must not wait for ever for it.
    page.evaluate("jupyterapp.serviceManager.contents.delete('exercises/my-answers.json')")
    second.get_by_role("textbox").press_sequentially("9/(p a h)\n")
    expect(second.get_by_role("alert")).to_have_text("✓ Correct.")
    script = "jupyterapp.serviceManager.contents.get('exercises/my-answers.json', {content: true, format: 'text'})"
    first.get_by_role("button", name="Hint").click()
    expect(first).to_contain_text("Hint 2 of 2")
    assert json.loads(page.evaluate(script)["content"])["parts"]["otter-budget.b"]["entries"] == ["9/(p a h)"]


def test_addresses_and_links_lead_to_their_headings(page, address):
    page.goto(f"{address}live/{live_address('notebooks/10_holling.ipynb#4.-The-Rosenzweig-MacArthur-model')}")
    heading = page.get_by_role("heading", name="4. The Rosenzweig-MacArthur model")
    expect(heading).to_be_in_viewport()
    assert settled(page) == "live"
    expect(heading).to_be_in_viewport()

    page.goto(f"{address}live/{live_address('notebooks/index_of_terms.ipynb')}")
    page.get_by_role("listitem").filter(has_text="absorbing state:").get_by_role("link").first.click()
    expect(page.get_by_role("heading", name="3. Deaths, and extinction by chance")).to_be_in_viewport()
    expect(page).to_have_url(f"{address}live/{live_address('notebooks/02_births_and_deaths.ipynb')}")


def test_a_cobweb_plays_is_replaced_when_run_again_and_reopens_as_a_picture(page, address):
    go_live(page, address, "notebooks/cobweb.ipynb")
    text = page.locator(".jp-OutputArea").get_by_role("status")
    page.locator(".widget-play button").first.click()
    expect(text).to_have_text("step 5.")
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    expect(text).to_have_text("step 1.")
    expect(page.locator(".jp-OutputArea").last).to_have_text("1 open")

    page.locator(".cm-content").nth(1).press("Control+End")
    page.keyboard.type("  # mine")
    page.wait_for_function("!jupyterapp.shell.currentWidget.model.dirty")
    page.reload()
    assert settled(page) == "partly"
    expect(page.get_by_text("This is a still picture.")).to_have_count(1)
    expect(page.locator(".jp-OutputArea img")).to_be_visible()
    expect(page.locator(".jp-Notebook")).not_to_contain_text("widget")
    page.get_by_role("button", name="Run all cells", exact=True).click()
    expect(text).to_have_text("step 1.")
    expect(page.locator("#course-python")).to_contain_text("Live.")


def test_run_all_while_python_loads_runs_each_cell_once(page, address):
    page.goto(f"{address}live/{live_address('notebooks/unedited.ipynb')}")
    expect(page.locator("body")).to_have_attribute("data-course", "loading")
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.get_by_role("menuitem", name="Run All Cells", exact=True).click()
    assert settled(page) == "live"
    expect(page.locator(".jp-InputPrompt")).to_have_text(["[1]:", "[2]:", "[3]:"])
    expect(page.locator(".jp-OutputArea").get_by_role("status")).to_have_text("step 1.")


def test_a_drill_and_the_workbench(page, address):
    draw = eco.practise("phase plane", seed=3).draw
    go_live(page, address, "notebooks/drill.ipynb")
    drill = page.locator(".eco-drill")
    drill.get_by_role("textbox", name="x*").press_sequentially(str(draw.numbers["X"]))
    drill.get_by_role("textbox", name="y*").press_sequentially(f"{draw.numbers['Y']}\n")
    for key in ("Space", "m", "x"):  # as commands, the letters would destroy the cell
        drill.get_by_role("radio", name=draw.outcome, exact=True).press(key)
    page.keyboard.press("Enter")
    expect(drill.get_by_text("✓ Correct.")).to_have_count(2)
    drill.get_by_role("button", name="New question").click()
    expect(drill.get_by_role("alert").first).to_contain_text("Question 2.")

    bench = page.locator(".jp-CodeCell").last
    bench.locator("textarea").fill("dx/dt = x (1 - x/C) - H\nC = 8; H = 1.5")
    bench.get_by_role("button", name="Read the model").click()
    expect(bench.locator("table")).to_contain_text("x = 6")
    bench.get_by_label("bifurcation diagram against").select_option("H")
    expect(bench.locator("table").nth(1)).to_contain_text("saddle-node")
    bench.get_by_label("C", exact=True).first.fill("6")
    page.keyboard.press("Enter")
    expect(bench.locator("table").last.locator("td").first).to_have_text("1.5")  # C/4


def test_a_text_table_and_a_workbook_are_uploaded_and_fitted(page, address, tmp_path):
    (tmp_path / "tank.csv").write_bytes("Tank é\r\nday;n\r\n0;1,5\r\n1;3\r\n2;6\r\n3;12\r\n".encode("cp1252"))
    workbook = openpyxl.Workbook()
    for row in [("day", "n"), *((day, 5 * 3**day) for day in range(4))]:
        workbook.active.append(row)
    workbook.save(tmp_path / "tank.xlsx")
    go_live(page, address, "notebooks/fitting.ipynb")
    for name, first, factor in (("tank.csv", "1.5", "2"), ("tank.xlsx", "5", "3")):
        with page.expect_file_chooser() as chooser:
            page.get_by_role("button", name="Upload a table").click()
        chooser.value.set_files(tmp_path / name)
        expect(page.get_by_label("initial N").first).to_have_value(first)
        page.get_by_role("button", name="Fit", exact=True).click()
        expect(page.get_by_label("R", exact=True).first).to_have_value(factor)


def test_what_was_left_out_of_the_first_download_comes_when_it_is_needed(page, address):
    go_live(page, address, "notebooks/late.ipynb")
    expect(page.locator(".jp-RenderedText")).to_have_text(["3", "b'%PDF'"])
    kernel = "jupyterapp.shell.currentWidget.sessionContext.session.kernel"
    reply = page.evaluate(f"{kernel}.requestComplete({{code: 'eco.Flo', cursor_pos: 7}})")
    assert [match.rpartition(".")[2] for match in reply["content"]["matches"]] == ["Flow"]


def test_by_default_python_comes_from_the_pinned_release_and_a_failure_is_explained(browser, tmp_path):
    """The release's address is answered from the local folder."""
    files = {"notebooks/00_start_here.ipynb": small_notebook([COBWEB, "print(len(eco.dataset('voles')))"])}
    build_live(tmp_path / "live", files, None)
    assert not list(tmp_path.rglob("*.wasm"))
    with hosted(tmp_path) as address, new_student(browser) as page:
        requests = []
        page.context.on("request", lambda request: requests.append(request.url))
        page.context.route(f"{CDN}*", lambda route: route.abort())
        page.goto(f"{address}live/")
        assert settled(page) == "failed"
        expect(page.locator("#course-python")).to_contain_text("Python could not be loaded")

        def answer(route):
            name = route.request.url.removeprefix(CDN)
            kind = {"mjs": "text/javascript", "wasm": "application/wasm"}.get(name.rpartition(".")[2])
            route.fulfill(path=PYODIDE / name, content_type=kind, headers={"Access-Control-Allow-Origin": "*"})

        page.context.route(f"{CDN}*", answer)
        with page.expect_navigation():
            page.get_by_role("button", name="Reload").click()
        assert settled(page) == "live"
        expect(page.locator(".jp-OutputArea").last).to_have_text("9")
        assert [
            url for url in requests if not url.startswith((CDN, f"http://{urlsplit(address).netloc}/", "blob"))
        ] == []
