"""The command behind `python run.py site`."""

import argparse
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from ecotools.course.lab import course_files
from ecotools.errors import InputError
from website.book.building import build_book
from website.book.frames import draw_frames
from website.book.pages import LIVE
from website.live import build_live, check_pyodide
from website.publishing import check_folder, publish


def _parser() -> argparse.ArgumentParser:
    about = "Build the course as a static site: a book, and a live course that runs in the browser."
    parser = argparse.ArgumentParser(prog="python run.py site", description=about)
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="a new or empty folder, or an earlier site")
    parser.add_argument("--pyodide", type=Path, metavar="FOLDER", help="bundle this unpacked release of Pyodide")
    parser.add_argument("--without-solutions", action="store_true", help="leave them out of both halves")
    return parser


def _step(what: str) -> None:
    print(f"==> {what}", flush=True)


def build_site(folder: Path, pyodide: Path | None = None, with_solutions: bool = True) -> None:
    """Build both halves. The folder is not touched until they are finished."""
    check_folder(folder)
    if pyodide:
        check_pyodide(pyodide)
    files = course_files(with_solutions)
    with TemporaryDirectory() as scratch:
        site = Path(scratch)
        _step("Building the live course")
        build_live(site / LIVE, files, pyodide)
        _step(
            "Drawing the explorers' frames. This takes some minutes, unless the folder has them from an earlier build"
        )
        draw_frames(site, files, earlier=folder)
        _step("Building the book")
        build_book(site, files)
        (site / ".nojekyll").touch()  # or GitHub may leave out the folders whose names begin with _
        publish(site, folder)


def main(arguments: list[str] | None = None) -> None:
    given = _parser().parse_args(arguments)
    try:
        build_site(given.folder, given.pyodide, not given.without_solutions)
    except (InputError, OSError) as error:
        sys.exit(f"The site was not built. {error}")
    except KeyboardInterrupt:
        sys.exit("\nStopped before the end. Run the same command to start again.")
    print(
        f"The site is in {given.folder}. Copy that folder to any web host. To see it now, run\n"
        f'    python -m http.server --bind 127.0.0.1 --directory "{given.folder}"\n'
        "and open http://127.0.0.1:8000"
    )


if __name__ == "__main__":
    main()
