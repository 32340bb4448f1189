"""Which Pyodide the site uses, and which of its packages. A local copy is checked, and what is needed is copied."""

import hashlib
import json
import re
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ecotools.errors import InputError

VERSION = "314.0.3"
SERIES = "314.0."  # these releases share one Python and one binary interface
CDN = f"https://cdn.jsdelivr.net/pyodide/v{VERSION}/full/"
LOCK = "pyodide-lock.json"
RUNTIME = ("pyodide.mjs", "pyodide.asm.mjs", "pyodide.asm.wasm", "python_stdlib.zip")
# Fetched as Python starts, with whatever they depend on.
AT_START = ("ipython", "matplotlib", "micropip", "numpy", "scipy", "sympy", "typing-extensions")
# Fetched when first imported, even if one of the above claims to depend on them.
ON_IMPORT = ("fonttools", "pandas", "pytz")
_WHERE = f"Unpack pyodide-{VERSION}.tar.bz2, from Pyodide's releases, and give the folder that holds {LOCK}."
Packages = dict[str, dict[str, Any]]


def _needed(packages: Packages, names: Iterable[str]) -> Packages:
    """Return the lock's entries for some packages and all that they depend on, or raise KeyError."""
    found: Packages = {}
    waiting = list(names)
    while waiting:
        name = re.sub(r"[-_.]+", "-", waiting.pop()).lower()
        if name not in found:
            found[name] = packages[name]
            waiting += packages[name]["depends"]
    return found


def _lock(folder: Path) -> dict[str, Any]:
    """Return a folder's lock file, cut down to the packages that the course needs."""
    try:
        lock = json.loads((folder / LOCK).read_bytes())
        packages = dict(lock["packages"])
    except (ValueError, LookupError, TypeError):
        raise InputError(f"{folder / LOCK} is damaged. {_WHERE}") from None
    try:
        return dict(lock, packages=_needed(packages, [*AT_START, *ON_IMPORT]))
    except KeyError as error:
        raise InputError(f"The Pyodide in {folder} has no package {error.args[0]}. {_WHERE}") from None


def _version(folder: Path) -> str:
    try:
        return str(json.loads((folder / "package.json").read_bytes())["version"])
    except (OSError, ValueError, LookupError, TypeError):
        raise InputError(f"{folder} has no package.json that gives Pyodide's version. {_WHERE}") from None


def check_pyodide(folder: Path) -> None:
    """Raise InputError, with the cause, unless a folder holds a Pyodide that can run the course."""
    if folder.is_file():
        raise InputError(f"{folder} is a file, and not a folder. {_WHERE}")
    if not folder.is_dir():
        raise InputError(f"There is no folder {folder}. {_WHERE}")
    if not (folder / LOCK).is_file():
        inside = folder / "pyodide"
        advice = f"Give {inside} instead." if (inside / LOCK).is_file() else _WHERE
        raise InputError(f"{folder} is not a copy of Pyodide, since it has no {LOCK}. {advice}")
    if not (version := _version(folder)).startswith(SERIES):
        raise InputError(f"{folder} holds Pyodide {version}, and the course needs {SERIES}x. {_WHERE}")
    packages = _lock(folder)["packages"].values()
    for name in [*RUNTIME, *(package["file_name"] for package in packages)]:
        if not (folder / name).is_file():
            raise InputError(f"The Pyodide in {folder} lacks {name}, so it is not the full release. {_WHERE}")
    for package in packages:
        if hashlib.sha256((path := folder / package["file_name"]).read_bytes()).hexdigest() != package["sha256"]:
            raise InputError(f"{path} is damaged: it does not match {LOCK}. {_WHERE}")


def copy_pyodide(source: Path, parent: Path) -> Path:
    """Copy the runtime and the needed packages to a new folder in `parent`, and return that.

    It is named for its contents, so that a browser never mixes it with files that it kept from another.
    """
    lock = _lock(source)
    text = json.dumps(lock, sort_keys=True)
    target = parent / f"pyodide-{_version(source)}-{hashlib.sha256(text.encode()).hexdigest()[:8]}"
    target.mkdir(parents=True)
    (target / LOCK).write_text(text, "utf-8")
    for name in [*RUNTIME, *(package["file_name"] for package in lock["packages"].values())]:
        shutil.copyfile(source / name, target / name)
    return target
