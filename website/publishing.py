"""Put a finished site into its folder, in place of an earlier one. No file that is not the site's is ever touched."""

import json
import os
import shutil
from contextlib import suppress
from pathlib import Path

from ecotools.course.lab import COURSE, FOLDERS
from ecotools.errors import InputError

RECORD = ".site-files.json"
_HOSTS_OWN = ("CNAME",)  # beside hidden files such as .git


def _recorded(folder: Path) -> set[str]:
    """Return the names of the files that an earlier build wrote."""
    try:
        names = set(json.loads((folder / RECORD).read_bytes())["files"])
        return {name for name in names if (folder / name).resolve().is_relative_to(folder.resolve())}
    except FileNotFoundError:
        return set()
    except (OSError, ValueError, LookupError, TypeError):
        raise InputError(f"{folder / RECORD} cannot be read. Choose a new folder for the site.") from None


def _record(folder: Path, names: set[str]) -> None:
    partial = folder / f"{RECORD}.partial"
    partial.write_text(json.dumps({"format": 1, "files": sorted(names)}), "utf-8")
    partial.replace(folder / RECORD)


def check_folder(folder: Path) -> None:
    """Refuse a folder unless it is new, or empty, or holds a site that was built here."""
    if any(folder.resolve().is_relative_to(COURSE / name) for name in (*FOLDERS, "ecotools", "website")):
        raise InputError(f"{folder} is inside the course's own files. Choose another folder, such as site.")
    nearest = next(path for path in [folder.absolute(), *folder.absolute().parents] if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(f"{nearest} is not a folder. Choose another name for the site.")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"You may not write in {nearest}. Choose another folder for the site.")
    if folder.exists() and not _recorded(folder):
        others = sorted(path.name for path in folder.glob("[!.]*") if path.name not in _HOSTS_OWN)
        if others:
            raise InputError(f"{folder} holds other files, such as {others[0]}. Choose a new or empty folder.")


def publish(built: Path, folder: Path) -> None:
    """Copy a site from where it was `built`, and remove whatever the earlier site had and this one has not."""
    old = _recorded(folder)
    new = {path.relative_to(built).as_posix() for path in built.rglob("*") if path.is_file()}
    # An empty file is only a mark for the host, such as .nojekyll.
    if clashes := sorted(name for name in new - old if os.path.lexists(folder / name) and _has_contents(folder / name)):
        raise InputError(f"{folder / clashes[0]} is yours, and the site needs its name. Move it, and build again.")
    folder.mkdir(parents=True, exist_ok=True)
    _record(folder, old | new)  # so that the next build can clear up after an interruption
    for name in sorted(old - new):
        (folder / name).unlink(missing_ok=True)
        for parent in Path(name).parents[:-1]:
            with suppress(OSError):  # it still has something in it
                (folder / parent).rmdir()
    for name in sorted(new):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).unlink(missing_ok=True)
        shutil.copyfile(built / name, folder / name)  # and not its permissions, which may keep a web server out
    _record(folder, new)


def _has_contents(path: Path) -> bool:
    return not path.is_file() or path.stat().st_size > 0
