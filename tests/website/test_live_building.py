"""What the live course's builder writes, and what it refuses. None of this needs a real Pyodide or a browser."""

import hashlib
import json
import sys
import zipfile

import pytest
from course_files import ROOT
from live_site import needs_jupyterlite

import ecotools
from ecotools.course.lab import course_files
from ecotools.errors import InputError
from website.live import build_live, bundles, check_pyodide, live_address
from website.live.pyodide import AT_START, LOCK, ON_IMPORT, RUNTIME, VERSION


def mock_pyodide(folder, version=VERSION, without=""):
    """Make a folder laid out as a release is. NumPy depends on one more package, and another is needed by none."""
    folder.mkdir()
    packages = {}
    for name in {*AT_START, *ON_IMPORT, "a-dependency", "unneeded"} - {without}:
        (folder / f"{name}.whl").write_text(name)
        digest = hashlib.sha256(name.encode()).hexdigest()
        packages[name] = {"file_name": f"{name}.whl", "sha256": digest, "depends": ["A_dependency"] * (name == "numpy")}
    for name in (*RUNTIME, "console.html"):
        (folder / name).write_text(name)
    (folder / LOCK).write_text(json.dumps({"info": {}, "packages": packages}))
    (folder / "package.json").write_text(json.dumps({"version": version}))
    return folder


@pytest.mark.parametrize(
    "options, spoil, cause",
    [
        ({"version": "0.29.3"}, None, "holds Pyodide 0.29.3, and the course needs 314.0.x"),
        ({"without": "scipy"}, None, "has no package scipy"),
        ({"without": "a-dependency"}, None, "has no package a-dependency"),
        ({}, lambda folder: (folder / "sympy.whl").unlink(), "lacks sympy.whl"),
        ({}, lambda folder: (folder / "pyodide.asm.wasm").unlink(), "lacks pyodide.asm.wasm"),
        ({}, lambda folder: (folder / "sympy.whl").write_text("sym"), "sympy.whl is damaged"),
        ({}, lambda folder: (folder / LOCK).write_text("{"), "pyodide-lock.json is damaged"),
        ({}, lambda folder: (folder / LOCK).unlink(), "is not a copy of Pyodide"),
        ({}, lambda folder: (folder / "package.json").unlink(), "gives Pyodide's version"),
    ],
)
def test_an_unusable_pyodide_is_refused_with_the_cause(tmp_path, options, spoil, cause):
    folder = mock_pyodide(tmp_path / "pyodide", **options)
    if spoil:
        check_pyodide(folder)
        spoil(folder)
    with pytest.raises(InputError, match=cause):
        build_live(tmp_path / "live", {}, folder)
    assert not (tmp_path / "live").exists()


def test_a_wrong_path_to_pyodide_is_refused_with_the_cause(tmp_path):
    mock_pyodide(tmp_path / "pyodide")
    (tmp_path / "pyodide.tar.bz2").touch()
    for name, cause in {"none": "There is no folder", "pyodide.tar.bz2": "Unpack", "": "pyodide instead"}.items():
        with pytest.raises(InputError, match=cause):
            check_pyodide(tmp_path / name)


def test_a_folder_that_holds_anything_is_left_alone(tmp_path):
    (tmp_path / "mine.txt").touch()
    with pytest.raises(InputError, match="already exists"):
        build_live(tmp_path, {}, None)


def test_an_address_is_escaped():
    assert live_address("notebooks/a b&c.ipynb#R₀:-why?") == (
        "lab/index.html?path=notebooks/a%20b%26c.ipynb#R%E2%82%80%3A-why%3F"
    )


def test_an_installed_ecotools_is_packed_without_the_notebooks_that_it_carries(tmp_path, monkeypatch):
    for name in ("__init__.py", "data/voles.csv", "course/solutions/01.ipynb", "course/solutions/marks.csv"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    monkeypatch.setattr(ecotools, "__file__", str(tmp_path / "__init__.py"))
    assert set(bundles.own_package()) == {"ecotools/__init__.py", "ecotools/data/voles.csv"}


def test_all_of_ecotools_that_a_notebook_can_use_is_packed():
    paths = [path.relative_to(ROOT) for path in (ROOT / "ecotools").rglob("[!.]*") if path.is_file()]
    needed = {path.as_posix() for path in paths if not {"__pycache__", "course"} & set(path.parts)}
    assert needed - set(bundles.own_package()) == {"ecotools/cli.py", "ecotools/__main__.py", "ecotools/py.typed"}


def test_a_bundle_is_renamed_by_a_change_and_by_nothing_else(tmp_path):
    first, same, other = (bundles.write_bundle(tmp_path, "a", {"a.py": text}) for text in (b"1", b"1", b"2"))
    assert first == same != other


def contents_of(site):
    for path in filter(lambda path: path.is_file(), site.rglob("*")):
        yield path.relative_to(site).as_posix(), path.read_bytes()
        if path.suffix == ".zip" and zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                yield from ((name, archive.read(name)) for name in archive.namelist())


@needs_jupyterlite
def test_a_site_holds_what_is_needed_and_nothing_of_the_solutions_or_of_this_machine(tmp_path, monkeypatch):
    (here := tmp_path / "here").mkdir()
    monkeypatch.chdir(here)
    files = course_files(with_solutions=False)
    build_live(site := tmp_path / "live", files, mock_pyodide(tmp_path / "pyodide"))
    built = dict(contents_of(site))
    assert list(here.iterdir()) == []
    assert {name.removeprefix("files/"): text for name, text in built.items() if name.startswith("files/")} == files
    assert [name for name in built if "solutions" in name or name.endswith(".map")] == []
    assert {"ipywidgets/__init__.py", "openpyxl/__init__.py", "pyodide_kernel/kernel.py"} < set(built)

    [copy] = site.glob("python/pyodide-*")
    wheels = {f"{name}.whl" for name in (*AT_START, *ON_IMPORT, "a-dependency")}
    assert {path.name for path in copy.iterdir()} == {LOCK, *RUNTIME, *wheels}
    assert {package["file_name"] for package in json.loads((copy / LOCK).read_bytes())["packages"].values()} == wheels

    places = [f"{place}/".encode() for place in (ROOT, tmp_path, sys.prefix) if len(str(place)) > len("/usr/local")]
    assert [name for name, text in built.items() if any(place in text for place in places)] == []
