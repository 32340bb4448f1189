"""Build JupyterLite with the course's notebooks, and add the course's own scripts and packages to it."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import quote

from ecotools.course.lab import START_PAGE
from ecotools.errors import InputError
from website.live import bundles
from website.live.pyodide import AT_START, CDN, ON_IMPORT, check_pyodide, copy_pyodide

BROWSER = Path(__file__).with_name("browser")
TITLE = "Mathematical ecology"
_OWN_EXTENSION = "ecotools-live"  # as in browser/extension.js
_EXTENSIONS = (bundles.KERNEL_EXTENSION, "@jupyter-widgets/jupyterlab-manager", "ipyevents")
_LIBRARIES = ("comm", "ipyevents", "ipywidgets", "lazy_loader")
_UNUSED = ("rspack.*", "**/*.map", "build/*.eot", "build/fa-*.svg")
# JupyterLite installs each of these unless it is told that they are loaded. Completion works without jedi.
_LOADED = ["comm", "ipykernel", "ipython", "jedi", "micropip", "piplite", "pyodide-kernel"]
_SETTINGS = {
    "@jupyterlab/apputils-extension:themes": {"adaptive-theme": True},
    "@jupyterlab/docmanager-extension:plugin": {"renameUntitledFileOnSave": False},
    "@jupyterlab/notebook-extension:tracker": {"kernelShutdown": True, "autoStartDefaultKernel": True},
}


def live_address(name: str) -> str:
    """Return the address that opens a notebook, relative to the live course's folder. It may end with a heading.

    >>> live_address("notebooks/10_holling.ipynb#1.-Searching-and-handling")
    'lab/index.html?path=notebooks/10_holling.ipynb#1.-Searching-and-handling'
    """
    path, mark, heading = name.partition("#")
    return f"lab/index.html?path={quote(path)}{mark}{quote(heading, safe='%')}"


def _write(folder: Path, files: Mapping[str, bytes]) -> None:
    for name, contents in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(contents)


def _check_installed() -> None:
    if not find_spec("jupyterlite_core"):
        raise InputError(bundles.NOT_INSTALLED.format("jupyterlite-core"))
    for name in _EXTENSIONS:
        if not (bundles.EXTENSIONS / name).is_dir():
            raise InputError(bundles.NOT_INSTALLED.format(f"the JupyterLab extension {name}"))


def _build_jupyterlite(scratch: Path, files: Mapping[str, bytes]) -> Path:
    """Run JupyterLite's own builder in an empty folder, and return the folder that it makes there."""
    _write(scratch / "files", files)
    options = {
        "apps": ["lab"],
        "federated_extensions": [str(bundles.EXTENSIONS / name) for name in _EXTENSIONS],
        "ignore_sys_prefix": True,  # whichever other extensions happen to be installed
        "no_sourcemaps": True,
        "no_unused_shared_packages": True,
        "output_dir": "built",
    }
    (scratch / "jupyter_lite_config.json").write_text(json.dumps({"LiteBuildConfig": options}), "utf-8")
    environment = {name: value for name, value in os.environ.items() if not name.startswith("JUPYTERLITE_")}
    command = [sys.executable, "-m", "jupyterlite_core", "build"]
    result = subprocess.run(command, cwd=scratch, env=environment, capture_output=True, text=True, errors="replace")
    if result.returncode:
        raise InputError(f"JupyterLite could not be built.\n{result.stdout[-1000:]}{result.stderr[-3000:]}")
    for path in [path for pattern in _UNUSED for path in (scratch / "built").glob(pattern)]:
        path.unlink()
    return scratch / "built"


