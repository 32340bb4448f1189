"""Pack the Python that Pyodide lacks, from what is installed here, so that neither building nor running needs PyPI."""

import hashlib
import io
import sys
import zipfile
from collections.abc import Iterable, Mapping
from importlib.metadata import PackageNotFoundError, distribution
from pathlib import Path

import ecotools
from ecotools.errors import InputError

EXTENSIONS = Path(sys.prefix, "share/jupyter/labextensions")
KERNEL_EXTENSION = "@jupyterlite/pyodide-kernel-extension"
NOT_INSTALLED = 'The live course needs {}, which is not installed. Run: pip install -e ".[site]"'
# The rest of a package's record can name this machine's folders.
_RECORDS = ("METADATA", "LICEN", "COPYING", "AUTHORS")
_OWN_KINDS = (".py", ".pyi", ".toml", ".csv")
Files = dict[str, bytes]


def installed(names: Iterable[str]) -> Files:
    """Return the files of some pure-Python packages, with their licences, and without their tests."""
    files: Files = {}
    for name in names:
        try:
            paths = distribution(name).files or []
        except PackageNotFoundError:
            raise InputError(NOT_INSTALLED.format(name)) from None
        for path in paths:
            if path.parts[0].endswith(".dist-info"):
                is_wanted = path.name.startswith(_RECORDS)
            else:
                is_wanted = path.suffix == ".py" and not {"..", "tests"} & set(path.parts)
            if is_wanted:
                files[path.as_posix()] = path.read_binary()
    return files


def kernel() -> Files:
    """Return the Python half of JupyterLite's kernel, which would otherwise be installed piece by piece."""
    files: Files = {}
    for name in ("ipykernel", "piplite", "pyodide_kernel"):
        [wheel] = (EXTENSIONS / KERNEL_EXTENSION).glob(f"static/pypi/{name}-*.whl")
        with zipfile.ZipFile(wheel) as archive:
            files |= {member: archive.read(member) for member in archive.namelist()}
    return files


def own_package() -> Files:
    """Return ecotools without its commands. Once installed, their folder also holds the notebooks and solutions."""
    root = Path(ecotools.__file__).parent
    paths = [path.relative_to(root) for path in root.rglob("[!.]*") if path.suffix in _OWN_KINDS]
    wanted = [path for path in paths if path.parts[0] not in ("course", "cli.py", "__main__.py")]
    return {f"ecotools/{path.as_posix()}": (root / path).read_bytes() for path in wanted}


def fingerprint(files: Mapping[str, bytes]) -> str:
    """Return a short hash. With that in its name, no cache can hide a new edition of something."""
    digest = hashlib.sha256()
    for name in sorted(files):
        digest.update(name.encode() + hashlib.sha256(files[name]).digest())
    return digest.hexdigest()[:12]


def write_bundle(folder: Path, name: str, files: Files) -> Path:
    """Write files to a zip file in a folder, and return its path."""
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for member in sorted(files):
            archive.writestr(zipfile.ZipInfo(member), files[member], zipfile.ZIP_DEFLATED)
    folder.mkdir(parents=True, exist_ok=True)
    (path := folder / f"{name}-{fingerprint(files)}.zip").write_bytes(packed.getvalue())
    return path
