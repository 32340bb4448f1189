"""The built book, as files and in Chromium. It is one file of tests, so that one worker builds the book once.

ECOTOOLS_SITE may name a whole site to test. Otherwise a book is built in which only the start page has its frames.
"""

import json
import os
import re
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup, SoupStrainer
from course_files import notebooks, outputs, read, text_of
from jupyter_lab import CHROMIUM, browser_page
from playwright.sync_api import expect
from site_server import hosted

from ecotools.answers.key import find_key
from ecotools.course.lab import FOLDERS, START_PAGE, course_files
from website.book.building import build_book
from website.book.frames import draw_frames
from website.live import live_address

WHOLE_SITE = os.environ.get("ECOTOOLS_SITE")
NAMES = notebooks(*FOLDERS)
HOLLING = "notebooks/10_holling.ipynb"
PHONE, LAPTOP = {"width": 360, "height": 740}, {"width": 1400, "height": 900}


def page_of(name):
    return name.replace(".ipynb", ".html")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    if WHOLE_SITE:
        return Path(WHOLE_SITE).resolve()
    folder, files = tmp_path_factory.mktemp("site"), course_files()
    draw_frames(folder, {START_PAGE: files[START_PAGE]})
    build_book(folder, files)
    return folder


@cache
def article(site, name):
    return BeautifulSoup((site / page_of(name)).read_text("utf-8"), "html.parser", parse_only=SoupStrainer("article"))


@cache
def attributes(path, names):
    return re.findall(rf'<\w[^<>]*?\s(?:{names})="([^"]*)"', path.read_text("utf-8"))


def test_every_link_picture_and_script_is_in_the_site(site):
    followed = 0
    for path in [site / "index.html", site / "search.html", *(site / page_of(name) for name in NAMES)]:
        further_reading = re.findall(r'<a class="reference external" href="(https://.*?)"', path.read_text("utf-8"))
        for address in set(attributes(path, "href|src")) - set(further_reading):
            parts = urlsplit(address)
            assert not (parts.scheme or parts.netloc or parts.path.startswith("/")), f"{path.name} needs {address}"
            target = (path.parent / unquote(parts.path)).resolve() if parts.path else path
            if target.is_relative_to(site / "live"):
                assert target.is_file() or not WHOLE_SITE
                continue
            assert target.is_file() and target.is_relative_to(site), f"{path.name} links to {address}"
            assert not parts.fragment or parts.fragment in attributes(target, "id"), f"{path.name} links to {address}"
            followed += 1
    assert followed > 80 * len(NAMES)


def test_the_sidebar_leads_to_every_page(site):
    page = BeautifulSoup((site / page_of(HOLLING)).read_text("utf-8"), "html.parser")
    links = {link["href"].replace("#", "10_holling.html") for link in page.select(".bd-docs-nav a")}
    assert {(site / "notebooks" / link).resolve() for link in links} == {site / page_of(name) for name in NAMES}
    assert [caption.text for caption in page.select(".bd-docs-nav .caption-text")][0] == "One species"


def test_the_index_leads_to_the_sections_that_it_names(site):
    links = article(site, "notebooks/index_of_terms.ipynb").find_all("a", string=re.compile(r"^\d+ §\d+$"))
    assert len(links) > 600
    for link in links:
        page, anchor = link["href"].split("#")
        section = article(site, f"notebooks/{page}").find(id=anchor)
        heading = section.h2 or section.find_parent("section").h2
        assert link.text == f"{int(page[:2])} §{heading.text.partition('.')[0]}"


def test_every_page_is_one_click_from_its_live_page(site):
    for name in NAMES:
        assert article(site, name).select_one(".live-bar a")["href"] == f"../live/{live_address(name)}"


def test_every_picture_is_there_with_its_text_alternative(site):
    for name in NAMES:
        stored = [
            output.metadata["image/png"]["alt"] for output in outputs(name) if "image/png" in output.get("data", {})
        ]
        assert [image["alt"] for image in article(site, name).find_all("img")] == stored


def test_folded_code_stays_folded_and_open_code_open(site):
    for name in NAMES:
        cells = [cell for cell in read(name).cells if cell.cell_type == "code" and cell.outputs]
        wanted_open = [cell.source for cell in cells if "folded" not in cell.metadata.get("tags", [])]
        shown = article(site, name).select(".cell_input pre")
        really_open = [code.text.strip() for code in shown if not code.find_parent("details")]
        assert set(wanted_open) <= set(really_open)
        assert not [code for code in really_open if re.match("# (Figure|Explorer|Set-up|This draws|Your)", code)]
        assert not article(site, name).select("details[open]")


