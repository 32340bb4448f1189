"""A student's work on the live site: it is kept, carried elsewhere, and outlives a new edition."""

import json
import os
import shutil
import zipfile

import nbformat
import pytest
from live_site import PATIENCE, PYODIDE, chromium, needs_pyodide, new_student, settled
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from playwright.sync_api import expect
from site_server import hosted

from ecotools.answers.saved import parse
from website.live import build_live, bundles, live_address

pytestmark = needs_pyodide
expect.set_options(timeout=60_000)
SHEET, CHAPTER = "exercises/sheet.ipynb", "notebooks/00_start_here.ipynb"
ANSWERS = "exercises/my-answers.json"
WORKING = "# Your working"


def build(folder, edition):
    """Build a small course. Its notebooks and its ecotools all say which edition they are."""
    title = new_markdown_cell(f"# The {edition} edition")
    sheet = ["import ecotools as eco", WORKING, 'eco.ask("practice.a")', 'eco.ask("otter-budget.b")']
    cells = {SHEET: sheet, CHAPTER: ["from ecotools.edition import NAME\nprint(NAME, 'package')"]}
    notebooks = {name: new_notebook(cells=[title, *map(new_code_cell, cells[name])]) for name in cells}
    package = bundles.own_package() | {"ecotools/edition.py": f"NAME = '{edition}'".encode()}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(bundles, "own_package", lambda: package)
        build_live(folder, {name: nbformat.writes(one).encode() for name, one in notebooks.items()}, PYODIDE)


@pytest.fixture(scope="module")
def first_edition(tmp_path_factory):
    build(folder := tmp_path_factory.mktemp("first") / "live", "first")
    for path in folder.rglob("*"):  # a browser does not ask again about a file that has been the same for years
        os.utime(path, (1e9, 1e9))
    return folder


@pytest.fixture
def address(first_edition, tmp_path):
    for site in ("ours", "theirs"):
        shutil.copytree(first_edition, tmp_path / "host" / site / "live")
    with hosted(tmp_path / "host") as address:
        yield address


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser):
    with new_student(browser) as page:
        yield page


def visit(page, address, name, site="ours"):
    page.goto(f"{address}{site}/live/{live_address(name)}")
    page.locator(".jp-Notebook h1").wait_for()


def answer(page, place, text):
    form = page.locator(".eco-form").nth(place)
    form.get_by_role("textbox").press_sequentially(f"{text}\n")
    expect(form.get_by_role("alert")).to_have_text("✓ Correct.")
    form.get_by_role("button", name="Hint").click()  # the kernel comes to this only after it has saved the answer
    expect(form).to_contain_text("Hint 1")


def write_working(page, text):
    page.locator(".cm-content", has_text=WORKING).press("Control+End")
    page.keyboard.insert_text(f"\n{text}")
    page.wait_for_function("!jupyterapp.shell.currentWidget.model.dirty")


def downloaded(page, path):
    with page.expect_download() as download:
        page.get_by_role("button", name="Download my work").click()
    download.value.save_as(path)
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def put_back(page, path, words):
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Put work back").click()
    chooser.value.set_files(path)
    expect(page.locator("#course-message")).to_contain_text(words)
    page.locator(".jp-Notebook h1").wait_for()


def test_work_outlives_a_new_edition_which_is_not_hidden_by_it_or_by_a_cache(page, address, tmp_path):
    visit(page, address, CHAPTER)
    expect(page.locator(".jp-OutputArea")).to_have_text("first package", timeout=PATIENCE)
    page.evaluate("jupyterapp.shell.currentWidget.context.save()")
    visit(page, address, SHEET)
    assert settled(page) == "live"
    answer(page, 0, "r K/4")
    write_working(page, "mine = 'é'")
    expect(page.locator("#course-edition")).to_have_count(0)

    shutil.rmtree(tmp_path / "host/ours")
    build(tmp_path / "host/ours/live", "second")
    visit(page, address, CHAPTER)  # it was only run
    expect(page.locator(".jp-Notebook h1")).to_contain_text("The second edition")
    assert settled(page) == "live"
    expect(page.locator(".jp-OutputArea")).to_have_text("second package")

    visit(page, address, SHEET)
    expect(page.locator(".jp-Notebook h1")).to_contain_text("The first edition")
    expect(page.locator("#course-edition")).to_contain_text("newer edition")
    page.get_by_role("button", name="Get it, and keep mine").click()
    expect(page.locator(".jp-Notebook h1")).to_contain_text("The second edition")
    expect(page.locator("#course-message")).to_contain_text("earlier-editions/")
    assert settled(page) == "live"
    expect(page.locator(".eco-form").first.get_by_role("textbox")).to_have_value("r K/4")
    expect(page.locator("#course-edition")).to_have_count(0)
    work = downloaded(page, tmp_path / "work.zip")
    [kept] = set(work) - {ANSWERS}
    assert kept.startswith("earlier-editions/") and kept.endswith(SHEET)
    nbformat.validate(notebook := nbformat.reads(work[kept].decode(), as_version=4))
    assert notebook.cells[2].source == f"{WORKING}\nmine = 'é'" and b"widget-view" not in work[kept]


