"""Drive the live course from Chromium."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pytest
from jupyter_lab import CHROMIUM
from playwright.sync_api import Browser, Page, sync_playwright

PYODIDE = Path(os.environ["ECOTOOLS_PYODIDE"]) if os.environ.get("ECOTOOLS_PYODIDE") else None
PATIENCE = 300_000  # milliseconds, for Python to start
# No name can be looked up, so nothing leaves the machine. classroom.test stands for a host without https.
FLAGS = [
    "--host-resolver-rules=MAP classroom.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-proxy-server",
    "--disable-background-networking",
    "--disable-component-update",
]
needs_jupyterlite = pytest.mark.skipif(not find_spec("jupyterlite_core"), reason="the site extra is not installed")
needs_pyodide = pytest.mark.skipif(not PYODIDE, reason="ECOTOOLS_PYODIDE does not name a Pyodide folder")


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)


@contextmanager
def new_student(browser: Browser, **options: Any) -> Iterator[Page]:
    """Yield a page in a browser that has nothing stored."""
    laptop: dict[str, Any] = {"viewport": {"width": 1400, "height": 900}}
    with browser.new_context(**laptop | options) as context:
        context.set_default_timeout(60_000)
        yield context.new_page()


def settled(page: Page) -> str:
    """Wait until the page has done all that it does unasked, and return its state, such as "live"."""
    is_settled = "['live', 'partly', 'error', 'failed'].includes(document.body.dataset.course)"
    page.wait_for_function(is_settled, polling=200, timeout=PATIENCE)
    return str(page.evaluate("document.body.dataset.course"))
