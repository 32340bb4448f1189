"""Measure the seconds and megabytes from following a link to a live explorer, on the site's live course.

python benchmarks/live_start.py PYODIDE_FOLDER [REPEATS]      three repeats take about five minutes
"""

import gzip
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from http.server import SimpleHTTPRequestHandler
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import BinaryIO
from unittest.mock import patch

from playwright.sync_api import sync_playwright
from report import table

from ecotools.course.lab import START_PAGE, course_files
from ecotools.errors import InputError
from tests.jupyter_lab import CHROMIUM, press
from tests.site_server import hosted
from website.live import build_live, live_address

NOTEBOOKS = {"the start page": START_PAGE, "chapter 10": "notebooks/10_holling.ipynb"}


@contextmanager
def files_sent() -> Iterator[list[bytes]]:
    """Yield a list that gathers the body of each response from the server."""
    sent = []

    def send(_: object, source: BinaryIO, target: BinaryIO) -> None:
        sent.append(body := source.read())
        target.write(body)

    with patch.object(SimpleHTTPRequestHandler, "copyfile", send):
        yield sent


def visit(address: str, profile: str) -> list[float]:
    """Start a browser, and return the seconds to the text, the first slider and the last cell, and the MB fetched."""
    with sync_playwright() as playwright, files_sent() as sent:
        options = ["--disable-background-networking", "--disable-component-update"]
        browser = playwright.chromium.launch_persistent_context(profile, executable_path=CHROMIUM, args=options)
        browser.set_default_timeout(600_000)
        page, began, seconds = browser.new_page(), time.monotonic(), []
        page.goto(address)
        for sign in (".jp-Notebook h1", ".noUi-handle", "body[data-course=live]"):
            page.wait_for_function("sign => document.querySelector(sign)", arg=sign, polling=100)
            seconds.append(time.monotonic() - began)
        press(page.locator(".noUi-handle").first, "ArrowRight")  # which fails unless the picture changes
        browser.close()
    compressed = sum(min(len(body), len(gzip.compress(body, 6))) for body in sent)
    return [*seconds, sum(map(len, sent)) / 1e6, compressed / 1e6]


def measure(pyodide: Path, repeats: int) -> Iterator[list[str]]:
    with TemporaryDirectory() as site, hosted(Path(site)) as address:
        build_live(Path(site, "live"), course_files(), pyodide)
        for label, name in NOTEBOOKS.items():
            visits: dict[str, list[list[float]]] = {"first": [], "second": []}
            for _ in range(repeats):
                with TemporaryDirectory(ignore_cleanup_errors=True) as profile:
                    for results in visits.values():
                        results.append(visit(f"{address}live/{live_address(name)}", profile))
            for which, results in visits.items():
                yield [label, which, *(f"{median(column):.1f}" for column in zip(*results, strict=True))]


def main(arguments: list[str]) -> None:
    repeats = arguments[1] if len(arguments) == 2 else "3"
    if len(arguments) not in (1, 2) or arguments[0].startswith("-") or not repeats.isdigit() or not int(repeats):
        sys.exit(__doc__)
    head = ["notebook", "visit", "text (s)", "first explorer (s)", "every cell (s)", "MB", "MB if gzipped"]
    try:
        print(table(head, list(measure(Path(arguments[0]), int(repeats)))))
    except InputError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main(sys.argv[1:])
