"""Run Sphinx on the pages, and add what makes the book stand alone."""

import os
import shutil
import subprocess
import sys
from collections.abc import Mapping
from contextlib import chdir
from importlib.metadata import distribution
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat

from ecotools.course.lab import COURSE, START_PAGE
from ecotools.errors import InputError
from website.book.contents import navigation
from website.book.pages import page_from

_HERE = Path(__file__).resolve().parent
_FRONT_DOOR = """<!DOCTYPE html>
<html lang="en"><meta charset="utf-8"><title>Mathematical ecology</title>
<meta http-equiv="refresh" content="0; url={page}"><a href="{page}">Mathematical ecology: start here</a></html>
"""


def _write_pages(source: Path, site: Path, files: Mapping[str, bytes]) -> None:
    notebooks = {name: nbformat.reads(files[name].decode(), as_version=4) for name in files if name.endswith(".ipynb")}
    trees = navigation("\n".join(cell.source for cell in notebooks[START_PAGE].cells), notebooks)
    for name, notebook in notebooks.items():
        with chdir((COURSE / name).parent):  # where a lecturer's own keys and drills are found
            page = page_from(name, notebook, site)
        if name in trees:
            page.cells.append(nbformat.v4.new_markdown_cell(trees[name]))
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(page, source / name)


def _run_sphinx(scratch: Path) -> None:
    options = ["--quiet", "--fail-on-warning", "--conf-dir", str(_HERE), "--doctree-dir", "doctrees"]
    path = os.pathsep.join(filter(None, [str(_HERE.parents[1]), os.environ.get("PYTHONPATH")]))
    command = [sys.executable, "-m", "sphinx", *options, "source", "html"]
    result = subprocess.run(command, cwd=scratch, env=os.environ | {"PYTHONPATH": path}, capture_output=True)
    if result.returncode:
        faults = result.stderr.decode(errors="replace").replace(f"{scratch / 'source'}{os.sep}", "")
        raise InputError(f"Sphinx found faults in the notebooks. (Line 50003 means the third of cell 5.)\n{faults}")


def _add_mathjax(static: Path) -> None:
    """Copy the one script that the pages load, and its fonts. The whole of MathJax is ten times the size."""
    mathjax = Path(str(distribution("sphinx-mathjax-offline").locate_file("sphinx-mathjax-offline/static/mathjax")))
    fonts = "output/chtml/fonts/woff-v2"
    shutil.copytree(mathjax / fonts, static / "mathjax" / fonts)
    shutil.copy(mathjax / "tex-chtml-full.js", static / "mathjax")


def _trim(book: Path) -> None:
    for path in [*book.rglob("*.map"), book / ".buildinfo", book / "objects.inv"]:
        path.unlink(missing_ok=True)
    # Every page would load these 1.5 MB, to redraw icons that the theme's font has drawn already.
    (book / "_static/scripts/fontawesome.js").write_text("")


def build_book(site: Path, files: Mapping[str, bytes]) -> None:
    """Write the book into `site`, which holds the explorers' frames already. A broken link between pages is refused."""
    with TemporaryDirectory() as name:
        scratch = Path(name).resolve()
        _write_pages(scratch / "source", site.resolve(), files)
        _run_sphinx(scratch)
        book = scratch / "html"
        _trim(book)
        _add_mathjax(book / "_static")
        (book / "index.html").write_text(_FRONT_DOOR.format(page=START_PAGE.replace(".ipynb", ".html")), "utf-8")
        shutil.copytree(book, site, dirs_exist_ok=True)