def test_no_page_speaks_of_what_is_not_there(site):
    running = re.compile(r"Shift\+Enter|[Rr]un (this|the next) cell|appears? here|\b[Cc]lick (in|on|to)\b")
    for name in NAMES:
        for line in article(site, name).select("p, .output.text_plain, .output.text_html > span"):
            assert not re.search(r"(Run|Kernel) ▸", line.text), f"{name}: {line.text}"
            assert "live page" in line.text or not running.search(line.text), f"{name}: {line.text}"


def test_every_part_has_its_hints_or_marking_points(site):
    for name in notebooks("exercises"):
        parts = re.findall(r'eco\.ask\("(.+)"\)', "\n".join(cell.source for cell in read(name).cells))
        cards = article(site, name).select(".question")
        assert len(cards) == len(parts) > 0
        for card, key in zip(cards, map(find_key, parts), strict=True):
            assert all(text in card.details.text for text in key.points or key.hints)
            assert all(choice in card.text for choice in key.choices)


def test_every_explorer_has_all_its_frames(site):
    for name in NAMES if WHOLE_SITE else [START_PAGE]:
        explorers = article(site, name).select(".explorer script")
        assert len(explorers) == sum(text_of(output).startswith("<Explorer") for output in outputs(name))
        for data in (json.loads(script.string) for script in explorers):
            settings = [frame["setting"] for frame in data["frames"]]
            assert all(setting in settings for _, setting in data["presets"])
            for index, control in enumerate(data["controls"]):
                assert {setting[index] for setting in settings} == set(range(len(control["stops"])))
                assert len(set(control["stops"])) == len(control["stops"]), f"two stops read alike in {name}"
            assert all((site / "notebooks" / data["folder"] / f["picture"]).is_file() for f in data["frames"])


@pytest.fixture(scope="module")
def browser(site):
    if not (CHROMIUM or os.environ.get("CI")):
        pytest.skip("Chromium is not on the PATH")
    with hosted(site) as address, browser_page() as page:
        page.context.set_default_timeout(60_000)
        yield address, page.context


@pytest.fixture
def visit(browser):
    """Yield a function that opens a page. Nothing on it may raise, be missing, or ask another host."""
    address, context = browser
    page, faults = context.new_page(), []
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", lambda request: request.url.startswith(address) or faults.append(request.url))
    page.on("response", lambda response: response.status < 400 or faults.append(response.url))

    def open_page(path, size=LAPTOP):
        page.set_viewport_size(size)
        page.goto(address + page_of(path))
        page.wait_for_selector("html[data-maths]")
        return page

    yield open_page
    page.close()
    assert faults == []


def test_an_explorer_follows_its_buttons_and_sliders(visit):
    page = visit("")  # the site's own address leads to the start page
    text, picture = page.locator(".explorer-text"), page.locator(".explorer img")
    food = page.get_by_role("slider", name="food for the prey K")
    opening = picture.get_attribute("src")
    # The species coexist at N = 1 and P = 2(1 - 1/K), if K > 1, and that state is stable if K < 3.
    expect(text).to_contain_text("unstable spiral at (1, 1.43)")
    page.get_by_role("button", name="plenty").click()
    expect(text).to_contain_text("; stable spiral at (1, 1)")
    assert not picture.get_attribute("src").endswith(Path(opening).name)
    food.press("ArrowRight")
    K = float(food.get_attribute("aria-valuetext"))
    assert 2 < K <= 2.2
    expect(text).to_contain_text(f"; stable spiral at (1, {2 * (1 - 1 / K):.3g})")
    assert picture.evaluate("image => image.decode().then(() => image.naturalWidth)") == 900

    page.get_by_role("slider", name="initial prey N").press("End")
    expect(page.locator(".explorer-notice")).to_contain_text("“food for the prey K” is now 2.00")
    expect(text).to_contain_text("; stable spiral at (1, 1)")
    page.get_by_role("slider", name="initial prey N").press("ArrowLeft")
    expect(page.locator(".explorer-notice")).not_to_be_empty()  # a drag must not wipe it before it is read
    page.get_by_role("button", name="Reset").click()
    expect(text).to_contain_text("unstable spiral at (1, 1.43)")
    assert picture.get_attribute("src").endswith(Path(opening).name)
    picture.click()
    expect(page.locator(".explorer-notice a")).to_have_text("live page")