def _add_python(site: Path, pyodide: Path | None) -> dict[str, Any]:
    """Add the packages, and return what browser/python.js needs to know of them. Addresses are from the site."""

    def bundled(name: str, files: bundles.Files) -> str:
        return bundles.write_bundle(site / "python", name, files).relative_to(site).as_posix()

    return {
        "pyodide": f"python/{copy_pyodide(pyodide, site / 'python').name}/" if pyodide else CDN,
        "atStart": AT_START,
        "onImport": ON_IMPORT,
        "bundlesAtStart": [
            bundled("libraries", bundles.installed(_LIBRARIES) | bundles.kernel()),
            bundled("ecotools", bundles.own_package()),
        ],
        "bundlesOnImport": {"openpyxl": bundled("openpyxl", bundles.installed(["openpyxl", "et_xmlfile"]))},
    }


def _add_scripts(site: Path) -> str:
    """Add the course's extension, and return the name of the folder that its scripts are in."""
    scripts = {path.name: path.read_bytes() for path in BROWSER.iterdir() if path.suffix in (".js", ".py")}
    edition = bundles.fingerprint(scripts)
    _write(site / "extensions" / _OWN_EXTENSION / edition, scripts)
    return edition


def _configure(site: Path, names: list[str], python: dict[str, Any], scripts: str) -> None:
    whole = json.loads((path := site / "jupyter-lite.json").read_bytes())
    config = whole["jupyter-config-data"]
    config["federated_extensions"].append(
        {"name": _OWN_EXTENSION, "load": f"{scripts}/extension.js", "extension": "./extension"}
    )
    kernel = {
        "pyodideUrl": f"./extensions/{_OWN_EXTENSION}/{scripts}/python.js",
        "disablePyPIFallback": python["pyodide"] != CDN,
        "loadPyodideOptions": {"packages": _LOADED, "course": python},
    }
    config |= {
        "appName": TITLE,
        "course": {"files": names, "startPage": START_PAGE},
        # It takes the notebook's name out of the address, and knows nothing of headings. browser/plugin.js stands in.
        "disabledExtensions": ["@jupyterlite/application-extension:opener"],
        "exposeAppInBrowser": True,
        "litePluginSettings": {f"{bundles.KERNEL_EXTENSION}:kernel": kernel},
        "settingsOverrides": _SETTINGS,
        # Bringing back last time's tabs would start a Python for each of them.
        "enableMemoryStorage": True,
        "workspacesStorageDrivers": ["memoryStorageDriver"],
    }
    path.write_text(json.dumps(whole, indent=1), "utf-8")


def _add_bar(site: Path) -> None:
    """Put the course's bar in the page itself, so that it shows before anything else has loaded."""
    style, script, bar = ((BROWSER / name).read_text("utf-8") for name in ("bar.css", "early.js", "bar.html"))
    head = f'<link rel="icon" href="favicon.ico"><style>\n{style}</style><script>\n{script}</script>'
    page = (path := site / "lab/index.html").read_text("utf-8")
    for old, new in {
        "<html>": '<html lang="en">',
        "<title>JupyterLite</title>": f"<title>{TITLE}</title>",
        '<link rel="manifest" href="../manifest.webmanifest">': head,
        '<div id="jupyterlite-loading-indicator"': f'{bar}<div id="jupyterlite-loading-indicator"',
    }.items():
        if page.count(old) != 1:
            raise InputError(bundles.NOT_INSTALLED.format("the version of jupyterlite-core in pyproject.toml"))
        page = page.replace(old, new)
    path.write_text(page, "utf-8")


def build_live(folder: Path, files: Mapping[str, bytes], pyodide: Path | None) -> None:
    """Write the live course to a new folder, one level below the book.

    `files` are the notebooks, by name. Python comes from Pyodide's CDN, or is copied from the folder `pyodide`.
    """
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} already exists. The live course needs a new folder.")
    if pyodide:
        check_pyodide(pyodide)
    _check_installed()
    with TemporaryDirectory() as scratch:
        site = _build_jupyterlite(Path(scratch), files)
        _configure(site, sorted(files), _add_python(site, pyodide), _add_scripts(site))
        _add_bar(site)
        shutil.copytree(site, folder, dirs_exist_ok=True)
