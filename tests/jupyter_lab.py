"""Drive a real JupyterLab on this machine from Chromium. The benchmarks use this too."""

import os
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import Locator, Page, sync_playwright

# Where there is none, Playwright uses the one that it downloads.
CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
_OFFLINE = [
    "--LabApp.news_url=None",
    "--LabApp.extension_manager=readonly",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
]
# For tests, which time nothing. Their pages are too short-lived to repay optimising the JavaScript.
FRUGAL = ["--disable-gpu", "--disable-software-rasterizer", "--js-flags=--no-opt --no-maglev"]
_PANEL = "window.jupyterapp?.shell.currentWidget"
_SWITCH = """async path => {
    for (const panel of [...window.jupyterapp.shell.widgets('main')]) {
        await panel.sessionContext?.shutdown();
        panel.dispose();
    }
    const panel = await window.jupyterapp.commands.execute('docmanager:open', {path});
    await panel.revealed;
}"""
# Runs in the page, so that the time excludes Playwright's own round trips.
_TIME_A_KEY = """(handle, [key, patience]) => new Promise((resolve, reject) => {
    const cell = handle.closest('.jp-Cell'), old = cell.querySelector('img').src, began = performance.now();
    const loaded = event => {
        if (event.target.src === old) return;
        cell.removeEventListener('load', loaded, true);
        resolve(performance.now() - began);
    };
    cell.addEventListener('load', loaded, true);
    setTimeout(() => reject(new Error('the picture did not change')), patience);
    handle.dispatchEvent(new KeyboardEvent('keydown', {key, bubbles: true}));
})"""


@contextmanager
def served(folder: Path, as_installed: bool = False) -> Iterator[str]:
    """Run `ecotools lab` on a folder, and yield the address that it prints, token and all.

    Unless JupyterLab is to be left `as_installed`, it lays out even the cells that are off the screen.
    """
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        log = Path(scratch, "log")
        settings = Path(scratch, "settings/@jupyterlab/notebook-extension/tracker.jupyterlab-settings")
        settings.parent.mkdir(parents=True)
        settings.write_text("{}" if as_installed else '{"windowingMode": "none"}')
        private = {"JUPYTERLAB_SETTINGS_DIR": f"{scratch}/settings", "JUPYTERLAB_WORKSPACES_DIR": scratch}
        options = ["--no-browser", "--ip=127.0.0.1", "--LabApp.expose_app_in_browser=True", *_OFFLINE]
        with log.open("w") as output:
            command = [sys.executable, "-m", "ecotools", "lab", str(folder), *options]
            server = subprocess.Popen(command, stdout=output, stderr=output, env=os.environ | private)
        try:
            deadline = time.monotonic() + 120
            while not (
                address := re.search(r"http://127\.0\.0\.1:\d+/\S*token=\w+\s", log.read_text("utf-8", "replace"))
            ):
                if server.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"JupyterLab did not start:\n{log.read_text('utf-8', 'replace')}")
                time.sleep(0.2)
            yield address[0].strip()
        finally:
            server.terminate()
            server.wait(60)


@contextmanager
def browser_page(*options: str) -> Iterator[Page]:
    """Yield a page the size of a laptop's screen, in a Chromium started with these options."""
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=[*quiet, *options])
        context = browser.new_context(viewport={"width": 1400, "height": 900})
        context.set_default_timeout(180_000)
        yield context.new_page()


def open_notebook(page: Page, address: str, path: str) -> None:
    """Open a notebook, and wait for its kernel."""
    page.goto(re.sub(r"/lab\S*\?", f"/doc/tree/{path}?", address))
    page.wait_for_function(f"{_PANEL}?.sessionContext?.session?.kernel?.status === 'idle'")


def switch_notebook(page: Page, address: str, path: str) -> None:
    """Open a notebook in place of the others, without the seconds that it takes to load JupyterLab again."""
    if page.url == "about:blank":
        open_notebook(page, address, path)
        return
    page.evaluate(_SWITCH, path)
    page.wait_for_function(f"{_PANEL}?.sessionContext?.session?.kernel?.status === 'idle'")


def run_all(page: Page) -> None:
    """Run every cell, and wait until the last has finished."""
    page.evaluate("window.jupyterapp.commands.execute('notebook:run-all-cells')")
    page.wait_for_function(f"{_PANEL}.sessionContext.session.kernel.status === 'idle'")


def close_notebook(page: Page) -> None:
    """Stop the notebook's kernel, and close its page."""
    page.evaluate(f"{_PANEL}.sessionContext.shutdown()")
    page.close()


def press(handle: Locator, key: str, patience: int = 30_000) -> float:
    """Press a key on a slider's handle, and return the milliseconds until a new picture has loaded in its cell."""
    handle.scroll_into_view_if_needed()
    return float(handle.evaluate(_TIME_A_KEY, [key, patience]))