def test_a_picture_that_does_not_arrive_is_not_passed_off_as_the_new_one(visit):
    page = visit(START_PAGE)
    page.route("**/*.webp", lambda route: route.abort())
    page.get_by_role("button", name="famine").click()
    expect(page.locator(".explorer-text")).to_contain_text("could not be fetched")
    page.unroute("**/*.webp")
    page.get_by_role("button", name="famine").click()
    expect(page.locator(".explorer-text")).to_contain_text("stable node at (0.8, 0)")


def test_search_leads_to_sections_and_shows_no_code_tex_or_solution(visit, site):
    page = visit("search.html?q=R0")  # the chapters write R_0
    expect(page.locator("ul.search mjx-container").first).to_be_visible(timeout=60_000)
    assert not re.search(r"\\|print\(|[{}]", page.locator("ul.search").inner_text())
    page = visit("search.html?q=paradox+of+enrichments")
    page.wait_for_selector("ul.search")
    address = page.locator("ul.search a").first.get_attribute("href")
    assert address.startswith(page_of(HOLLING))
    assert article(site, HOLLING).find(id=address.partition("#")[2]).find("strong", string="paradox of enrichment")
    for link in page.locator("ul.search a").all():
        name, _, anchor = link.get_attribute("href").partition("#")
        assert not name.startswith("solutions/")
        assert not anchor or anchor in attributes(site / name, "id")


def test_on_a_phone_the_list_of_sections_makes_way_for_the_one_chosen(visit):
    page = visit(START_PAGE, PHONE)
    page.locator(".secondary-toggle").click()
    page.locator("dialog[open]").get_by_role("link", name="Notation").click()
    expect(page.locator("dialog[open]")).to_have_count(0)
    expect(page.get_by_role("heading", name="Notation")).to_be_in_viewport()


def test_the_theme_follows_the_reader(visit):
    page = visit(START_PAGE)
    redness = {}
    for scheme in ("dark", "light"):
        page.emulate_media(color_scheme=scheme)
        expect(page.locator("html")).to_have_attribute("data-theme", scheme)
        redness[scheme] = int(re.search(r"\d+", page.evaluate("getComputedStyle(document.body).backgroundColor"))[0])
    assert redness["dark"] < 50 and redness["light"] > 200
    page.emulate_media(color_scheme="dark")
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    for event, theme in [("beforeprint", "light"), ("afterprint", "dark")]:
        page.evaluate("name => dispatchEvent(new Event(name))", event)
        expect(page.locator("html")).to_have_attribute("data-theme", theme)


_BYTES = "performance.getEntries().reduce((sum, entry) => sum + (entry.decodedBodySize ?? 0), 0)"
_OUTSIDE_MATHS = """() => {
    const article = document.querySelector('article').cloneNode(true);
    article.querySelectorAll('mjx-container, pre, code, script').forEach(part => part.remove());
    return article.textContent;
}"""
SAMPLE = [HOLLING, "exercises/15_leslie.ipynb", "notebooks/drills.ipynb"]


@pytest.mark.parametrize("name", NAMES if WHOLE_SITE else SAMPLE)
def test_a_page_is_light_typeset_and_no_wider_than_a_phone(visit, name):
    page = visit(name, PHONE)
    assert page.evaluate(_BYTES) < 3e6
    page.evaluate("document.querySelectorAll('article details').forEach(fold => { fold.open = true })")
    page.evaluate("new Promise(done => setTimeout(() => requestAnimationFrame(done)))")
    assert page.locator("mjx-merror").all_text_contents() == []
    assert re.findall(r".{0,30}(?:\$|\\[a-zA-Z(\[]|(?<![\w)])\*\*\w).{0,30}", page.evaluate(_OUTSIDE_MATHS)) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


def test_on_a_phone_a_wide_formula_wraps_and_a_figure_can_be_enlarged(visit):
    page = visit(HOLLING, PHONE)
    model = page.locator(".text_latex .pieces").first  # the lake's two equations, and its six parameters
    expect(model.locator(".equation")).to_have_count(8)
    figure = page.locator(".figure-frame img").first
    assert figure.bounding_box()["width"] < PHONE["width"]
    page.get_by_role("button", name="Enlarge").first.click()
    assert figure.bounding_box()["width"] == figure.evaluate("image => image.naturalWidth")
