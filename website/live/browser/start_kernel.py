"""Run by python.js in each new Pyodide, before the first cell."""

import importlib
import marshal
import sys
import zipimport
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import source_hash
from types import CodeType

import _course_site


class FetchOnImport:
    """The last of the finders of modules. It fetches a package that was left out of the first download."""

    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name not in _course_site.modules_on_import:
            return None
        if not _course_site.install(name):
            raise ImportError(f"{name} could not be fetched. Check your connection, and try again.", name=name)
        importlib.invalidate_caches()
        return PathFinder.find_spec(name)


def compiled(path: str, source: bytes) -> CodeType:
    """Return a module's code, from the browser's store if this Python has compiled the same source before."""
    digest = source_hash(source).hex()
    if (kept := _course_site.bytecode(path, digest)) is not None:
        return marshal.loads(kept.to_bytes())
    code = compile(source, path, "exec", dont_inherit=True)
    _course_site.keep_bytecode(path, digest, marshal.dumps(code))
    return code


def code_of(loader: SourceFileLoader, name: str) -> CodeType:
    path = loader.get_filename(name)
    return compiled(path, loader.get_data(path))


SourceFileLoader.get_code = code_of  # type: ignore[method-assign, assignment]
zipimport._compile_source = compiled  # type: ignore[attr-defined]  # the standard library is in a zip file
importlib.invalidate_caches()
sys.meta_path.append(FetchOnImport)
importlib.import_module("pyodide_kernel").ipython_shell.Completer.use_jedi = False
# Each look in the notebook's folder is a round trip to the page, so the libraries come first.
sys.path.sort(key=lambda folder: folder == "")