def test_work_is_carried_to_another_site_and_overwrites_nothing_there(page, address, tmp_path):
    visit(page, address, SHEET)
    assert settled(page) == "live"
    page.get_by_role("button", name="Download my work").click()
    expect(page.locator("#course-message")).to_contain_text("nothing to download")  # running it is not work
    answer(page, 0, "r K/4")
    write_working(page, "ours = 1")
    (table := tmp_path / "données.xlsx").write_bytes(bytes(range(256)))
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Upload Files").click()
    chooser.value.set_files(table)
    expect(page.locator(".jp-DirListing")).to_contain_text(table.name)
    work = downloaded(page, tmp_path / "work.zip")
    assert set(work) == {ANSWERS, SHEET, table.name} and work[table.name] == table.read_bytes()
    assert parse(work[ANSWERS])["practice.a"].status == "correct"

    visit(page, address, SHEET, site="theirs")
    assert settled(page) == "live"
    expect(page.locator(".eco-form").first.get_by_role("textbox")).to_have_value("")
    answer(page, 1, "9/(p a h)")
    write_working(page, "theirs = 2")
    (tmp_path / "cut.zip").write_bytes((tmp_path / "work.zip").read_bytes()[:-30])
    put_back(page, tmp_path / "cut.zip", "cut.zip is damaged")
    put_back(page, tmp_path / "work.zip", f"different work in {SHEET}, which stays")
    both = downloaded(page, tmp_path / "both.zip")
    [aside] = set(both) - set(work)
    assert b"theirs = 2" in both[SHEET] and b"ours = 1" in both[aside] and both[table.name] == work[table.name]
    assert [one.status for one in parse(both[ANSWERS]).values()] == ["correct", "correct"]
    assert page.evaluate("navigator.serviceWorker.getRegistrations().then(all => all.length)") == 2


def test_a_folder_that_was_zipped_again_and_a_lone_file_of_answers_are_put_back(page, address, tmp_path):
    def answers(part):
        return json.dumps({"kind": "ecotools answers", "format": 1, "parts": {part: {"entries": ["α"]}}})

    with zipfile.ZipFile(tmp_path / "again.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(f"my-work/{ANSWERS}", answers("a"))
        archive.writestr("my-work/project/deep/notes.txt", "voles " * 100)
        archive.writestr("__MACOSX/my-work/._notes.txt", "")
    (tmp_path / "my-answers (1).json").write_text(answers("b"))
    visit(page, address, CHAPTER)
    put_back(page, tmp_path / "again.zip", "Your work is back: 2 files.")
    put_back(page, tmp_path / "my-answers (1).json", "Your work is back: 1 file.")
    work = downloaded(page, tmp_path / "work.zip")
    assert work.pop("project/deep/notes.txt") == b"voles " * 100 and list(work) == [ANSWERS]
    assert {part: one.entries for part, one in parse(work[ANSWERS]).items()} == {"a": ["α"], "b": ["α"]}


def test_a_students_endless_loop_can_be_stopped_and_is_never_run_unasked(page, address):
    visit(page, address, SHEET)
    assert settled(page) == "live"
    write_working(page, "print('my', 'output')\nwhile True: pass")
    page.keyboard.press("Control+Enter")
    page.get_by_role("button", name="Stop it and start again").click()
    expect(page.locator("#course-python")).to_contain_text("Python is loading")
    assert settled(page) == "partly"
    answer(page, 0, "r K/4")
    page.reload()
    assert settled(page) == "partly"
    expect(page.locator(".jp-OutputArea").get_by_text("my output")).to_be_visible()
    answer(page, 1, "9/(p a h)")


def test_only_three_notebooks_run_at_once_and_one_that_is_closed_is_saved(page, address, tmp_path):
    visit(page, address, SHEET)
    page.locator(".cm-content", has_text=WORKING).press("Control+End")
    page.keyboard.insert_text(" and more")
    for _ in range(3):
        page.evaluate("void jupyterapp.commands.execute('notebook:create-new', {kernelName: 'python'})")
        page.wait_for_timeout(300)
    expect(page.locator("#course-message")).to_contain_text("sheet.ipynb was saved and closed")
    expect(page.locator(".jp-NotebookPanel")).to_have_count(3)
    page.wait_for_function("[...jupyterapp.serviceManager.sessions.running()].length === 3")
    assert b"working and more" in downloaded(page, tmp_path / "work.zip")[SHEET]


def test_over_plain_http_the_course_runs_and_says_that_answers_are_not_kept(page, address):
    visit(page, address.replace("127.0.0.1", "classroom.test"), SHEET)
    expect(page.locator("#course-keeping")).to_contain_text("Your answers will be lost")
    expect(page.locator("#course-keeping")).to_contain_text("not https")
    assert settled(page) == "live"
    answer(page, 0, "r K/4")


@pytest.mark.parametrize(
    "refusal, warning",
    [
        ("navigator.serviceWorker.register = () => Promise.reject(new Error())", "not allowing a service worker"),
        (
            "for (const name of ['indexedDB', 'localStorage', 'sessionStorage'])"
            " Object.defineProperty(window, name, {get() { throw new DOMException('', 'SecurityError') }})",
            "lets it store nothing",
        ),
    ],
    ids=["no service worker", "no storage"],
)
def test_a_browser_that_cannot_keep_work_is_said_to(page, address, refusal, warning):
    page.add_init_script(refusal)
    page.goto(f"{address}ours/live/{live_address(SHEET)}")
    expect(page.locator(".course-warning")).to_contain_text(warning)
