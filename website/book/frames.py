"""Run each notebook that has explorers, to draw their frames. Those of an earlier build are used if still good."""

import hashlib
import json
import os
import shutil
from collections.abc import Mapping
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from ecotools.course.editions import fingerprint
from ecotools.course.lab import COURSE
from ecotools.course.rebuild import execute

FRAMES = "frames"  # in the site, with a folder for each notebook
_STAMP = "made-from.txt"
_MOST_WORKERS = 8  # each has a kernel of about 300 MB
_ROOT = Path(__file__).resolve().parents[2]


def folder_of(name: str) -> str:
    """Return where a notebook's frames are, from the top of the site."""
    return f"{FRAMES}/{name.removesuffix('.ipynb')}"


def _explorer_cells(notebook: NotebookNode) -> list[int]:
    def is_explorer(output: NotebookNode) -> bool:
        return output.get("data", {}).get("text/plain", "").startswith("<Explorer")

    return [index for index, cell in enumerate(notebook.cells) if any(map(is_explorer, cell.get("outputs", [])))]


def recording_of(site: Path, name: str, cell: int) -> dict[str, Any] | None:
    """Return what was recorded of the explorer in a cell, if anything was."""
    path = site / folder_of(name) / f"cell-{cell}.json"
    return json.loads(path.read_text("utf-8")) if path.exists() else None


@cache
def _drawing_code() -> str:
    """Return a hash of all that decides a frame, apart from its notebook."""
    package = [path for path in (_ROOT / "ecotools").rglob("*") if path.is_file() and path.suffix != ".pyc"]
    recorder = [Path(__file__).with_name(name) for name in ("frames.py", "recording.py", "stops.py")]
    libraries = " ".join(map(version, ("matplotlib", "numpy", "scipy")))
    return hashlib.sha256(b"".join(map(Path.read_bytes, sorted(package + recorder))) + libraries.encode()).hexdigest()


def _stamp(contents: bytes) -> str:
    return f"{fingerprint(contents)} {_drawing_code()}"


def _can_be_kept(folder: Path, contents: bytes) -> bool:
    """Return whether a folder holds all the frames that this notebook would give."""
    try:
        recordings = [json.loads(path.read_bytes()) for path in folder.glob("cell-*.json")]
        pictures = [folder / frame["picture"] for recording in recordings for frame in recording["frames"]]
        return (folder / _STAMP).read_text() == _stamp(contents) and bool(pictures) and all(map(Path.is_file, pictures))
    except (OSError, ValueError):
        return False


def _draw(name: str, contents: bytes, folder: Path) -> None:
    notebook = nbformat.reads(contents.decode(), as_version=4)
    explorers = _explorer_cells(notebook)
    cells = [nbformat.v4.new_code_cell(f"__import__('sys').path.append({str(_ROOT)!r})")]
    for index, cell in enumerate(notebook.cells[: explorers[-1] + 1]):
        cells.append(cell)
        if index in explorers:
            below = notebook.cells[index + 1 : index + 2]
            steps = "".join(cell.source for cell in below if cell.cell_type == "markdown")
            tags = list(cell.metadata.get("tags", []))
            call = f"record_latest({steps!r}, {tags!r}, {str(folder / f'cell-{index}.json')!r})"
            cells.append(nbformat.v4.new_code_cell(f"from website.book.recording import record_latest\n{call}"))
    notebook.cells = cells
    folder.mkdir(parents=True)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for the kernel: every core has a notebook already
    execute(notebook, COURSE / name)
    (folder / _STAMP).write_text(_stamp(contents))


def draw_frames(site: Path, files: Mapping[str, bytes], earlier: Path | None = None) -> None:
    """Put the frames of every explorer in `files` into a site, copying them from an `earlier` one where it can."""
    wanted = {}
    for name, contents in files.items():
        if not (name.endswith(".ipynb") and _explorer_cells(nbformat.reads(contents.decode(), as_version=4))):
            continue
        if earlier and _can_be_kept(earlier / folder_of(name), contents):
            shutil.copytree(earlier / folder_of(name), site / folder_of(name))
        else:
            wanted[name] = contents
    workers = ProcessPoolExecutor(min(os.cpu_count() or 1, _MOST_WORKERS))
    try:
        jobs = {workers.submit(_draw, name, wanted[name], site.resolve() / folder_of(name)): name for name in wanted}
        for done, job in enumerate(as_completed(jobs), 1):
            job.result()
            print(f"    {jobs[job]} ({done} of {len(jobs)})", flush=True)
    finally:
        workers.shutdown(cancel_futures=True)
