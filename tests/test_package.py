import ast
import inspect
import re
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions

import jedi
import pytest
from course_files import ROOT
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import ecotools as eco

LAYERS = [
    "errors", "text", "reading", "display", "compiled", "system", "analysis", "models", "datasets", "tables", "answers",
    "drills", "chance", "matrices", "fits", "views", "live", "asking", "benches", "course", "cli", "__main__",
    "__init__",
]  # fmt: skip
FIRST_ALLOWED_IN = {"matplotlib": "views", "ipywidgets": "live", "ipyevents": "live"}


@pytest.mark.parametrize(
    "layer", sorted({path.stem for path in (ROOT / "ecotools").glob("*")} - {"data", "py", "__pycache__"})
)
def test_imports_run_one_way(layer):
    for path in [*ROOT.glob(f"ecotools/{layer}.py"), *ROOT.glob(f"ecotools/{layer}/*.py")]:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                package, *inside = getattr(node, "module", node.names[0].name).split(".")
                needed = inside[0] if package == "ecotools" else FIRST_ALLOWED_IN.get(package, "errors")
                assert LAYERS.index(needed) <= LAYERS.index(layer), f"{path.name} imports {needed}"


def test_every_public_name_exists_and_is_in_the_reference():
    reference = (ROOT / "docs/reference.md").read_text("utf-8")
    assert [name for name in eco.__all__ if not re.search(rf"`(eco\.)?{name}\b", reference)] == []
    assert all(getattr(eco, name) for name in dir(eco))
    assert not hasattr(eco, "nothing")


def test_a_model_alone_loads_no_widgets_or_tables():
    code = "import sys, ecotools; ecotools.Flow; print({'ipywidgets', 'pandas', 'matplotlib'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT).stdout == "set()\n"


def test_an_editor_completes_the_public_names_and_their_results(tmp_path, monkeypatch):
    monkeypatch.setattr(jedi.settings, "cache_directory", str(tmp_path))

    def script(line):
        code = f"import ecotools as eco\n{line}"
        return jedi.Script(code, project=jedi.Project(ROOT), environment=jedi.InterpreterEnvironment())

    assert set(eco.__all__) <= {completion.name for completion in script("eco.").complete()}
    assert [completion.name for completion in script("eco.Flow('').solve({}, 1).outc").complete()] == ["outcome"]
    [signature] = script("eco.leslie(").get_signatures()
    assert [argument.name for argument in signature.params] == list(inspect.signature(eco.leslie).parameters)


def test_a_type_checker_knows_the_public_names_and_finds_mistakes(tmp_path):
    right = ["import ecotools as eco", *(f"eco.{name}" for name in eco.__all__)]
    wrong = ["eco.Flw", "eco.dataset(3)", "eco.Flow('').solve({}, 1).outcom"]
    (tmp_path / "script.py").write_text("\n".join([*right, *wrong]))
    # The libraries are left out, since reading them would take a minute.
    options = ["--config-file=", "--no-site-packages", "--follow-imports=silent", f"--cache-dir={tmp_path}"]
    command = [sys.executable, "-m", "mypy", *options, tmp_path / "script.py"]
    report = subprocess.run(command, capture_output=True, text=True, cwd=ROOT).stdout
    faults = [(int(line) - len(right), code) for line, code in re.findall(r":(\d+): error: .*\[(.+)\]", report)]
    assert faults == [(1, "attr-defined"), (2, "arg-type"), (3, "attr-defined")], report


def imported_by(folder):
    nodes = [node for path in (ROOT / folder).rglob("*.py") for node in ast.walk(ast.parse(path.read_text("utf-8")))]
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    modules += [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    own = {"ecotools", "run", "website", *(path.stem for path in (ROOT / folder).rglob("*.py"))}
    return {module.partition(".")[0] for module in modules} - own - sys.stdlib_module_names


@pytest.mark.parametrize(
    "folder, extras", [("ecotools", ["handouts"]), ("website/book", ["site"]), ("tests", ["handouts", "site", "test"])]
)
def test_whatever_is_imported_is_declared(folder, extras):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    lines = project["dependencies"] + [line for extra in extras for line in project["optional-dependencies"][extra]]
    declared = {canonicalize_name(Requirement(line).name) for line in lines}
    providers = packages_distributions()
    sources = {name: set(map(canonicalize_name, providers.get(name, [name]))) for name in imported_by(folder)}
    assert [name for name in sources if not sources[name] & declared] == []
